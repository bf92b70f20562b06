"""The typed definition of a simulator design: who the women are, and how their births come about."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from interbirth.errors import InterbirthError
from interbirth.files import own_or_shipped
from interbirth.study.loading import explain, read_study_file
from interbirth.study.settings import Label, Settings
from interbirth.study.variables import Variable

# One level of a category in a term, as formulaic spells it.
LEVEL = re.compile(r"(\w+)\[T\.([^\]]+)\]")
Share = Annotated[float, Field(ge=0, le=1)]


class Drawn(Settings):
    """A covariate that is drawn at random."""

    per: Literal["mother", "community"] = "mother"
    advantage: float = Field(0, ge=-1, le=1)
    """Its correlation with one latent scale of advantage, which ties the covariates to each other."""


class Category(Drawn):
    shares: dict[Label, PositiveFloat] = Field(min_length=1)
    """Each level's share or count, in the order of the codes."""


class Number(Drawn):
    """A gamma distribution that starts at `minimum`."""

    mean: float
    sd: PositiveFloat
    minimum: float = 0

    @model_validator(mode="after")
    def _mean_is_possible(self) -> Self:
        if self.mean <= self.minimum:
            raise ValueError("`mean` must be above `minimum`, which is 0 unless given.")
        return self


class Derived(Settings):
    """A covariate that is worked out from `birth_year`, `age_at_start` or earlier covariates."""

    equals: str


Covariate = Category | Number | Derived


class RandomEffect(Settings):
    """A gamma frailty with mean 1, or a normal effect with mean 0."""

    distribution: Literal["gamma", "normal"]
    variance: PositiveFloat


class Equation(Settings):
    """A linear predictor."""

    effects: dict[str, float]
    """Coefficients by term, spelt as in estimates.csv. A term that is missing at a birth adds nothing."""
    random: dict[Literal["mother", "community"], RandomEffect] = Field({})


class Weibull(Settings):
    """The cumulative hazard is months ** shape."""

    shape: PositiveFloat


class Hump(Settings):
    """The cumulative hazard is a lognormal distribution function. It is bounded, so some never go on."""

    median: PositiveFloat
    spread: PositiveFloat
    delay: NonNegativeFloat = 0
    """Months without risk, which come before the lognormal's."""


class Interval(Equation):
    """Proportional hazards of the next birth."""

    from_order: NonNegativeInt = 1
    """The equation holds from this order to the next entry's. Order 0 starts at the union."""
    baseline: Weibull | Hump


class Contraception(Settings):
    """Use that comes and goes at random, and is written as a DHS calendar."""

    modern: Share
    traditional: Share = 0
    """The shares of months with each kind of method."""
    months: float = Field(24, ge=1)
    """The mean time until a woman chooses anew."""

    @model_validator(mode="after")
    def _shares_are_possible(self) -> Self:
        if self.modern + self.traditional > 1:
            raise ValueError("`modern` and `traditional` add up to more than 1.")
        return self


class Hazards(Settings):
    """Births that follow from proportional hazards."""

    kind: Literal["hazards"]
    intervals: list[Interval] = Field(min_length=1)
    progression: Equation | None = None
    """A probit of wanting another child, after each birth. By default, every mother does."""
    mortality: Equation | None = None
    """A probit of a child's death. By default, no child dies."""
    deaths_in_infancy: Share = 1
    """The share of deaths that come before the first birthday."""
    twins: Share = 0
    premarital: Share = 0
    """The share of women whose union begins only after their first birth."""
    contraception: Contraception | None = None
    """With it, the equations of `intervals` may use `contraception`: the use nine months earlier."""

    @model_validator(mode="after")
    def _each_order_has_one_equation(self) -> Self:
        orders = [interval.from_order for interval in self.intervals]
        if orders[0] > 1 or orders != sorted(set(orders)):
            raise ValueError("`from_order` must start at 0 or 1, and rise from one interval to the next.")
        return self

    @property
    def equations(self) -> list[Equation]:
        return [each for each in (*self.intervals, self.progression, self.mortality) if each]

    def true_values(self) -> dict[tuple[str, str], float]:
        """Return the values put in, by part and term of estimates.csv."""
        values = {
            (f"order_{interval.from_order}", term): effect
            for interval in self.intervals
            for term, effect in interval.effects.items()
        }
        last = self.intervals[-1]
        values |= {("covariates", term): effect for term, effect in last.effects.items()}
        values |= {("random", f"var({level})"): effect.variance for level, effect in last.random.items()}
        if isinstance(last.baseline, Weibull):
            values["baseline", "Intercept"] = last.effects.get("Intercept", 0)
            values["baseline", "shape"] = last.baseline.shape
        return values


class DynamicPanel(Settings):
    """Births that follow from the joint model of infant death, spacing and stopping."""

    kind: Literal["dynamic_panel"]
    coefficients: dict[str, dict[str, float]]
    """By part and term of estimates.csv: each equation, and `random`."""

    def true_values(self) -> dict[tuple[str, str], float]:
        return {
            (part, term): value for part, terms in self.coefficients.items() for term, value in terms.items()
        }


class Round(Settings):
    """One simulated survey."""

    year: int
    month: int = Field(3, ge=1, le=12)
    """The first month of fieldwork."""
    fieldwork_months: PositiveInt = 5
    size: PositiveInt
    counting: str = "1"
    """What a woman adds to `size`, such as `deliveries >= 5`. Women who add nothing stay in the file."""
    communities: PositiveInt = 1
    code: str = "ZZ7"
    """The country and phase in a DHS file."""
    age_at_start: Number
    """Years of age at the union or, if there is no equation for order 0, at the first birth."""
    ages: dict[int, PositiveFloat] = Field({})
    """The population's shares at interview, by the first year of each five-year age group."""
    window_months: PositiveInt | None = None
    """In place of `ages`: histories start evenly over this many months before the interview."""
    covariates: dict[str, Covariate] = Field({})

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        if bool(self.ages) == bool(self.window_months):
            raise ValueError("give either `ages` or `window_months`.")
        return self


class Design(Settings):
    """The top level of a design file."""

    assumptions: list[str] = Field([])
    """What the design takes for granted, in sentences for the report."""
    recovered_by: list[str] = Field([])
    """The study's models whose estimates the report sets beside the values that were put in."""
    surveys: dict[str, Round] = Field(min_length=1)
    variables: dict[str, Variable] = Field({})
    """Recodes as in a study. The equations may use them, but they are not written to the file."""
    process: Hazards | DynamicPanel = Field(discriminator="kind")
    """How births come about."""


def read_design(path: str | Path) -> Design:
    try:
        return Design.model_validate(read_study_file(own_or_shipped(path)))
    except ValidationError as error:
        raise InterbirthError(explain(error, prefix=f"{path}: ")) from None
