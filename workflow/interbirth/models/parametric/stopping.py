"""The formula for never having another birth: its columns, and whether the data can support it."""

from collections.abc import Collection

import numpy as np
from scipy.special import expit

from interbirth.errors import FitFailure, Message
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.matrix import Design
from interbirth.models.mixed.problem import Scaled
from interbirth.models.mixed.spans import Spans

# An open interval is long at this many times the median closed one.
LONG = 3
FEWEST_LONG = 30
SMALLEST_SHARE_LONG = 0.01
# A standard error of the log odds, over a column's range, that only an estimate bound for infinity has.
UNBOUNDED = 100


def set_up_stopping(design: Design, spans: Spans, changing: Collection[str]) -> Scaled:
    if named := [name for name in design.variables if name in changing]:
        raise FitFailure(
            f"`stopping` is decided when an interval begins, but {', '.join(named)} changes within it. Use a "
            "column that is fixed by then, such as `age`, or keep this one in `formula` alone."
        )
    if changing and spans.entered_late:
        raise FitFailure(
            f"With `stopping`, the months that this sample leaves out are needed, since "
            f"{', '.join(changing)} changes in them. Remove the sample, or keep `formula` to fixed columns."
        )
    is_open = spans.intervals.sum(spans.times.event) == 0
    if not is_open.any():
        raise FitFailure(
            "Every interval ends in a birth, so nobody stops. Remove `stopping`, or widen the sample."
        )
    if mothers := spans.groups.get("mother"):
        if spans.entered_late:
            raise FitFailure(
                "`stopping` with a mother's effect needs her whole history, and this sample keeps only some "
                "months. Remove `random`, or remove the sample and put the period in the formulas."
            )
        if several := int((spans.intervals.within(mothers).sum(1.0 * is_open) > 1).sum()):
            raise FitFailure(
                f"With `stopping` and a mother's effect, only her last interval can be open, but {several:,} "
                "mothers have more than one that is. Remove `random`, and use `errors: design`."
            )
    require_independent(centred_cross_products(design.matrix[:, 1:]), design.names[1:])
    centre = np.append(0, design.matrix[:, 1:].mean(axis=0))
    return Scaled(
        design, centre, np.maximum(design.matrix.max(axis=0) - centre, centre - design.matrix.min(axis=0))
    )


def require_some(stopping: Scaled, coefficients: np.ndarray) -> None:
    if expit(stopping.standardise() @ coefficients).mean() < 1e-5:
        raise FitFailure(
            "The data show no stopping: the baseline alone explains the open intervals. Remove `stopping`."
        )


def require_bounded(stopping: Scaled, std_errors: np.ndarray) -> None:
    """Fail if the chance of stopping heads for 0 or 1 at some values of a column."""
    names = np.array(stopping.design.names)[1:][~(std_errors[1:] < UNBOUNDED)]
    if len(names):
        raise FitFailure(
            f"At some values of {', '.join(names)}, nobody seems to stop, or everybody, so the effect on "
            "`stopping` has no finite estimate. Merge levels under `variables`, or remove the term there."
        )


def short_follow_up(spans: Spans) -> list[Message]:
    """Only intervals that stay open long after most births have come tell stopping from waiting."""
    last = spans.intervals.bounds[1:] - 1
    months, closed = spans.times.months[last], spans.times.event[last] > 0
    long = LONG * np.median(months[closed])
    count = int((months[~closed] > long).sum())
    if count >= max(FEWEST_LONG, SMALLEST_SHARE_LONG * len(last)):
        return []
    gist = (
        "Few open intervals are long, so stopping is told from slow spacing mainly by the baseline's shape. "
        "Use intervals that began earlier, or remove `stopping`."
    )
    return [Message("short_follow_up", gist, f"{count:,} last over {long:.0f} months.")]
