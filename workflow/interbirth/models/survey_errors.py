"""Checks of standard errors against the survey's design, for every kind of model."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.inference.design import ENOUGH_CLUSTERS, SamplingDesign, are_enough
from interbirth.models.matrix import Design
from interbirth.models.result import FEW_CLUSTERS

# At this ratio of errors, a test at 5% rejects a true null in 12% of samples.
CLEARLY_LARGER = 1.25
# For a whole fit. Half of the 5% that a warning may spend, because the quantile below is approximate.
FALSE_ALARMS = 0.025
_MOST_NAMED = 3
_WHOLE_SAMPLE = "the whole sample"


def understated_errors(
    names: Sequence[str],
    std_errors: np.ndarray,
    influence: np.ndarray,
    positions: np.ndarray,
    clusters: SamplingDesign,
) -> list[Message]:
    """Warn if design-based errors exceed a fit's own by more than chance, and by enough to matter.

    `influence` has a column per coefficient: scores times the inverse information. Its rows may be sums
    within a cluster, and `positions` gives each a row of the interval table.
    """
    freedom = clusters.freedom(positions)
    if freedom < ENOUGH_CLUSTERS or not len(names):
        return []
    squares = clusters.deviations(influence, positions) ** 2
    with np.errstate(all="ignore"):
        ratio = squares.sum(axis=0) / np.asarray(std_errors) ** 2
        # Satterthwaite's degrees of freedom, in Wilson and Hilferty's quantile of a chi-square.
        spread = 2 / 9 / np.minimum(3 * squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0), freedom)
        by_chance = (1 - spread + NormalDist().inv_cdf(1 - FALSE_ALARMS / len(names)) * np.sqrt(spread)) ** 3
    larger = np.flatnonzero(np.isfinite(ratio) & (ratio > np.maximum(by_chance, CLEARLY_LARGER**2)))
    if not len(larger):
        return []
    worst = larger[ratio[larger].argmax()]
    gist = "The standard errors ignore the survey's clusters, and are too small. Add `errors: design`."
    particular = f"By the design, that of {names[worst]} is {np.sqrt(ratio[worst]):.1f} times as large."
    return [Message("understated_errors", gist, particular)]


def thin_columns(design: Design, rows: pd.DataFrame, sampling: SamplingDesign | None) -> dict[str, str]:
    """Map each column whose design-based error rests on very few clusters to the level that is to blame.

    Call it before the design's matrix is centred.
    """
    if sampling is None:
        return {}
    cluster = sampling.cluster[rows.index]
    starts = np.flatnonzero(np.diff(cluster, prepend=-1))

    def is_thin(present: np.ndarray) -> bool:
        return not are_enough(np.bincount(cluster[starts], np.add.reduceat(present, starts, dtype=np.int64)))

    if is_thin(np.ones(len(cluster), bool)):
        return dict.fromkeys(design.names, _WHOLE_SAMPLE)
    return {
        design.names[column]: level
        for level, present, columns in _levels(design)
        if is_thin(present)
        for column in columns
    }


def is_all_thin(thin: Mapping[str, str]) -> bool:
    """Whether `thin_columns` found too few clusters in all, and not only at some level."""
    return _WHOLE_SAMPLE in thin.values()


def _levels(design: Design) -> Iterator[tuple[str, np.ndarray, list[int]]]:
    """Yield each level, the rows that have it, and the columns that are compared with those rows."""
    present = design.matrix != 0
    for term, columns in design.term_columns.items():
        for column in columns:
            yield design.names[column], present[:, column], [column]
        levels = design.terms.levels.get(term, [])
        is_indicator = len(columns) == 1 and np.isin(design.matrix[:, columns[0]], (0, 1)).all()
        if levels or is_indicator:
            reference = next(iter(design.terms.references.get(term, [])), None)
            words = f"{term} = 0" if reference is None else f"{term} '{reference}', the reference"
            yield words, ~present[:, columns].any(axis=1), [0, *columns]


def without_thin_errors(
    estimates: pd.DataFrame, thin: Mapping[str, str], parts: Sequence[str] = ("covariates",)
) -> pd.DataFrame:
    """Blank the errors, limits and p-values of `thin_columns`, and mark their rows."""
    chosen = (
        estimates["part"].isin(parts) & estimates["term"].isin(list(thin)) & estimates["estimate"].notna()
    )
    if not chosen.any():
        return estimates
    estimates = estimates.copy()
    estimates.loc[chosen, ["std_error", "ci_low", "ci_high", "p_value"]] = np.nan
    return estimates.assign(note=np.where(chosen, FEW_CLUSTERS, estimates.get("note")))


def thin_warnings(thin: Mapping[str, str]) -> list[Message]:
    levels = list(dict.fromkeys(thin.values()))
    if not levels:
        return []
    more = f"; and {len(levels) - _MOST_NAMED} more" if len(levels) > _MOST_NAMED else ""
    gist = (
        f"Too few clusters for a design-based error: {'; '.join(levels[:_MOST_NAMED])}{more}. Such estimates "
        "have no limits or p-values. Merge rare levels with `groups` under `variables`, or widen the sample."
    )
    return [Message(FEW_CLUSTERS, gist)]


def effective_parameters(covariance: np.ndarray, information: np.ndarray) -> float:
    """Return the trace of the design-effect matrix: the penalty of Lumley and Scott's (2015) AIC.

    `covariance` is design-based, and `information` is the weighted fit's, with weights of mean 1.
    """
    return float(np.einsum("ij,ji->", covariance, information))
