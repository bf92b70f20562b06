"""Giving each interval the spells or the series of its woman or region."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.timelines.steps import Steps, steps_column
from interbirth.study.variables import Variable
from interbirth.surveys.codes.covariates import as_covariate
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.column import Column
from interbirth.surveys.dates.month_codes import year_of
from interbirth.surveys.joining import key_numbers, spelt_key
from interbirth.surveys.quality import Quality
from interbirth.surveys.spells import Spells

# A group and a month make one sorted key. The last month stands for a spell that goes on.
_SPAN = 2**20
_FOR_EVER = _SPAN // 2 - 2
_A_LIFETIME = 600


def timeline_columns(
    spells: Spells,
    keys: list[Column],
    spans: pd.DataFrame,
    variables: Mapping[str, Variable],
    quality: Quality,
) -> dict[str, pd.Categorical]:
    """Return each column's steps. By interval, `keys` match, and `spans` has mother, first and last month."""
    file, unit = Path(spells.file).name, "rows" if spells.end is None else "spells"
    quality.count("note", f"{file}: read", len(spells.start), unit)
    ours, theirs = _groups(spells, keys, len(spans))
    end = np.full(len(theirs), np.inf) if spells.end is None else spells.end
    usable = np.ones(len(theirs), bool)
    faults = {
        "no date of start": np.isnan(spells.start),
        "spells that end before they start": end < spells.start,
    }
    for fault, chosen in faults.items():
        quality.count("dropped", f"{file}: {fault}", chosen.sum(), unit)
        usable &= ~chosen
    matched = usable & np.isin(theirs, ours[ours >= 0])
    quality.count("note", f"{file}: {unit} that match no interval", (usable & ~matched).sum(), unit)
    for our_key, key in zip(keys, spells.keys.values(), strict=True):
        _doubt_spellings(our_key, key.take(usable & ~matched), file, quality)
    if not matched.any():
        raise InterbirthError("none of its matching rows has usable dates. Check `start` and `end`.")
    lacking = spans["mother"][~np.isin(ours, theirs[matched])].nunique()
    item, detail = f"{file}: women without {unit}", "They have no value in any month."
    quality.count("doubtful" if spells.end is None else "note", item, lacking, "women", detail)

    rows = np.flatnonzero(matched)
    # Of spells that start together, the shorter wins.
    rows = rows[np.lexsort((-end[rows], spells.start[rows], theirs[rows]))]
    starts, ends = (_key(theirs[rows], months[rows]) for months in (spells.start, end))
    if spells.end is None:
        breaks, holder = starts, np.arange(len(rows))
        step = _check_series(spells, rows, theirs[rows], spans["last"].groupby(ours).max(), quality)
    else:
        (breaks, holder), step = _holders(starts, ends), None
        overlaps = (starts[1:] <= np.maximum.accumulate(ends)[:-1]).sum()
        quality.count("doubtful", f"{file}: spells that overlap", overlaps, unit, "The later start wins.")
    reach = np.where(np.isinf(end), spells.start + (step or _A_LIFETIME), end)
    _require_overlap(spells.start[rows], reach[rows], spans)

    group, month = np.divmod(breaks, _SPAN)
    columns = {}
    for name, column in spells.values.items():
        values = _values(name, column, variables, quality)
        if spells.end is None:
            _require_one_value(name, values, rows, starts, spells)
        held = pd.api.extensions.take(values, np.append(rows, -1)[holder], allow_fill=True)
        columns[name] = steps_column(ours, group, month - _SPAN // 2, held)
        count_gaps(name, columns[name], spans, quality)
    return columns


def count_gaps(name: str, column: pd.Categorical, spans: pd.DataFrame, quality: Quality) -> None:
    first, last = spans["first"].to_numpy(), spans["last"].to_numpy()
    months = np.nansum(last - first)
    gaps = months - np.nansum(Steps.of(pd.Series(column)).months_with_a_value(first, last))
    detail = f"Of {months:,.0f}. A fit leaves them out, unless `if_missing` fills them."
    quality.count("note", f"{name}: months without a value", gaps, "months", detail)


def _groups(spells: Spells, keys: list[Column], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the groups of the intervals and of the file's rows alike; -1 if a key is blank."""
    if not keys:
        return np.zeros(count, int), np.zeros(len(spells.start), int)
    ours, theirs = np.split(key_numbers(list(zip(keys, spells.keys.values(), strict=True))), [count])
    if not np.isin(theirs, ours[ours >= 0]).any():
        raise InterbirthError(
            f"no row matches the survey. Its first has {spelt_key(list(spells.keys.values()), 0)}, and the "
            f"survey's has {spelt_key(keys, 0)}. Check `by`."
        )
    return ours, theirs


def _doubt_spellings(ours: Column, unmatched: Column, file: str, quality: Quality) -> None:
    """A row that says NORTH or "North." among those of North is lost, and the row before holds instead."""

    def letters(text: str) -> str:
        return re.sub(r"\W", "", plain(text.lower()))

    if not len(unmatched.cells):
        return
    own = ours.spellings if ours.is_text else ours.words
    known = {letters(text) for text in own if re.search(r"[^\W\d]", text)}
    exact = {*own, *(ours.labels.values())}
    if near := [text for text in unmatched.spellings if letters(text) in known and text not in exact]:
        detail = f"Their rows match nothing: {', '.join(near[:6])}. Spell them as the survey does."
        quality.count("doubtful", f"{file}: keys that are nearly the survey's", len(near), "keys", detail)


def _key(group: np.ndarray, month: np.ndarray) -> np.ndarray:
    return group * _SPAN + _SPAN // 2 + np.clip(month, -_FOR_EVER, _FOR_EVER).astype(np.int64)


def _holders(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the keys at which a value may change, and the spell that holds from each, or -1."""
    breaks = np.union1d(starts, ends[ends % _SPAN < _SPAN // 2 + _FOR_EVER] + 1)
    holder = np.searchsorted(starts, breaks, side="right") - 1
    holder[np.maximum.accumulate(ends)[holder] < breaks] = -1
    # Where the latest spell has ended, an earlier one still runs.
    waiting = np.flatnonzero(holder >= 0)
    while len(waiting := waiting[ends[holder[waiting]] < breaks[waiting]]):
        holder[waiting] -= 1
    return breaks, holder


def _check_series(
    spells: Spells, rows: np.ndarray, group: np.ndarray, needed_until: pd.Series, quality: Quality
) -> float | None:
    """Return the months between the rows of a regular series, and doubt one that skips or stops early."""
    months, goes_on = spells.start[rows], np.append(np.diff(group) == 0, False)
    gaps = np.diff(months)[goes_on[:-1] & (np.diff(months) > 0)]
    if len(gaps) < 3 or np.mean(gaps == (step := np.median(gaps))) < 0.8:
        return None
    file = Path(spells.file).name
    detail = "The row before holds through each. To leave those months out, add rows with blank values."
    quality.count("doubtful", f"{file}: gaps in a regular series", (gaps >= 2 * step).sum(), "gaps", detail)
    short_by = needed_until[group[~goes_on]].to_numpy() - (months[~goes_on] + step - 1)
    detail = (
        f"Its last value is held for up to {short_by.max():.0f} months more. To leave them out, add a last "
        "row with a blank value."
    )
    quality.count("doubtful", f"{file}: the series stops early", (short_by > 0).sum(), "series", detail)
    return float(step)


def _require_overlap(start: np.ndarray, end: np.ndarray, spans: pd.DataFrame) -> None:
    first, last = spans["first"].min(), spans["last"].max()
    if not ((start <= last) & (end >= first)).any():
        years = year_of(np.array([start.min(), start.max(), first, last]))
        raise InterbirthError(
            "its rows start in {:.0f} to {:.0f}, and all lie outside the survey's years, {:.0f} to {:.0f}. "
            "Check `start`, or give the timeline `date_numbers` or a `calendar`.".format(*years)
        )


def _values(
    name: str, column: Column, variables: Mapping[str, Variable], quality: Quality
) -> np.ndarray | pd.Categorical:
    """Read a column. Its codes are not kept, so a variable of its own name says now what they are."""
    own = variables[name] if name in variables and variables[name].sources(name) == [name] else Variable()
    found = Quality("")
    reading = Variable(type="number" if own.wants_numbers else own.type, missing=own.missing)
    values = as_covariate(name, column, reading, found)
    for status, item, count, _, detail in found.entries:
        quality.entries.append((status, item, count, "" if count is None else "rows", detail))
    return values


def _require_one_value(
    name: str, values: np.ndarray | pd.Categorical, rows: np.ndarray, starts: np.ndarray, spells: Spells
) -> None:
    clashes = np.flatnonzero((np.diff(starts) == 0) & (np.diff(pd.factorize(values)[0][rows]) != 0))
    if len(clashes):
        one, other = sorted(rows[clashes[0] : clashes[0] + 2])
        year, month = divmod(int(spells.start[one]) - 1, 12)
        group = f" and {spelt_key(list(spells.keys.values()), one)}" if spells.keys else ""
        raise InterbirthError(
            f"rows {one + 1} and {other + 1} below the header give {name} two values for "
            f"{1900 + year}-{month + 1:02}{group}; clashes like it: {len(clashes):,}. Keep one row a month, "
            "list more columns under `by` or, if the rows are spells, name their `end`."
        )
