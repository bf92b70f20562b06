"""Reading a timeline's file: spells, or a series."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Codes, Timeline
from interbirth.surveys.codes.fields import numbers_from_labels
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.codes.unknowns import with_unknowns
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table, no_rows
from interbirth.surveys.dates.calendars import shift_of
from interbirth.surveys.dates.month_codes import dates_in
from interbirth.surveys.locating import require_file
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import naming, open_beside

_GOES_ON = re.compile(r"ongoing|current|present|open|now|(still|continu|not ended).*|en cours|actual|vigente")
# Calendars up to this many months behind give dates that could be Gregorian.
_MISTAKABLE = 1200


@dataclass(frozen=True)
class Spells:
    """The rows of a timeline's file. Dates are Gregorian month codes."""

    file: str
    # The file's column for each of the survey's.
    keys: dict[str, Column]
    start: np.ndarray
    # Infinite if the spell goes on. A series has none.
    end: np.ndarray | None
    values: dict[str, Column]


def read_spells(
    timeline: Timeline, wanted: Collection[str], codes: Codes, last_month: float, shift: int, quality: Quality
) -> Spells:
    """Read the `wanted` columns of the file or, if it has none of them, all.

    `last_month` is the survey's, and `shift` the months that make the survey's own dates Gregorian.
    """
    path = require_file(timeline, "timelines")
    with open_beside(path, timeline, "timelines", quality) as (table, pairs):
        named = {name: table.require(name, "timelines") for name in timeline.named_columns()}
        others = _others(table, named.values(), wanted)
        stored = list(dict.fromkeys([*named.values(), *others.values()]))
        columns = dict(zip(stored, table.load(stored), strict=True))
    with naming(f"timelines: {path}"):
        rows = len(columns[stored[0]].index)
        if not rows:
            raise no_rows()
        if not others:
            raise InterbirthError(
                "it has only keys and dates. Add a column with the value that holds in each row's months, "
                "such as `married` with 1 on every row."
            )
        sources = {
            f"{key}_date": tuple(
                _without_going_on(numbers_from_labels(columns[named[part]]))
                if isinstance(part, str)
                else part
                for part in source
            )
            for key, source in timeline.dates().items()
        }
        declared = with_unknowns(sources, codes, quality)
        dates = dates_in(declared, timeline, rows, quality, interview=np.array(last_month))
        if np.isnan(dates["start_date"]).all():
            raise InterbirthError("no row has a date at which it starts. Check `start`.")
    shift = _shift(
        timeline, sources["start_date"], dates["start_date"], shift, last_month, path.name, quality
    )
    end = dates.get("end_date")
    if end is not None:
        is_filled = np.any([~part.blank for part in sources["end_date"] if isinstance(part, Column)], axis=0)
        item, detail = f"{path.name}: spells whose end is not known", "They are taken to go on."
        quality.count("doubtful", item, (np.isnan(end) & is_filled).sum(), "spells", detail)
        end = np.where(np.isnan(end), np.inf, end + shift)
    keys = {ours: columns[theirs] for ours, theirs in pairs.items()}
    values = {name: columns[spelling] for name, spelling in others.items()}
    return Spells(str(path), keys, dates["start_date"] + shift, end, values)


def _others(table: Table, taken: Collection[str], wanted: Collection[str]) -> dict[str, str]:
    chosen = {name: found for name in wanted if (found := table.find(name)) and found not in taken}
    return chosen or {name: name for name in table.names if name not in taken}


def _without_going_on(column: Column) -> Column:
    return column.without(np.array([bool(_GOES_ON.fullmatch(plain(word))) for word in column.words], bool))


def _shift(
    timeline: Timeline,
    source: tuple[Column | int, ...],
    starts: np.ndarray,
    own: int,
    last_month: float,
    file: str,
    quality: Quality,
) -> int:
    """Return the months that make the file's dates Gregorian. `own` does so for the survey's."""
    if timeline.calendar:
        # A series may start long before the years by which a calendar's way of counting is known.
        return shift_of(np.nanmax(starts), timeline.calendar) or (
            own if timeline.calendar != "gregorian" else 0
        )
    if not own:
        return 0
    # No Gregorian date lies centuries away, or beyond the survey by decades.
    if own < 0 or own > _MISTAKABLE:
        distances = [abs(np.nanmedian(starts) + shift - last_month) for shift in (0, own)]
        return own if distances[1] < distances[0] else 0
    column = source[0]
    are_codes = isinstance(column, Column) and (column.by_row(column.numbers) == starts).any()
    detail = (
        f"Its dates are taken to be {'in that calendar too' if are_codes else 'Gregorian'}. "
        "Give the timeline a `calendar`, to confirm or change that."
    )
    quality.remark("doubtful", f"{file}: the survey's calendar is not Gregorian", detail)
    return own if are_codes else 0
