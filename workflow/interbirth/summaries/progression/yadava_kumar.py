"""Yadava and Kumar's parity progression ratio, from the open and closed intervals of one order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from interbirth.errors import Message, note
from interbirth.inference.limits import Z_95
from interbirth.summaries.life_tables import whole_months

HORIZONS = np.arange(60, 121, 12)
# The method assumes that no interval closes this soon.
FIRST_MONTHS = 12
RESAMPLES = 2000
# Departures from the assumptions that are worth a note.
MOST_EARLY_BIRTHS = 0.05
MOST_CHANGE_IN_FLOW = 0.10

NO_RECENT_START = note(
    "no_recent_start", f"Undefined: no open interval is shorter than {FIRST_MONTHS} months."
)
NO_SHORT_INTERVAL = note("no_short_interval", "Undefined: no closed interval is shorter than the horizon.")
OUT_OF_RANGE = Message("out_of_range", "Outside 0 to 1, so not a probability: the method's assumptions fail.")
WEIGHTED_OUT_OF_RANGE = Message(
    "weighted_out_of_range", "The weighted ratio is outside 0 to 1: the method's assumptions fail."
)
NO_INTERVIEW = Message(
    "no_interview",
    "Without dates it is not known that the open intervals end at an interview, as the method assumes.",
)
EARLY_BIRTHS = Message(
    "early_births",
    f"Over {MOST_EARLY_BIRTHS:.0%} of closed intervals are shorter than {FIRST_MONTHS} months; "
    "the method assumes that none is.",
)
UNSTEADY = Message(
    "unsteady",
    f"The number of intervals begun in the last year is over {MOST_CHANGE_IN_FLOW:.0%} from the yearly mean "
    "within the horizon; the method assumes a steady flow.",
)
BELOW_LIFE_TABLE = Message(
    "below_life_table",
    "Clearly below the life table, as when fertility has fallen; the method assumes that it has not changed.",
)
FAILED_ASSUMPTIONS = [OUT_OF_RANGE, NO_INTERVIEW, EARLY_BIRTHS, UNSTEADY, BELOW_LIFE_TABLE]


@dataclass(frozen=True)
class Tally:
    """Intervals counted by month: the ratio needs no more. Those past the last horizon share its month."""

    open: np.ndarray
    closed: np.ndarray
    # The mean length of each month's closed intervals, which keeps fractional durations exact.
    length: np.ndarray
    # By how much the open intervals counted as under a number of months fall short of spanning it.
    shortfall: float


def shortfall_of(duration: np.ndarray) -> float:
    """Return half a month for differences of month codes, since the month of interview is half over."""
    return 0.5 if (np.abs(duration - np.round(duration)) < 1e-6).all() else 0.0


def tally(
    duration: np.ndarray, closed: np.ndarray, shortfall: float, weight: np.ndarray | None = None
) -> Tally:
    capped = np.minimum(duration, HORIZONS[-1])
    weight = np.ones(len(capped)) if weight is None else weight
    month = whole_months(capped)
    open_, closing, length = (
        np.bincount(month, values, HORIZONS[-1] + 1)
        for values in (weight * ~closed, weight * closed, weight * closed * capped)
    )
    return Tally(open_, closing, length / np.where(closing > 0, closing, 1), shortfall)


def ratios(counts: Tally) -> np.ndarray:
    """Return the ratio at each horizon and then their median, along the last axis. NaN where undefined."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shorter = counts.open.cumsum(axis=-1)
        recent = shorter[..., [FIRST_MONTHS - 1]] / shorter[..., HORIZONS - 1]
        # C − E, summed this way so that it is exactly 0 when no closed interval is shorter than C.
        horizons = HORIZONS - counts.shortfall
        to_horizon = np.maximum(horizons - counts.length[:, None], 0)
        saved = counts.closed @ to_horizon / counts.closed.sum(axis=-1, keepdims=True)
        ratio = (horizons - (FIRST_MONTHS - counts.shortfall) / recent) / saved
    ratio[~np.isfinite(ratio)] = np.nan
    return np.concatenate([ratio, np.median(ratio, axis=-1, keepdims=True)], axis=-1)


def bootstrap_limits(counts: Tally, mothers: int, rng: np.random.Generator) -> np.ndarray:
    """Return lower and upper 95% percentile limits, from resampling all the mothers with replacement.

    A mother has at most one interval of an order, so a resample is a multinomial draw over the tally.
    """
    if np.isnan(ratios(counts)).all():
        return np.full((2, len(HORIZONS) + 1), np.nan)
    # Exact durations keep every cell, so that a seed gives the limits that it always has.
    counts = _in_few_cells(counts) if counts.shortfall else counts
    cells = np.r_[counts.open, counts.closed]
    cells = np.r_[cells, max(mothers - cells.sum(), 0)]
    drawn = rng.multinomial(mothers, cells / cells.sum(), RESAMPLES)[:, :-1]
    open_, closed = np.split(drawn, 2, axis=1)
    resampled = ratios(replace(counts, open=open_, closed=closed))
    # An undefined resample could lie anywhere, so it counts against both limits.
    undefined = np.isnan(resampled)
    low = np.quantile(np.where(undefined, -np.inf, resampled), 0.025, axis=0, method="lower")
    high = np.quantile(np.where(undefined, np.inf, resampled), 0.975, axis=0, method="higher")
    return np.where(np.isfinite(low) & np.isfinite(high), [low, high], np.nan)


