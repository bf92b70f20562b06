"""Plain summaries of birth histories, worked out alike for real and for simulated ones."""

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.histories import past_infancy
from interbirth.models.dynamic_panel.medians import median_interval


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
