"""Plain summaries of birth histories, worked out alike for real and for simulated ones."""

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.histories import past_infancy

# Longer intervals share the last cell, which leaves the median as it is.
MONTH_CELLS = 600


def measures(births: pd.DataFrame, weight: np.ndarray) -> dict[str, float]:
    """Summarise whole histories. Rates of death are per 1,000 children born a year before the interview."""
    order, died, months = (
        births[name].to_numpy(float, na_value=np.nan) for name in ("order", "index_infant_death", "duration")
    )
    known, closed, first = past_infancy(births), births["event"].to_numpy() == 1, order == 1
    mother = pd.factorize(births["mother"])[0]
    size, deaths = np.bincount(mother)[mother], np.bincount(mother, died == 1)[mother]

    def mean(values: np.ndarray, among: np.ndarray) -> float:
        return float(np.average(values[among], weights=weight[among])) if among.any() else np.nan

    def median(among: np.ndarray) -> float:
        return median_interval(months[among], weight[among])

    return {
        "infant_mortality": 1000 * mean(died, known),
        "first_born_mortality": 1000 * mean(died, known & first),
        "later_born_mortality": 1000 * mean(died, known & ~first),
        "families_without_death": 100 * mean(deaths == 0, first),
        "families_all_dead": 100 * mean(deaths == size, first),
        "median_interval": median(closed),
        "median_after_death": median(closed & (died == 1)),
        "median_after_survival": median(closed & (died == 0)),
        "intervals_to_24": 100 * mean(months <= 24, closed),
        "intervals_25_to_36": 100 * mean((months > 24) & (months <= 36), closed),
        "intervals_from_37": 100 * mean(months > 36, closed),
        "births": mean(size, first),
        "survivors": mean(size - deaths, first),
        **{f"order_{each}": 100 * mean(np.minimum(order, 4) == each, order > 0) for each in (1, 2, 3, 4)},
    }


def month_cells(months: np.ndarray) -> np.ndarray:
    return np.minimum(np.rint(months), MONTH_CELLS - 1).astype(int)


def interpolated_median(counts: np.ndarray) -> float:
    """Return the median from counts by month, with each month's intervals spread evenly over it.

    The plain median moves in steps of a month, which is more than many scenarios change it.
    """
    if not counts.any():
        return np.nan
    cumulative = np.cumsum(counts)
    month = np.searchsorted(cumulative, cumulative[-1] / 2)
    return float(month + 0.5 - (cumulative[month] - cumulative[-1] / 2) / counts[month])


def median_interval(months: np.ndarray, weight: np.ndarray | None = None) -> float:
    return interpolated_median(np.bincount(month_cells(np.asarray(months, float)), weight))
