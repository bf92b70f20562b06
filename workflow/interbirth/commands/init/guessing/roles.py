"""Guessing the roles that are no dates, from the names of columns whose values fit them."""

import builtins
import keyword
import re
from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from interbirth.commands.init.guessing.histories import History
from interbirth.commands.init.guessing.mothers import Mothers
from interbirth.commands.init.guessing.names import words_of
from interbirth.commands.init.guessing.sheet import Sheet, mostly
from interbirth.study.surveys import INTERVAL_ROLES
from interbirth.surveys.codes.missing import is_special, says_no_answer
from interbirth.surveys.codes.vocabulary import SEXES, SURVIVAL, UNITS, Glossary, meaning
from interbirth.surveys.column import Column
from interbirth.surveys.layouts.known import CATEGORIES

_MOST_LEVELS = 40
_MOST_OTHER_COVARIATES = 4
_Checks = Mapping[str, Callable[[Column], bool]]


def interval_roles(sheet: Sheet) -> dict[str, str]:
    """Return the roles of a table with a row per interval, or nothing."""
    checks: _Checks = {
        "event": lambda column: len(column.cells) <= 3,
        "order": lambda column: len(column.cells) <= 30 and _holds_numbers(column),
        "duration": _holds_numbers,
    }
    roles = _by_name(checks, sheet, ())
    return {role: roles[role] for role in INTERVAL_ROLES} if len(roles) == len(INTERVAL_ROLES) else {}


def child_roles(sheet: Sheet, history: History, taken: Collection[str]) -> dict[str, str]:
    mothers = history.mothers
    # In a few rows, sex may be the same for all of a mother's children by chance.
    of_births = {
        name: column
        for name, column in sheet.columns.items()
        if not sheet.suggests(name, "of_another", "outcome") and name not in taken
        if len(mothers.pairs[0]) < 20 or not mothers.describes(column) or sheet.suggests(name, "age_at_death")
    }
    checks: _Checks = {
        "sex": lambda column: len(column.cells) <= 4,
        "alive": lambda column: 1 < (~says_no_answer(column)).sum() <= 4,
        "age_at_death": lambda column: bool(death_age_unit(column, sheet)),
        "child": lambda column: "*" not in column.name and _numbers_children(column, history),
    }
    roles = _by_name(checks, Sheet(of_births, sheet.titles), ())
    for role, words in (("sex", SEXES), ("alive", SURVIVAL)):
        spelt = [name for name, column in of_births.items() if _spells(words, column)]
        roles |= {role: spelt[0]} if len(spelt) == 1 else {}
    return roles


def death_age_unit(column: Column, sheet: Sheet) -> str | None:
    """Return the unit that a column's name gives. Without one, only months can be told by their values."""
    ages = column.by_row(np.where(is_special(column.numbers), np.nan, column.numbers))
    ages = ages[~np.isnan(ages)]
    words = words_of(f"{column.name} {sheet.titles.get(column.name, '')}").split()
    if not len(ages) or len(units := {UNITS[word] for word in words if word in UNITS}) > 1:
        return None
    # Ages in years are mostly 0, and those in days run high.
    are_months = sheet.suggests(column.name, "month") or (
        np.mean(ages == 0) < 0.55 and np.mean(ages < 13) > 0.25
    )
    return units.pop() if units else "months" if are_months and np.quantile(ages, 0.9) <= 400 else None


def mother_roles(sheet: Sheet, mothers: Mothers, taken: Collection[str]) -> dict[str, str]:
    count = len(np.unique(mothers.codes))
    checks: _Checks = {
        "weight": _holds_weights,
        **dict.fromkeys(("community", "stratum"), lambda column: 1 < len(column.cells) < count),
        **dict.fromkeys(CATEGORIES, _holds_levels),
    }
    own = {
        name: column
        for name, column in sheet.columns.items()
        if "*" not in name and mothers.describes(column)
    }
    own = {name: column for name, column in own.items() if not sheet.suggests(name, "of_another")}
    roles = _by_name(checks, Sheet(own, sheet.titles), taken)
    places = [name for name, column in own.items() if _are_places(column) and name not in roles.values()]
    return roles | ({"residence": places[0]} if places and "residence" not in roles else {})


