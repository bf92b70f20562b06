"""Splitting intervals where a model's terms change, or where its sample begins or ends."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor as Expression

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.columns.changing_names import columns_behind
from interbirth.intervals.columns.standard import HAIR
from interbirth.intervals.samples import is_chosen
from interbirth.models.matrix import evaluate, formula_data
from interbirth.models.pieces import ENTRY, WHOLE_DURATION
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.formulas import factor_variables, formula_factors, parse_formula
from interbirth.system import usable_memory

MONTHS_AT_A_TIME = 2_000_000
# A fit takes about this much for a piece. Below the least number, a cluster's job may ask for more memory.
BYTES_PER_PIECE, ALWAYS_ALLOWED = 330, 15_000_000


def split_intervals(
    rows: pd.DataFrame, changing: Changing, formulas: Iterable[str], query: str | None
) -> pd.DataFrame:
    """Return the fewest pieces on which a fit equals the one on a row for each month that `query` keeps.

    An interval with no length stays as one piece, for the fit to count, unless a sample leaves it no month.
    """
    expressions = [
        each
        for formula in formulas
        for each in formula_factors(parse_formula(formula))
        if changing.roots.keys() & factor_variables(each) and _has_columns(each, rows, changing)
    ]
    named = [
        *(name for each in expressions for name in factor_variables(each)),
        *candidate_names([query or ""]),
    ]
    needed = rows.columns.intersection([*named, *columns_behind(changing.roots, changing.recodes)])
    duration = rows["duration"].to_numpy(float, na_value=np.nan)
    months = np.ceil(np.nan_to_num(duration) - HAIR).clip(0 if query else 1).astype(np.int64)
    monthly = _learns_from_rows(expressions, changing, rows[needed])

    # A month in which a timeline has no value is left out, even by !=, unless the sample asks for missing().
    strict = any("timeline" in changing.follows(name) for name in candidate_names([query or ""]))

    found, count = [], 0
    for some in _batches(months):
        batch = rows.iloc[some][needed]
        place, first, last = _candidates(batch, months[some], changing, monthly)
        frame = changing.at(batch.take(place).reset_index(drop=True), first)
        if query:
            frame = frame[is_chosen(frame, query, strict)]
            place, first, last = (each[frame.index] for each in (place, first, last))
        if not monthly and len(frame):
            place, first, last = _merged(place, first, last, _values(expressions, frame))
        found.append((place + some.start, first, last))
        if (count := count + len(place)) > ALWAYS_ALLOWED and count * BYTES_PER_PIECE > usable_memory():
            raise FitFailure(_too_many(changing, count * len(months) / some.stop))

    place, first, last = map(np.concatenate, zip(*found, strict=True))
    pieces, is_last = changing.at(rows.take(place), first), last == months[place]
    pieces[ENTRY], pieces[WHOLE_DURATION] = first - 1.0, duration[place]
    pieces["duration"] = np.where(is_last, duration[place], last)
    pieces["event"] = pieces["event"].to_numpy() * is_last
    return pieces


def _has_columns(expression: Expression, rows: pd.DataFrame, changing: Changing) -> bool:
    # The fit itself says what is absent.
    return all(name in rows or name in changing.roots for name in factor_variables(expression))


def _learns_from_rows(expressions: Sequence[Expression], changing: Changing, rows: pd.DataFrame) -> bool:
    """Say whether a term takes a mean or knots from the rows, so that each month must count once."""
    computed = [each for each in expressions if each.metadata]
    if not computed:
        return False
    some = np.linspace(0, len(rows) - 1, 1000).astype(int)
    trial = changing.at(rows.take(some).reset_index(drop=True), np.arange(len(some)) % 120 + 1)
    return any(evaluate(each, formula_data(trial, factor_variables(each)))[1] for each in computed)


def _batches(months: np.ndarray) -> Iterator[slice]:
    starts = np.flatnonzero(np.diff(months.cumsum() // MONTHS_AT_A_TIME, prepend=-1))
    yield from map(slice, starts, [*starts[1:], len(months)])


def _candidates(
    rows: pd.DataFrame, months: np.ndarray, changing: Changing, monthly: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, first month and last month of each stretch in which no changing column moves."""
    before = months.cumsum() - months
    begins = np.full(months.sum(), monthly)
    begins[before[months > 0]] = True
    for place, month in () if monthly else changing.steps(rows, months):
        begins[before[place] + month - 1] = True
    starts = np.flatnonzero(begins)
    place = np.searchsorted(before, starts, side="right") - 1
    return (
        place,
        starts - before[place] + 1,
        np.append(starts[1:], len(begins))[: len(starts)] - before[place],
    )


def _values(expressions: Sequence[Expression], frame: pd.DataFrame) -> Iterator[np.ndarray]:
    for expression in expressions:
        values, _ = evaluate(expression, formula_data(frame, factor_variables(expression)))
        yield np.reshape(values.codes if isinstance(values, pd.Categorical) else values, (len(frame), -1))


def _merged(
    place: np.ndarray, first: np.ndarray, last: np.ndarray, values: Iterable[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    goes_on = (place[1:] == place[:-1]) & (first[1:] == last[:-1] + 1)
    for columns in values:
        missing = np.isnan(columns)
        goes_on &= ((columns[1:] == columns[:-1]) | (missing[1:] & missing[:-1])).all(axis=1)
    begins = np.r_[True, ~goes_on]
    return place[begins], first[begins], last[np.roll(begins, -1)]


def _too_many(changing: Changing, pieces: float) -> str:
    return (
        f"With {', '.join(changing.roots)}, the intervals would split into about {pieces / 1e6:,.0f} million "
        f"pieces, which need {pieces * BYTES_PER_PIECE / 1e9:,.0f} GB of memory. Cut the changing columns "
        "into `bands` under `variables`, give a series by quarter or year, write I(current_year - 2000) in "
        "place of center() or a spline, or fit each survey on its own."
    )
