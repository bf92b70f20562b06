"""Settings of `kind: dynamic_panel`."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from interbirth.study.kinds.base import Cost, ModelSettings
from interbirth.study.settings import Settings


class Equations(Settings):
    """The formulas of the dynamic panel."""

    first_mortality: str
    """Infant death of the first child."""
    mortality: str
    """Infant death of each later child."""
    interval: str
    """The log length of the interval to the next birth."""
    progression: str | None = None
    """Having another birth at all. Leave it out for the model in which every mother goes on."""


class DynamicPanelSettings(ModelSettings):
    """A joint model of infant death, spacing and stopping."""

    module = "interbirth.models.dynamic_panel"
    section = "interbirth.rendering.sections.dynamic_panel"

    kind: Literal["dynamic_panel"] = "dynamic_panel"
    equations: Equations
    """A formula for each equation."""
    heterogeneity: bool = True
    """Give each mother correlated effects on mortality, spacing and stopping."""
    mortality_link: Literal["probit", "logit"] = "probit"
    """The distribution of the errors in the two mortality equations."""
    counterfactuals: bool = True
    """Simulate the scenarios and the check of fit. `false` saves that time."""
    simulations: PositiveInt = 25
    """How many times each mother's history is simulated in each scenario."""
    girls_as_boys: dict[str, str] = Field({})
    """Adds the scenario in which each daughters' term takes the coefficient of a sons' term, such as
    `{surviving_daughters: surviving_sons}`."""

    @model_validator(mode="after")
    def _pairs_are_terms(self) -> Self:
        for daughters, sons in self.girls_as_boys.items():
            # The parser is slow to import, and few studies need it here.
            from interbirth.study.formulas import parse_formula

            taker, giver = parse_formula(daughters)[-1], parse_formula(sons)[-1]
            formulas = filter(None, [self.equations.interval, self.equations.progression])
            holders = [terms for text in formulas if taker in (terms := list(parse_formula(text)))]
            if not holders:
                raise ValueError(
                    f"girls_as_boys: '{daughters}' is not a term of the interval or progression equation. "
                    "Spell it as the formula does."
                )
            if any(giver not in terms for terms in holders):
                raise ValueError(
                    f"girls_as_boys: an equation has '{daughters}' but not '{sons}'. Add it there."
                )
            if "surviving_sons" in daughters and "surviving_sons" not in sons:
                raise ValueError(
                    f"girls_as_boys: the daughters' term comes first. Write {sons}: {daughters}."
                )
        return self

    @property
    def unit(self) -> str:
        return "births"

    def cost(self) -> Cost:
        # It simulates a bounded number of families at a time.
        return Cost(800, 2e-4, bytes=9e8, seconds=15, parallel=True)

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> str:
        if in_formulas:
            return (
                f"The dynamic panel cannot follow {', '.join(in_formulas)} within an interval. Use what is "
                "fixed at each birth: index_infant_death for a death, age for the mother's age, and "
                "months_to_interview for the date. Or use `kind: pwp`."
            )
        return (
            f"A sample on {', '.join(in_sample)} keeps months, and the dynamic panel needs whole histories. "
            "Let the sample choose mothers, and put months_to_interview in the equations for a trend. "
            "Or use `kind: pwp`."
        )

    def formulas(self) -> dict[str, str]:
        return self.equations.model_dump(exclude_none=True)

    def structural_columns(self) -> list[str]:
        history = ["children", "age", "months_to_interview", "index_male", "index_infant_death"]
        return [*super().structural_columns(), *history]