def count_of_children(sheet: Sheet, history: History) -> dict[str, str]:
    """Return `children_ever_born`, where a column of that meaning shows which blank rows are no births."""
    codes, is_birth = history.mothers.codes + 1, history.birth.known
    births = np.bincount(codes, is_birth)[codes]
    if np.mean(~is_birth & (births > 0)) < 0.05:
        return {}
    counts = (
        name
        for name, column in sheet.columns.items()
        if np.mean(column.by_row(column.numbers) == births) > 0.95
    )
    return {"children_ever_born": name} if (name := next(counts, None)) else {}


def covariates(sheet: Sheet, mothers: Mothers, taken: Collection[str], groups: Collection[str]) -> list[str]:
    """Return a few other columns that hold labelled groups of mothers. `groups` are covariates already."""
    found: list[str] = []
    for name, column in sheet.columns.items():
        # A name goes into a formula, which is code, only if it is a plain word.
        is_plain = (
            re.fullmatch(r"[A-Za-z]\w+", name) and not keyword.iskeyword(name) and not hasattr(builtins, name)
        )
        if name in taken or not is_plain or not 1 < len(column.cells) <= _MOST_LEVELS:
            continue
        is_new = not any(_are_nested(column, sheet.columns[other]) for other in [*groups, *found])
        if is_new and mostly(column, np.array(column.words) != "", 0.95) and mothers.describes(column):
            found.append(name)
    return found[:_MOST_OTHER_COVARIATES]


def _are_nested(one: Column, other: Column) -> bool:
    """Say whether one column's groups follow from the other's, so that no model can hold both."""
    known = ~one.blank & ~other.blank
    pairs = pd.unique(one.index[known].astype(np.int64) * len(other.cells) + other.index[known])
    return len(other.cells) > 1 and len(pairs) <= max(len(one.cells), len(other.cells))


def _by_name(checks: _Checks, sheet: Sheet, taken: Collection[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for role, fits in checks.items():
        names = [name for name in sheet.named(role) if name not in [*taken, *found.values()]]
        if fitting := [name for name in names if fits(sheet.columns[name])]:
            found[role] = min(fitting, key=len)
    return found


def _spells(words: Glossary, column: Column) -> bool:
    """Say whether a column's labels are the two values of a role, such as boy and girl."""
    if len(column.cells) > 4:
        return False
    meanings = {meaning(column.words[place], words) for place in np.flatnonzero(~says_no_answer(column))}
    return meanings == set(words.values())


def _are_places(column: Column) -> bool:
    return len(column.cells) <= 4 and {"urba", "rura"} <= {word[:4] for word in column.words}


def _holds_numbers(column: Column) -> bool:
    return mostly(column, np.isfinite(column.numbers))


def _holds_levels(column: Column) -> bool:
    # Years of schooling are numbers, and no category.
    return len(column.cells) <= (_MOST_LEVELS if mostly(column, np.array(column.words) != "") else 12)


def _holds_weights(column: Column) -> bool:
    values = column.by_row(column.numbers)
    # A weight that many women lack belongs to a subsample, and would drop the rest.
    if not _holds_numbers(column) or np.nanmin(values) < 0 or np.mean(values > 0) < 0.9:
        return False
    is_in_kilograms = 35 < np.nanmedian(values) < 110 and np.nanstd(values) < 0.3 * np.nanmedian(values)
    return not is_in_kilograms


def _numbers_children(column: Column, history: History) -> bool:
    """Say whether a column starts at 1 in each mother, rises with the date, and tells twins apart."""
    rows = pd.DataFrame(
        {
            "mother": history.mothers.codes,
            "born": history.birth.months,
            "number": column.by_row(column.numbers),
        }
    )
    rows = rows.dropna().sort_values(["mother", "born", "number"])
    is_first = rows["mother"].diff() != 0
    steps = rows.diff()[~is_first]
    has_copies = ((steps["born"] == 0) & (steps["number"] == 0)).sum() > (steps["born"] == 0).sum() / 2
    return bool(
        (rows["number"][is_first] == 1).mean() > 0.8 and (steps["number"] > 0).mean() > 0.7 and not has_copies
    )