def _in_few_cells(counts: Tally) -> Tally:
    """Merge the months that no horizon parts, which makes resampling several times quicker.

    The closed intervals between two horizons become two cells, with the same mean and variance.
    """
    open_, closed, length = np.zeros((3, len(counts.open)))
    starts = np.r_[0, FIRST_MONTHS, HORIZONS]
    open_[starts] = np.add.reduceat(counts.open, starts)
    for months in np.split(np.arange(len(closed)), HORIZONS):
        months = months[counts.closed[months] > 0]
        number, own = counts.closed[months], counts.length[months]
        if len(months) > 2:
            mean = np.average(own, weights=number)
            below = np.average((own - mean) ** 2, weights=number) / (own[-1] - mean)
            at_top = below / (below + own[-1] - mean)
            months, number, own = (
                months[:2],
                number.sum() * np.r_[1 - at_top, at_top],
                np.r_[mean - below, own[-1]],
            )
        closed[months], length[months] = number, own
    return replace(counts, open=open_, closed=closed, length=length)


def influences(counts: Tally, duration: np.ndarray, closed: np.ndarray) -> Iterator[np.ndarray]:
    """Yield, for each of `ratios`, how it moves with each interval's weight."""
    ratio, month = ratios(counts)[:-1], np.arange(HORIZONS[-1] + 1)[:, None]
    horizons = HORIZONS - counts.shortfall
    with np.errstate(divide="ignore", invalid="ignore"):
        saved = counts.closed @ np.maximum(horizons - counts.length[:, None], 0)
        recent, shorter = counts.open[:FIRST_MONTHS].sum(), counts.open.cumsum()[HORIZONS - 1]
        scale = (FIRST_MONTHS - counts.shortfall) / recent * counts.closed.sum() / saved
        of_open = scale * (shorter / recent * (month < FIRST_MONTHS) - (month < HORIZONS))
    own_month = whole_months(np.minimum(duration, HORIZONS[-1]))

    def influence(place: int) -> np.ndarray:
        if np.isnan(ratio[place]):
            return np.full(len(duration), np.nan)
        of_closed = 1 / counts.closed.sum() - np.maximum(horizons[place] - duration, 0) / saved[place]
        return np.where(closed, ratio[place] * of_closed, of_open[:, place].take(own_month))

    yield from map(influence, range(len(HORIZONS)))
    middle = np.argsort(ratio)[[(len(ratio) - 1) // 2, len(ratio) // 2]]
    yield (influence(middle[0]) + influence(middle[1])) / 2


def doubts(
    counts: Tally, weighted_ratios: np.ndarray, months_to_interview: np.ndarray
) -> list[list[Message]]:
    """Return, for each horizon and for the median, the ways in which the method's assumptions fail."""
    if not counts.open[:FIRST_MONTHS].any():
        return [[NO_RECENT_START] for _ in weighted_ratios]
    general = []
    if np.isnan(months_to_interview).any():
        general.append(NO_INTERVIEW)
    if counts.closed[:FIRST_MONTHS].sum() > MOST_EARLY_BIRTHS * counts.closed.sum():
        general.append(EARLY_BIRTHS)
    recent = (months_to_interview < FIRST_MONTHS).sum()
    unsteady = []
    for horizon in HORIZONS:
        steady = (FIRST_MONTHS - counts.shortfall) / (horizon - counts.shortfall)
        expected = steady * (months_to_interview < horizon).sum()
        allowed = max(MOST_CHANGE_IN_FLOW * expected, Z_95 * np.sqrt(expected * (1 - steady)))
        unsteady.append(abs(recent - expected) > allowed)
    unsteady.append(np.mean(unsteady) >= 0.5)
    notes = []
    for ratio, weighted, is_unsteady in zip(ratios(counts), weighted_ratios, unsteady, strict=True):
        holds = {
            UNSTEADY: is_unsteady,
            NO_SHORT_INTERVAL: np.isnan(ratio),
            OUT_OF_RANGE: ratio < 0 or ratio > 1,
            WEIGHTED_OUT_OF_RANGE: weighted < 0 or weighted > 1,
        }
        notes.append(general + [each for each in holds if holds[each]])
    return notes
