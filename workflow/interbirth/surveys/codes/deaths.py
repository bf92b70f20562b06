"""Ages at death, in months, however a layout holds them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.fields import amounts, cell_amounts
from interbirth.surveys.codes.missing import is_special, plain, says_no_answer, stands_apart
from interbirth.surveys.codes.vocabulary import SURVIVAL, UNITS, meaning
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

MONTHS_IN = {"days": 12 / 365.25, "weeks": 84 / 365.25, "months": 1.0, "years": 12.0}
_USUAL_UNITS = {1: "days", 2: "months", 3: "years"}
# From here up, the number beside a unit is a code for missing.
_FIRST_SPECIAL_NUMBER = 97
# Ages from here up are codes for missing, or for a child who is alive, unless lives are followed to the end.
_FIRST_SPECIAL_AGE, _LONGEST_LIFE = 990, 1440
# The months at which the World Fertility Survey's groups start.
_WFS_GROUPS = dict(enumerate((0, 1, 3, 6, 12, 24, 60, 120), 1))
_WFS_ALIVE, _IPUMS_ALIVE = 88, 999
_LIVING = re.compile(r"(alive|not dead)( or .*)?|(not |in|non.)applicable|niu\b.*|not in universe|sans objet")


@dataclass(frozen=True)
class Deaths:
    """What a file's age at death says of each row."""

    months: np.ndarray
    # 1 or 0; missing where the cell is a code for not known.
    alive: np.ndarray


