"""A hazard that is constant between cuts.

The optimiser sees each piece's rate as 1 + δ times that of the piece with most births. The mean rate over any
months is then linear in the δ, so an interval needs two rows, and not one for each piece that it reaches.
"""

from dataclasses import dataclass

import numpy as np

from interbirth.models.kaplan_meier import ROUNDING
from interbirth.models.mixed.baseline import Baseline, Columns, Layout
from interbirth.models.mixed.groups import Groups, coded
from interbirth.models.mixed.spans import Spans, Times
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.study.kinds.parametric import DEFAULT_CUTS

# A default cut is kept only with this many births on either side.
FEWEST_BIRTHS = 10


@dataclass(frozen=True)
class PiecewiseBaseline(Baseline):
    # From 0 to infinity.
    edges: np.ndarray
    # By piece. One without births has a rate of 0, and no δ.
    births: np.ndarray
    crude_rates: np.ndarray

    @property
    def cuts(self) -> list[float]:
        return self.edges[1:-1].tolist()

    @property
    def empty_pieces(self) -> list[str]:
        return [_piece_words(self.edges, piece) for piece in np.flatnonzero(self.births == 0)]

    @property
    def held_parameters(self) -> int:
        return len(self.empty_pieces)

    @property
    def _with_delta(self) -> np.ndarray:
        pieces = np.flatnonzero(self.births)
        return pieces[pieces != self.births.argmax()]

    def shape_start(self) -> np.ndarray:
        return self.crude_rates[self._with_delta] / self.crude_rates[self.births.argmax()] - 1

    def from_start(self, centred: np.ndarray, months: np.ndarray) -> Columns:
        return self._between(centred, np.zeros(len(months)), months, np.zeros(len(months)))

    def lay_out(self, centred: np.ndarray, spans: Spans) -> Layout:
        """Split a span that ends in a birth at its last cut, where the mean rate is the rate at the birth."""
        entry, (months, _, event) = spans.entry, spans.times
        last_cut = np.zeros(len(months))
        last_cut[event > 0] = self.edges[_piece_of(self.edges, months[event > 0])]
        is_split = entry < last_cut
        if not is_split.any():
            return Layout(self._between(centred, entry, months, event))
        rows = Groups.of_sizes(1 + is_split)
        earlier = rows.first_rows[is_split]
        entry, months, event = (rows.spread(values) for values in (entry, months, event))
        months[earlier] = entry[earlier + 1] = last_cut[is_split]
        event[earlier] = 0
        return Layout(self._between(rows.spread(centred), entry, months, event), rows)

    def _between(
        self, centred: np.ndarray, entry: np.ndarray, months: np.ndarray, event: np.ndarray
    ) -> Columns:
        """Return each piece's share of the months in which a birth can come, and those months as the time."""
        # Many rows cover the same months, which are worked out once.
        code, distinct = _distinct_spans(entry, months)
        overlaps = _overlaps(self.edges, *distinct) * (self.births > 0)
        exposed = overlaps.sum(axis=1)
        shares = overlaps[:, self._with_delta] / np.maximum(exposed, 1e-300)[:, None]
        return Columns(centred, shares.take(code, axis=0), Times(exposed[code], exposed[code], event))

    def reported(self, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The intercept is the log rate of the first piece with births, and the rest are log ratios to it."""
        values, jacobian = super().reported(fixed)
        deltas = slice(len(self.centre), None)
        logs = np.equal.outer(np.flatnonzero(self.births), self._with_delta).astype(float)
        contrasts = logs[1:] - logs[0]
        values[0] += logs[0] @ np.log1p(fixed[deltas])
        values[deltas] = contrasts @ np.log1p(fixed[deltas])
        jacobian[0, deltas] = logs[0] / (1 + fixed[deltas])
        jacobian[deltas, deltas] = contrasts / (1 + fixed[deltas])
        return values, jacobian

    @property
    def intercept_words(self) -> str:
        return f"Log hazard per month, {_piece_words(self.edges, np.flatnonzero(self.births)[0])}"


def piecewise_baseline(cuts: list[float], centre: np.ndarray, spans: Spans) -> PiecewiseBaseline:
    months, _, event = spans.times
    closed = months[event > 0]
    edges = np.array([0, *(cuts or _default_cuts(closed)), np.inf])
    code, distinct = _distinct_spans(spans.entry, months)
    exposure = np.bincount(code) @ _overlaps(edges, *distinct)
    # A piece that no interval reaches joins its neighbour.
    reached = np.flatnonzero(exposure > ROUNDING * months.max())
    edges = np.array([0, *edges[reached[1:]], np.inf])
    births = np.bincount(_piece_of(edges, closed), minlength=len(reached))
    terms = {
        f"piece({edges[piece]:g},{edges[piece + 1]:g}]": f"Log hazard ratio, {_piece_words(edges, piece)}"
        for piece in np.flatnonzero(births)[1:]
    }
    return PiecewiseBaseline(FAMILIES["piecewise"], centre, terms, edges, births, births / exposure[reached])


def _default_cuts(closed: np.ndarray) -> list[float]:
    """The first cut stays however few births precede it, since hardly any come within nine months."""
    kept: list[float] = []
    before = -np.inf
    edges = np.array([0, *DEFAULT_CUTS, np.inf])
    for cut, births in zip(
        DEFAULT_CUTS, np.bincount(_piece_of(edges, closed), minlength=len(edges)).cumsum(), strict=False
    ):
        if min(births - before, len(closed) - births) >= FEWEST_BIRTHS:
            kept.append(cut)
            before = births
    return kept


def _piece_of(edges: np.ndarray, months: np.ndarray) -> np.ndarray:
    return np.searchsorted(edges[1:], months * (1 - ROUNDING))


def _distinct_spans(
    entry: np.ndarray, months: np.ndarray
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    (first, entries), (last, exits) = coded(entry), coded(months)
    code, pairs = coded(first * len(exits) + last)
    return code, (entries[pairs // len(exits)], exits[pairs % len(exits)])


def _overlaps(edges: np.ndarray, entry: np.ndarray, months: np.ndarray) -> np.ndarray:
    overlaps = np.minimum(months[:, None], edges[1:]) - np.maximum(entry[:, None], edges[:-1])
    return np.where(overlaps > ROUNDING * edges[:-1], overlaps, 0)


def _piece_words(edges: np.ndarray, piece: int | np.integer) -> str:
    low, high = edges[piece : piece + 2]
    return f"after {low:g} months" if np.isinf(high) else f"{low:g} to {high:g} months"
