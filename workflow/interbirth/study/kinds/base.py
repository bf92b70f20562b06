"""What the settings of every kind of model share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from interbirth.study.settings import OneOrMore, Settings

# The last is the name under which a table keeps ours when the study has a column of its own.
_OF_CHILDREN = [
    "months_to_interview",
    "preceding_interval",
    "children",
    "index_alive",
    "index_death_age",
    "index_death_age (standard)",
]
_CHILDS_FATE = [
    "index_alive",
    "index_death_age",
    "index_infant_death",
    "surviving_sons",
    "surviving_daughters",
]


@dataclass(frozen=True)
class Cost:
    """What a fit takes, from which a cluster's job is sized. benchmarks/resources.py measures it."""

    # For each row of the interval table and each 20 coefficients, or fewer.
    bytes_per_row: float
    seconds_per_row: float
    # Whatever the number of rows.
    bytes: float = 0
    seconds: float = 0
    # Whether it can use several threads.
    parallel: bool = False


class ModelSettings(Settings):
    """One entry under `models`."""

    # The module or package with `fit(rows, settings, context)`. Only the job that fits it imports it.
    module: ClassVar[str]
    # Its section of the report: see `rendering.kinds.KindSection`.
    section: ClassVar[str]

    kind: str
    sample: str | None = None
    """The name of an entry under `samples`. By default, all rows."""
    datasets: Annotated[list[str], OneOrMore] = Field(["each", "pooled"], min_length=1)
    """Where to fit the model: survey names, `each` and `pooled`."""
    weighted: bool = False
    """Use the survey weights, with design-based errors."""
    errors: Literal["model", "design"] | None = None
    """`design` gives errors by the survey's clusters and strata, with or without weights. By default, an
    unweighted fit has the model's own."""

    @model_validator(mode="after")
    def _weights_have_design_errors(self) -> Self:
        if self.weighted and self.errors == "model":
            raise ValueError(
                "a weighted fit's errors are design-based. Remove `errors: model` or `weighted`."
            )
        return self

    @property
    def design_based(self) -> bool:
        return self.weighted or self.errors == "design"

    @property
    def order_span(self) -> tuple[int, int | None]:
        """The first and last order of the intervals that the model uses."""
        return 1, None

    @property
    def unit(self) -> str:
        """What a fit's `n_obs` counts."""
        return "intervals"

    def cost(self) -> Cost:
        raise NotImplementedError

    def formulas(self) -> dict[str, str]:
        """Return each formula under the key that holds it in the study file."""
        raise NotImplementedError

    def expressions(self) -> list[str]:
        """Return every setting that can name a column of the data."""
        return list(self.formulas().values())

    def structural_columns(self) -> list[str]:
        """Return the columns that the fit needs whatever its formulas say."""
        design = ["community", "stratum", *(["weight"] if self.weighted else [])]
        return ["survey", "mother", "order", "duration", "event", *design]

    def outcome_columns(self) -> list[str]:
        """Return the standard columns that hold the outcome. A formula or a sample on them is warned of."""
        return ["duration", "event", "deliveries", "months_since_last_birth"]

    def later_columns(self) -> list[str]:
        """Return those known only after it, which may be covariates but must not choose the sample."""
        return ["index_alive", "index_death_age"]

    def objection_to_outcome(self) -> str | None:
        """Say why a formula with one of `outcome_columns` is refused. With None it is only warned of."""
        return None

    def expand(self, name: str) -> dict[str, Self]:
        """Return the fits that this entry stands for, by name."""
        return {name: self}

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> str | None:
        """Say why the model cannot take these changing columns. A kind that fits pieces returns None."""
        return (
            f"{', '.join([*in_formulas, *in_sample])} changes within an interval, which this kind of model "
            "cannot follow. Use a column that is fixed when the interval begins, or a model of the hazard."
        )

    def objection_to_questions(self) -> str | None:
        """Say why the model cannot predict, in words that follow 'because'."""
        return "it has several equations, and answers only by its own simulation"

    def poor_fit_advice(self, others: Sequence["ModelSettings"]) -> str:
        """Say what to try when a fit's `largest_gap` from the observed birth curve is wide."""
        return ""

    def variant_words(self, suffix: str) -> str:
        """Put into words what `expand` added to a name."""
        return suffix


class DurationSettings(ModelSettings):
    """A model of the length of intervals."""

    formula: str
    """The covariates, as a [formula](formulas.md) without an outcome. `1` means none."""
    orders: tuple[NonNegativeInt, NonNegativeInt | None] = (1, None)
    """The first and last order used, such as `[0, 3]`. `null` as the last means no limit."""
    crude: bool = False
    """Also fit each variable alone, on the same rows. A logistic model does so unless this is `false`."""
    subgroups: Annotated[list[str], OneOrMore] = Field([])
    """A column, or a list. Also fit the model in each of its levels, and test whether the effects differ."""

    @field_validator("orders")
    @classmethod
    def _ascending(cls, orders: tuple[int, int | None]) -> tuple[int, int | None]:
        if orders[1] is not None and orders[1] < orders[0]:
            raise ValueError(f"the first order comes first: write [{orders[1]}, {orders[0]}].")
        return orders

    @property
    def order_span(self) -> tuple[int, int | None]:
        return self.orders

    def formulas(self) -> dict[str, str]:
        return {"formula": self.formula}

    def expressions(self) -> list[str]:
        return [*super().expressions(), *(f"`{name}`" for name in self.subgroups)]

    def wants_crude(self, details: bool) -> bool:
        return self.crude

    @property
    def stratified_by(self) -> list[str]:
        """The columns whose levels each have a baseline."""
        return []

    def objection_to_questions(self) -> str | None:
        return None

    def outcome_columns(self) -> list[str]:
        return [*super().outcome_columns(), *(["age_at_first_birth"] if self.orders[0] == 0 else [])]


class OutcomeSettings(DurationSettings):
    """A model whose `outcome` may be the index child's death."""

    @model_validator(mode="after")
    def _has_children(self) -> Self:
        if self.of_deaths and self.orders[0] == 0:
            raise ValueError("order 0 begins at the union, so it has no child. Start `orders` at 1.")
        return self

    @property
    def of_deaths(self) -> bool:
        return vars(self)["outcome"] == "child_death"

    @property
    def unit(self) -> str:
        return "children" if self.of_deaths else "intervals"

    def structural_columns(self) -> list[str]:
        return [*super().structural_columns(), *(_OF_CHILDREN if self.of_deaths else [])]

    def outcome_columns(self) -> list[str]:
        return [*super().outcome_columns(), *(_CHILDS_FATE if self.of_deaths else [])]

    def objection_to_outcome(self) -> str | None:
        if not self.of_deaths:
            return None
        return (
            "That is known only after the child has lived or died, so its effect would be an artefact. "
            "Use what was known at the birth, such as preceding_interval, age or order."
        )
