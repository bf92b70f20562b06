"""Checking the codes that were assumed against the file's other columns."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.surveys.codes.deaths import Deaths
from interbirth.surveys.codes.flags import Reading
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

# Below this many births, a share says little.
_ENOUGH = 30
# DHS counts each woman's sons at home, elsewhere and dead.
_SONS = ("v202", "v204", "v206")


def checked_survival(reading: Reading, deaths: Deaths | None, standard: bool, quality: Quality) -> Reading:
    """Only the dead have an age at death, and in a survey most children are alive."""
    alive, name = reading.values, reading.column.name
    has_age = np.isfinite(deaths.months) if deaths else np.zeros(len(alive), bool)
    living, dead = has_age[alive == 1], has_age[alive == 0]
    if len(living) and len(dead) and living.mean() > 0.5 > dead.mean():
        if not reading.is_assumed:
            raise InterbirthError(
                f"by column {name}, the children with an age at death are alive, and those without one are "
                "dead. Check `alive` and `age_at_death` under `columns`, or give the survey's `codes`."
            )
        return reading.turned("The ages at death show which children died", quality)
    if reading.is_assumed and standard and not dead.any() and len(dead) > max(len(living), _ENOUGH):
        return reading.turned("By the usual codes most children would be dead", quality)
    # A table may give every living child a 0, or the age that it has reached.
    if len(living) and living.mean() < 0.5:
        detail = f"Column {name} is believed."
        quality.count("doubtful", "Alive, yet with an age at death", living.sum(), "births", detail)
    return reading


def checked_sex(
    reading: Reading, mother: np.ndarray, load: Callable[[Sequence[str]], list[Column]], quality: Quality
) -> Reading:
    """Slightly more boys than girls are born. Only if girls lead is the file read again for more."""
    male = reading.values
    boys, girls = (male == 1).sum(), (male == 0).sum()
    if not reading.is_assumed or boys >= girls:
        return reading
    if counts := load(_SONS):
        sons = np.sum([column.by_row(column.numbers) for column in counts], axis=0)
        known = np.isfinite(mother)
        women = mother[known].astype(int)
        as_read, other_way = (
            (np.bincount(women, male[known] == value)[women] == sons[known]).sum() for value in (1, 0)
        )
        if other_way > max(as_read, known.sum() / 2):
            return reading.turned(f"{', '.join(_SONS)} count each woman's sons", quality)
    elif girls - boys > 3 * np.sqrt(boys + girls):
        detail = f"{boys:,} boys and {girls:,} girls. In column {reading.column.name}, {reading}"
        quality.remark("doubtful", "More girls than is natural", detail)
    return reading


def check_residence(covariates: Mapping[str, Column], quality: Quality) -> None:
    """Towns are richer than the countryside. This is for a column of residence that had no labels."""
    residence, wealth = covariates["residence"], covariates.get("wealth")
    if wealth is None or "poorest" not in wealth.labels.get(1, "").lower():
        return
    quintiles = wealth.by_row(np.where((wealth.numbers >= 1) & (wealth.numbers <= 5), wealth.numbers, np.nan))
    urban, rural = (
        quintiles[residence.by_row(residence.matches([label]), blank=False) & np.isfinite(quintiles)]
        for label in ("urban", "rural")
    )
    if min(len(urban), len(rural)) >= _ENOUGH and rural.mean() > urban.mean() + 0.5:
        detail = (
            f"{residence.name} has no labels, and 1 is read as urban. But code 2 is much the richer, so the "
            f"codes of {residence.name} or {wealth.name} may be reversed. Use a file that has its labels."
        )
        quality.remark("doubtful", "Rural households are richer than urban ones", detail)
