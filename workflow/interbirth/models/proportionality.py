"""One rule for proportional hazards: warn if a ratio changes by more than chance, and enough to matter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interbirth.errors import Message

# For all the terms of a fit together.
FALSE_ALARMS = 0.05
# Between the ratios before and after the median event. Each is then over a fifth away from the one shown.
FACTOR_THAT_MATTERS = 1.5
MOST_NAMED = 4


@dataclass(frozen=True)
class Drift:
    """How one term's hazard ratios change with duration."""

    term: str
    p_value: float
    # For each column, the log ratio after the median event less that before, for one `usual_step`.
    change: np.ndarray
    std_error: np.ndarray

    @property
    def factor(self) -> float:
        """The largest change among those that are clear, so that a rare level's noise does not count."""
        clearness = np.nan_to_num(np.abs(self.change) / self.std_error)
        return float(np.exp(np.abs(self.change[clearness >= min(2, clearness.max())]).max()))


def usual_step(column: np.ndarray) -> float:
    """Return the gap between a column's two values, or else twice its standard deviation (Gelman 2008)."""
    column = np.ascontiguousarray(column)
    least, most = column.min(), column.max()
    return float(most - least if ((column == least) | (column == most)).all() else 2 * column.std())


def proportionality_warnings(drifts: Sequence[Drift], remedy: str) -> list[Message]:
    """`drifts` are of all the terms tested, and `remedy` follows 'To let a term vary,'."""
    clear = [each for each in drifts if each.p_value * len(drifts) < FALSE_ALARMS]
    large = sorted(
        (each for each in clear if each.factor >= FACTOR_THAT_MATTERS), key=lambda each: -each.factor
    )
    if not large:
        return []
    named = ", ".join(f"{each.factor:.1f} for {each.term}" for each in large[:MOST_NAMED])
    more = f", and for {len(large) - MOST_NAMED} more" if large[MOST_NAMED:] else ""
    gist = (
        "Hazards are not proportional, so a ratio shown is an average over months. "
        f"To let a term vary, {remedy}."
    )
    return [Message("not_proportional", gist, f"Early and late ratios differ by a factor of {named}{more}.")]