def read_deaths(columns: Sequence[Column], survey: Survey, quality: Quality) -> Deaths:
    """Read one column of ages or of a layout's codes, or a unit and a number."""
    column, name = columns[0], columns[0].name.lower()
    if len(columns) == 2:
        return _from_units(_units(column, quality), amounts(columns[1]), column.blank & columns[1].blank)
    if name in ("b6", "p6"):
        codes = amounts(column)
        units = np.select([codes // 100 == code for code in _USUAL_UNITS], _in_months(), np.nan)
        return _from_units(units, codes % 100, column.blank)
    is_living = np.array([_says_living(word) for word in column.words], bool)
    if name == "b*5":
        return _from_groups(column, is_living, quality)
    is_living |= (column.numbers == _IPUMS_ALIVE) & (name == "kidagediedimp")
    months = _completed_months(column.without(is_living), survey, quality)
    return Deaths(months, _alive(np.isfinite(months), column.by_row(is_living, blank=True)))


def deaths_by_date(columns: Sequence[Column], ages: np.ndarray, quality: Quality) -> Deaths:
    """Take the ages that the dates of death give. A child has died if any part of that date is filled."""
    lives = [
        column.by_row(np.array([*map(_says_living, column.words)], bool) | (column.numbers == 0), blank=True)
        for column in columns
    ]
    detail = "Their ages at death count as not known."
    quality.count("doubtful", "Death dated before the birth", (ages < 0).sum(), "births", detail)
    return Deaths(np.where(ages < 0, np.nan, ages), _alive(np.isfinite(ages), np.all(lives, axis=0)))


def _completed_months(column: Column, survey: Survey, quality: Quality) -> np.ndarray:
    unit, ages = survey.death_age_unit, cell_amounts(column)
    # 365 days, and 52 weeks, are how a first birthday is written.
    months = {
        "days": np.floor(ages * 12 / 365),
        "weeks": np.floor((7 * ages + 3) * 12 / 365),
        "months": ages,
        "years": np.floor(12 * ages + 1e-6),
    }[unit]
    lives_long = bool(survey.observed_until_age) & (months >= 1000) & (months < _LONGEST_LIFE)
    ages = np.where((months < _FIRST_SPECIAL_AGE) | lives_long, ages, np.nan)
    is_code = stands_apart(ages, column.counts, levels=False) & (ages > 90)
    if unit in ("days", "weeks"):
        # Real ages lie on both sides of 999 days, so it is a code only where it outnumbers them.
        for place in np.flatnonzero(np.isin(ages, (98, 99, 997, 998, 999))):
            is_near = (np.abs(ages - ages[place]) <= 0.2 * ages[place]) & ~is_special(ages)
            is_code[place] = column.counts[place] > column.counts[is_near].sum()
    elif unit == "years" and not (ages % 1 > 0).any():
        detail = "Each is taken at the start of its year, so a death before 12 months counts as one at 0."
        quality.remark("note", "Ages at death are grouped", detail)
    return column.by_row(np.where((ages >= 0) & ~is_code, months, np.nan))


def _alive(has_died: np.ndarray, lives: np.ndarray) -> np.ndarray:
    return np.select([has_died, lives], [0.0, 1.0], np.nan)


def _says_living(word: str) -> bool:
    return bool(word) and (meaning(word, SURVIVAL) == "alive" or bool(_LIVING.fullmatch(plain(word))))


def _in_months() -> list[float]:
    return [MONTHS_IN[unit] for unit in _USUAL_UNITS.values()]


def _units(column: Column, quality: Quality) -> np.ndarray:
    """Return the months in each row's unit."""
    unknown = says_no_answer(column)
    units = [meaning(word, UNITS) for word in column.words]
    if not any(units):
        units = [_USUAL_UNITS.get(number) for number in column.numbers.tolist()]
    months = np.where(unknown, np.nan, [MONTHS_IN.get(unit or "", np.nan) for unit in units])
    is_odd = np.isnan(months) & ~unknown & ~np.isin(column.numbers, (0, 7, 8, 9, 97, 98, 99))
    item = f"Units in {column.name} that are not days, months or years"
    detail = "These ages at death count as not known. To use others, name `age_at_death` under `columns`."
    quality.count("doubtful", item, column.counts[is_odd].sum(), "births", detail)
    return column.by_row(months)


def _from_units(units: np.ndarray, numbers: np.ndarray, is_blank: np.ndarray) -> Deaths:
    is_known = (numbers >= 0) & (numbers < _FIRST_SPECIAL_NUMBER)
    # Days are asked for only below a month, so their number is not needed.
    months = np.select([is_known, units == MONTHS_IN["days"]], [np.floor(units * numbers), 0.0], np.nan)
    return Deaths(months, _alive(np.isfinite(units), is_blank))


def _from_groups(column: Column, is_living: np.ndarray, quality: Quality) -> Deaths:
    is_living = is_living | (column.numbers == _WFS_ALIVE)
    is_group = ~is_living & ~says_no_answer(column) & ~(column.numbers > _WFS_ALIVE)
    starts = np.array([_group_start(word) for word in column.words])
    if np.isnan(starts[is_group]).any():
        starts = np.array([_WFS_GROUPS.get(number, np.nan) for number in column.numbers.tolist()])
    if np.isnan(starts[is_group]).any():
        raise InterbirthError(
            f"columns {column.name} hold other codes than the World Fertility Survey's groups of ages at "
            "death, 1 to 8. Name columns of months as `age_at_death` under `columns`."
        )
    detail = (
        "Each is taken at the start of its group: in the usual groups, 0, 1, 3, 6, 12, 24, 60 or 120 months."
    )
    quality.remark("note", "Ages at death are grouped", detail)
    months = column.by_row(np.where(is_group, starts, np.nan))
    return Deaths(months, _alive(np.isfinite(months), column.by_row(is_living, blank=True)))


def _group_start(label: str) -> float:
    """Return the first month of a group such as "< 1 month" or "2 - 4 years"."""
    if re.match(r"<|under|less than", label):
        return 0.0
    found = re.match(r"(\d+)[\d\s+-]*([^\W\d]+)", label)
    unit = meaning(found[2], UNITS) if found else None
    return int(found[1]) * MONTHS_IN[unit] if found and unit else np.nan
