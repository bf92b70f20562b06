"""Ages at death, in months, however a layout holds them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.surveys.codes.fields import amounts
from interbirth.surveys.codes.missing import plain, says_no_answer, stands_apart
from interbirth.surveys.codes.vocabulary import SURVIVAL, UNITS, meaning
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

_MONTHS_IN = {"days": 12 / 365.25, "weeks": 84 / 365.25, "months": 1.0, "years": 12.0}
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


def read_deaths(columns: Sequence[Column], whole_lives: bool, quality: Quality) -> Deaths:
    """Read one column of months or of a layout's codes, or a unit and a number."""
    column, name = columns[0], columns[0].name.lower()
    if len(columns) == 2:
        return _from_units(_units(column), amounts(columns[1]), column.blank & columns[1].blank)
    if name in ("b6", "p6"):
        codes = amounts(column)
        units = np.select([codes // 100 == code for code in _USUAL_UNITS], _in_months(), np.nan)
        return _from_units(units, codes % 100, column.blank)
    is_living = np.array([_says_living(word) for word in column.words], bool)
    if name == "b*5":
        return _from_groups(column, is_living, quality)
    is_living |= (column.numbers == _IPUMS_ALIVE) & (name == "kidagediedimp")
    months = amounts(column.without(is_living))
    ages = np.where(is_living, np.nan, column.numbers)
    is_age = (ages < _FIRST_SPECIAL_AGE) | (whole_lives & (ages >= 1000) & (ages < _LONGEST_LIFE))
    ages = np.where(is_age, ages, np.nan)
    is_code = stands_apart(ages, column.counts, levels=False) & (ages > 90)
    months = np.where(column.by_row((ages >= 0) & ~is_code, blank=False), months, np.nan)
    return Deaths(months, _alive(np.isfinite(months), column.by_row(is_living, blank=True)))


def _alive(has_died: np.ndarray, lives: np.ndarray) -> np.ndarray:
    return np.select([has_died, lives], [0.0, 1.0], np.nan)


def _says_living(word: str) -> bool:
    return bool(word) and (meaning(word, SURVIVAL) == "alive" or bool(_LIVING.fullmatch(plain(word))))


def _in_months() -> list[float]:
    return [_MONTHS_IN[unit] for unit in _USUAL_UNITS.values()]


def _units(column: Column) -> np.ndarray:
    """Return the months in each row's unit."""
    unknown = says_no_answer(column)
    units = [meaning(word, UNITS) for word in column.words]
    if not any(units):
        units = [_USUAL_UNITS.get(number) for number in column.numbers.tolist()]
    for place, unit in enumerate(units):
        if not unit and not unknown[place] and column.numbers[place] not in (0, 7, 8, 9, 97, 98, 99):
            raise InterbirthError(
                f"'{column.words[place] or column.spellings[place]}' in column {column.name} is not days, "
                "months or years. Name a column of months as `age_at_death` under `columns`."
            )
    return column.by_row(np.where(unknown, np.nan, [_MONTHS_IN.get(unit or "", np.nan) for unit in units]))


def _from_units(units: np.ndarray, numbers: np.ndarray, is_blank: np.ndarray) -> Deaths:
    is_known = (numbers >= 0) & (numbers < _FIRST_SPECIAL_NUMBER)
    # Days are asked for only below a month, so their number is not needed.
    months = np.select([is_known, units == _MONTHS_IN["days"]], [np.floor(units * numbers), 0.0], np.nan)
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
    return int(found[1]) * _MONTHS_IN[unit] if found and unit else np.nan
