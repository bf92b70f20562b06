"""Settings of `kind: pwp`."""

from collections.abc import Sequence
from typing import Literal

from interbirth.study.kinds.base import Cost, DurationSettings


class PwpSettings(DurationSettings):
    """A Prentice-Williams-Peterson gap-time model: a Cox model with a baseline for each order."""

    module = "interbirth.models.pwp.model"
    section = "interbirth.rendering.sections.pwp"

    kind: Literal["pwp"] = "pwp"
    coefficients: Literal["by_order", "common"] = "by_order"
    """Whether each order has coefficients of its own."""

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> None:
        return None

    def cost(self) -> Cost:
        return Cost(650, 4e-6)
