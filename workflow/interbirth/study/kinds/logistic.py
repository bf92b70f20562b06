"""Settings of `kind: logistic`."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from interbirth.study.kinds.base import Cost, OutcomeSettings


class LogisticSettings(OutcomeSettings):
    """A logistic model of who has a short interval, or of which children die."""

    module = "interbirth.models.logistic"
    section = "interbirth.rendering.sections.logistic"

    kind: Literal["logistic"] = "logistic"
    outcome: Literal["short_interval", "child_death"]
    """That the next birth came less than `under` months after the index delivery, or that the index child
    died below that age."""
    under: PositiveInt
    """The months below which an interval is short, such as 24 or 33, or a death counts, such as 1, 12 or
    60."""
    among: Literal["exposed", "closed"] = "exposed"
    """For `short_interval`. `exposed` takes the intervals begun at least `under` months before the
    interview. `closed` takes those that ended in a birth, which overstates the share that are short."""
    random: dict[Literal["mother", "community"], Literal["normal"]] = Field({})
    """Each level's random effect. With both levels, mothers are nested in communities."""
    within_mother: bool = False
    """For `child_death`: compare each child only with its siblings, by conditional likelihood."""

    @model_validator(mode="before")
    @classmethod
    def _has_outcome(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.keys() <= cls.model_fields.keys():
            if "outcome" not in given:
                raise ValueError("a logistic model needs `outcome`: short_interval or child_death.")
            if "under" not in given:
                raise ValueError(
                    "a logistic model needs `under`, in months: such as 24 or 33 for a short interval, or "
                    "1, 12 or 60 for a child's death."
                )
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.of_deaths and self.among == "closed":
            raise ValueError(
                "`among: closed` would keep only children with a younger sibling, and a death makes one "
                "likelier. It belongs to `outcome: short_interval`: remove it."
            )
        if self.within_mother and not self.of_deaths:
            raise ValueError(
                "`within_mother` gives false effects on the next interval, because a mother's last interval "
                "is always her open one (Clark and Cummins 2019). Use `random: {mother: normal}`."
            )
        if self.within_mother and self.random:
            raise ValueError(
                "`within_mother` already removes all that a mother's children share, her community too. "
                "Remove `random`; `errors: design` allows for the survey's clusters."
            )
        return self

    def cost(self) -> Cost:
        return Cost(700, (4e-5, 1.2e-4, 6e-4)[len(self.random)])

    def structural_columns(self) -> list[str]:
        return list(
            dict.fromkeys([*super().structural_columns(), "months_to_interview", "preceding_interval"])
        )

    def wants_crude(self, details: bool) -> bool:
        return self.crude if "crude" in self.model_fields_set else details

    def objection_to_questions(self) -> str | None:
        return "a comparison of siblings gives no risks" if self.within_mother else None

    def objection_to_outcome(self) -> str:
        return super().objection_to_outcome() or (
            "That is known only after the interval has ended, so its effect would be an artefact. Use what "
            "was known when it began, such as preceding_interval, age or order."
        )

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> str:
        return (
            f"{', '.join(dict.fromkeys([*in_formulas, *in_sample]))} changes within an interval, and a "
            "logistic model has one row for all of it. Use what is fixed at the index delivery: `age` for "
            "the mother's age, `index_month_code` for the date, or `months_to_interview < 60` for recent "
            "births. To follow a change, use `kind: parametric` or `kind: pwp`."
        )
