"""Numbers as tables print them. A missing number is a blank."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

NOT_ESTIMABLE = "–"
STARS_NOTE = "* p < 0.05, ** p < 0.01, *** p < 0.001."


class Number(str):
    """Estimates as they are printed. They keep their values, so that an author can choose other digits."""

    pattern: str
    values: Sequence[float]
    decimals: int

    def __new__(cls, pattern: str, values: Sequence[float], decimals: int) -> Self:
        number = super().__new__(cls, pattern.format(*(_printed(value, decimals) for value in values)))
        number.pattern, number.values, number.decimals = pattern, values, decimals
        return number

    def __add__(self, mark: str) -> "Number":
        return Number(self.pattern + mark.replace("{", "{{").replace("}", "}}"), self.values, self.decimals)


def to_digits(cell: str, decimals: int | None) -> str:
    return (
        Number(cell.pattern, cell.values, decimals)
        if isinstance(cell, Number) and decimals is not None
        else cell
    )


def _printed(value: float, decimals: int) -> str:
    if pd.isna(value):
        return NOT_ESTIMABLE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{value:z.2e}" if abs(value) >= 1e10 else f"{value:z,.{decimals}f}"
    return text.replace("-", "−")


def fixed(value: float | None, decimals: int = 2) -> str:
    return "" if value is None or pd.isna(value) else Number("{}", [value], decimals)


def count(value: float | None) -> str:
    return str(fixed(value, 0))


def percent(share: float | None, decimals: int = 1) -> str:
    """Return a share as a number of per cent, without the sign."""
    return fixed(None if share is None else 100 * share, decimals)


def decimals_for(precision: float | None, least: int = 2) -> int:
    """Return the decimals that make a standard error, or an interval's width, 3 or more in the last place."""
    if precision is None or not 0 < precision < math.inf:
        return least
    return min(max(least, math.ceil(-math.log10(precision / 3))), 7)


def ratio_cells(estimate: float, low: float, high: float) -> tuple[str, str]:
    """Return a log ratio and its limits as the ratio and its limits."""
    ratio, low, high, decimals = _as_ratio(estimate, low, high)
    return fixed(ratio, decimals), limits(low, high, decimals)


def ratio_with_limits(row: Mapping[str, Any]) -> str:
    return with_limits(*_as_ratio(row["estimate"], row["ci_low"], row["ci_high"]))


def _as_ratio(estimate: float, low: float, high: float) -> tuple[float, float, float, int]:
    with np.errstate(over="ignore", invalid="ignore"):
        ratio, low, high = np.exp([estimate, low, high])
        return ratio, low, high, decimals_for(high - low)


def limits(low: float, high: float, decimals: int = 2) -> str:
    return "" if pd.isna(low) and pd.isna(high) else Number("({}, {})", [low, high], decimals)


def with_limits(estimate: float, low: float, high: float, decimals: int = 2) -> str:
    if pd.isna(estimate) or (pd.isna(low) and pd.isna(high)):
        return fixed(estimate, decimals)
    return Number("{} ({}, {})", [estimate, low, high], decimals)


def limited(row: Mapping[str, Any], decimals: int, unit: float = 1) -> str:
    """Return a row's `estimate`, with its `ci_low` and `ci_high` if it has them."""
    estimate, low, high = (unit * row.get(key, math.nan) for key in ("estimate", "ci_low", "ci_high"))
    return with_limits(estimate, low, high, decimals)


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else str(fixed(value, 3))


def p_equals(value: float | None) -> str:
    """Return "p = 0.012" or "p < 0.001"."""
    text = p_value(value)
    return text and (text.replace("<", "p < ") if "<" in text else f"p = {text}")


def stars(p: float) -> str:
    return "*" * sum(p < level for level in (0.05, 0.01, 0.001))


def listed(words: Sequence[str], most: int = 8) -> str:
    """Return "a, b and c", cut short if there are many."""
    shown = list(words) if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    suffix = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{suffix}"


def order_words(order: int) -> str:
    """Name an interval by the deliveries at its ends: order 2 is "2nd to 3rd"."""
    return f"{ordinal(order) if order else 'Union'} to {ordinal(order + 1)}"
