"""Settings of `kind: pwp`, and what it shares with `kind: cox`."""

from collections.abc import Sequence
from typing import Literal

from interbirth.study.kinds.base import Cost, DurationSettings


class PartialSettings(DurationSettings):
    """A model that leaves its baseline hazards free, and is fitted by partial likelihood."""

    @property
    def event(self) -> str:
        return "birth"

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> None:
        return None

    def cost(self) -> Cost:
        return Cost(650, 4e-6)


class PwpSettings(PartialSettings):
    """A Prentice-Williams-Peterson gap-time model: a Cox model with a baseline for each order."""

    module = "interbirth.models.pwp"
    section = "interbirth.rendering.sections.pwp"

    kind: Literal["pwp"] = "pwp"
    coefficients: Literal["by_order", "common"] = "by_order"
    """Whether each order has coefficients of its own."""

    @property
    def stratified_by(self) -> list[str]:
        return ["order"]
