"""Finding the month at which a predicted chance reaches a level."""

from bisect import bisect_left
from functools import cache

import numpy as np

from interbirth.models.protocol import Prediction


def smooth_crossing(prediction: Prediction, level: float, longest: float) -> float:
    """Narrow in on where a smooth curve first reaches the level; NaN if not by the longest interval."""
    log_months = np.log(longest) + np.append(-25, np.linspace(-5, 0, 15))
    for _ in range(3):
        chances = prediction.mean(np.exp(log_months))
        if not (chances >= level).any():
            return np.nan
        after = max(int(np.argmax(chances >= level)), 1)
        bracket = log_months[after - 1 : after + 1]
        crossing = np.interp(level, chances[after - 1 : after + 1], bracket)
        log_months = np.linspace(bracket[0], bracket[1], 8)
    return float(np.exp(crossing))


class Steps:
    """A step curve, read as the line through the middles of its steps (Parzen 2004).

    With durations in whole months, the step itself would give every median and difference as a whole number.
    """

    def __init__(self, prediction: Prediction, months: np.ndarray) -> None:
        self._months = months
        self._after = cache(
            lambda step: float(prediction.mean(months[step : step + 1])[0]) if step >= 0 else 0
        )

    def _middle(self, step: int) -> float:
        return (self._after(step - 1) + self._after(step)) / 2

    def crossing(self, level: float) -> float:
        count = len(self._months)
        step = bisect_left(range(count), level, key=self._middle)
        if step == count:
            return float(self._months[-1]) if self._after(count - 1) >= level else np.nan
        pair = [max(step - 1, 0), step]
        return float(np.interp(level, [self._middle(each) for each in pair], self._months[pair]))

    def around(self, month: float) -> list[tuple[float, float]]:
        """Return the months whose chances make up the line's at this one, each with its share."""
        step = int(np.searchsorted(self._months, month))
        earlier, before, after = np.append([0, 0], self._months[: step + 1])[-3:]
        part = (month - before) / (after - before)
        shares = (earlier, (1 - part) / 2), (before, 0.5), (after, part / 2)
        return [(at, share) for at, share in shares if at > 0]

    def slope(self, level: float, margin: float) -> float:
        """Measure it between the crossings of the level's own limits, as Woodruff (1952) does."""
        low, high = level - margin, min(level + margin, self._after(len(self._months) - 1))
        width = self.crossing(high) - self.crossing(low)
        return (high - low) / width if width > 0 else np.nan
