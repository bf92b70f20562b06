"""Turning a row per woman into a row per birth."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.containers.table import Table, no_rows
from interbirth.surveys.layouts.known import Layout
from interbirth.surveys.layouts.wide.empty_places import filled_by_layout, filled_by_values
from interbirth.surveys.layouts.wide.repeated_columns import Repeated
from interbirth.surveys.quality import Quality

# The columns that a lengthened table gains.
ROW, PLACE = "the row's number", "the number in the column's name"


def lengthened(table: Table, repeated: Repeated, layout: Layout, survey: Survey, quality: Quality) -> Table:
    """Return the table with a row for each birth, and one with no birth for each childless woman."""
    dates, signs = _markers(repeated, layout, survey)
    numbers = sorted({number for stem in dates for number in repeated[stem]})
    # For each place: the women who have a birth in it, and whether they left it blank between others.
    births: list[tuple[np.ndarray, np.ndarray]] = []

    def load(names: Sequence[str]) -> list[Column]:
        stems = [
            name for name in dict.fromkeys([*names, *([] if births else dates + signs)]) if name in repeated
        ]
        of_women = [name for name in names if name not in (*repeated, ROW, PLACE)]
        stored = list(
            dict.fromkeys([*of_women, *(name for stem in stems for name in repeated[stem].values())])
        )
        columns = dict(zip(stored, table.load(stored), strict=True))
        count = len(columns[stored[0]].index)
        if not count:
            raise no_rows()
        blank = Column.of_numbers("", np.full(count, np.nan))
        places = {
            stem: _alike([columns.get(repeated[stem].get(at, ""), blank) for at in numbers]) for stem in stems
        }
        if not births:
            of_dates, of_signs = ({stem: places[stem] for stem in group} for group in (dates, signs))
            if "*" in dates[0]:
                filled, gaps = filled_by_values(of_dates, of_signs, layout, survey, quality)
            else:
                filled = filled_by_layout(of_dates | of_signs, layout)
                gaps = np.zeros_like(filled)
            used = filled | gaps
            births.extend((np.flatnonzero(each), gap[each]) for each, gap in zip(used, gaps, strict=True))
        mothers = np.concatenate([women for women, _ in births])
        childless = np.flatnonzero(np.bincount(mothers, minlength=count) == 0)
        rows = np.append(mothers, childless)
        sizes = [*(len(women) for women, _ in births), len(childless)]
        made = {ROW: rows + 1.0, PLACE: np.repeat([*numbers, np.nan], sizes)}

        def column(name: str) -> Column:
            if name in made:
                return Column.of_numbers(name, made[name])
            if name not in repeated:
                return columns[name].take(rows)
            parts = [
                replace(part, index=np.where(is_gap, -1, part.index[women]))
                for part, (women, is_gap) in zip(places[name], births, strict=True)
            ]
            whole = Column.stacked(name, [*parts, blank.take(childless)])
            return whole.with_index(whole.index) if whole.is_text else whole

        return [column(name) for name in names]

    _remark_on_unnumbered(table, dates[0], survey, quality)
    return Table(
        [*(name for name in table.names if name.lower() not in repeated), *repeated, ROW, PLACE], load
    )


def _alike(parts: list[Column]) -> list[Column]:
    """Go by the labels if each child's column has its own codes for them, as R's factors do."""
    codes: dict[str, set[float]] = defaultdict(set)
    for part in parts:
        for label, code in {as_label(label): code for code, label in sorted(part.labels.items())}.items():
            codes[label].add(code)
    if all(len(each) == 1 for each in codes.values()):
        return parts
    return [
        part.respelt([word or code for word, code in zip(part.words, part.spellings, strict=True)])
        for part in parts
    ]


def _markers(repeated: Repeated, layout: Layout, survey: Survey) -> tuple[list[str], list[str]]:
    """Return the variables that hold the dates of births, and others that show a place to be in use."""
    given = survey.columns.sources() if survey.columns else {}

    def stems(role: str) -> list[str]:
        sources = [given[role]] if role in given else []
        usual = layout.alternatives(role) if role in layout.roles else []
        for group in (sources, usual):
            names = [as_label(part) for source in group for part in source if isinstance(part, str)]
            if found := [name for name in names if name in repeated]:
                return found
        return []

    dates = stems("birth_date")
    if not dates:
        raise InterbirthError("`birth_date` names no column. Name one with * under `columns`.")
    # Forms often print the children's numbers in advance.
    return dates, stems("sex" if "*" in dates[0] else "child")[:1]


def _remark_on_unnumbered(table: Table, pattern: str, survey: Survey, quality: Quality) -> None:
    """R and pandas number a repeated name from its second use: dob, dob.1, dob.2."""
    bare = re.sub(r"[._ ]?\*", "", pattern)
    named = {as_label(name) for name in survey.columns.names()} if survey.columns else set()
    if "*" in pattern and table.has(bare) and bare not in named:
        detail = f"It has no number, so it does not fit {pattern}. If it holds a child's date, number it."
        quality.remark("doubtful", f"Column {bare} is not read", detail)


def one_woman_a_row(mother: Column, row: Column, dates: Mapping[str, np.ndarray], quality: Quality) -> Column:
    """Keep apart the rows that share an identifier, or have none. A row's copy stays the same woman."""
    identifier = np.empty(len(row.cells), int)
    identifier[row.index] = mother.index
    is_shared = pd.Series(identifier).duplicated(keep=False).to_numpy() & (identifier >= 0)
    if not is_shared.any() and (identifier >= 0).all():
        return mother
    history = np.zeros(len(identifier), np.uint64)
    np.add.at(history, row.index, pd.util.hash_pandas_object(pd.DataFrame(dates), index=False).to_numpy())
    women = pd.DataFrame({"identifier": identifier, "history": history, "place": np.arange(len(identifier))})
    first = women.groupby(["identifier", "history"])["place"].transform("min").to_numpy()
    is_distinct = women.groupby("identifier")["history"].transform("nunique").to_numpy() > 1
    is_distinct &= identifier >= 0
    names = [
        f"row {row.spellings[place]}"
        if cell < 0
        else f"{mother.spellings[cell]} (row {row.spellings[first[place]]})"
        if is_distinct[place]
        else mother.spellings[cell]
        for place, cell in enumerate(identifier)
    ]
    detail = "Each row is taken for a woman of her own."
    quality.count(
        "doubtful", f"Rows that share an identifier in {mother.name}", is_distinct.sum(), "women", detail
    )
    quality.count(
        "note", f"Rows with no identifier in {mother.name}", (identifier < 0).sum(), "women", detail
    )
    return Column.of_text(mother.name, row.index, names)
