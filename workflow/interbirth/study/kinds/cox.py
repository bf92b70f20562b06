"""Settings of `kind: cox`."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from interbirth.study.kinds.base import Cost, OutcomeSettings
from interbirth.study.kinds.pwp import PartialSettings
from interbirth.study.settings import OneOrMore

WITHIN_MOTHERS = (
    "gives false effects on the next birth, because a mother's last interval is always her open one (Clark "
    "and Cummins 2019). Use `random: {mother: gamma}`. To compare siblings' survival, add "
    "`outcome: child_death`."
)


class CoxSettings(PartialSettings, OutcomeSettings):
    """A Cox model of the time to the next birth, or to the child's death."""

    module = "interbirth.models.cox"
    section = "interbirth.rendering.sections.cox"

    kind: Literal["cox"] = "cox"
    outcome: Literal["birth", "child_death"] = "birth"
    """The next birth, or the death of the index child."""
    under: PositiveInt = 60
    """For `child_death`: the age in months to which children are followed."""
    strata: Annotated[list[str], OneOrMore] = Field([])
    """A column, or a list. Each value has a baseline hazard of its own. `mother` compares siblings."""
    random: dict[Literal["mother", "community"], Literal["gamma"]] = Field({})
    """A gamma frailty at one level, such as `{community: gamma}`."""

    @field_validator("strata")
    @classmethod
    def _names_columns(cls, strata: list[str]) -> list[str]:
        for name in strata:
            if not name.strip() or set(name) & set("+*:(),`"):
                raise ValueError(
                    f"'{name}' is not a column's name. Write several as a list, such as [region, residence], "
                    "and make bands under `variables`."
                )
        return list(dict.fromkeys(strata))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.of_deaths and self.under != 60:
            raise ValueError(
                "`under` is a child's age: add `outcome: child_death`. To keep an interval's first months, "
                f"use a sample such as current_duration <= {self.under}."
            )
        if not self.of_deaths and "mother" in self.strata:
            raise ValueError(f"`strata: mother` {WITHIN_MOTHERS}")
        if len(self.random) > 1:
            raise ValueError(
                "a Cox model takes a frailty at one level. Keep the mother's and add `errors: design` for "
                "the clusters, or use `kind: parametric` for both."
            )
        for level in self.random:
            if absorbing := [name for name in self.strata if name in (level, "mother")]:
                raise ValueError(
                    f"`strata: {absorbing[0]}` gives each {absorbing[0]} a baseline, which absorbs a frailty "
                    f"by {level}. Remove `random` or `strata`."
                )
        return self

    @property
    def event(self) -> str:
        return "death" if self.of_deaths else "birth"

    @property
    def stratified_by(self) -> list[str]:
        return self.strata

    def cost(self) -> Cost:
        return Cost(1100, 4e-5) if self.random else super().cost()

    def formulas(self) -> dict[str, str]:
        # The identifiers may be strata, though no formula may name them.
        named = [name for name in self.strata if name not in ("mother", "community")]
        strata = " + ".join(name if name.isidentifier() else f"`{name}`" for name in named)
        return super().formulas() | ({"strata": strata} if strata else {})

    def objection_to_outcome(self) -> str | None:
        objection = super().objection_to_outcome()
        return objection and f"{objection} For the next pregnancy, use next_conceived or next_born."

    def objection_to_questions(self) -> str | None:
        if "mother" in self.strata:
            return "it compares siblings alone, and a mother has too few children for a baseline hazard"
        return None
