"""Births and months at risk by cell, which are all that a constant hazard without random effects needs."""

import numpy as np
import pandas as pd

from interbirth.models.parametric.families import FAMILIES
from interbirth.models.parametric.hazards import Times
from interbirth.models.parametric.intervals import Intervals

# With fewer rows than this to an interval, there is little to gain.
FEWEST_ROWS = 3


def tabulated(intervals: Intervals) -> Intervals | None:
    """Add up the rows that have the same columns, if the model allows it and a clock has made many."""
    is_constant = intervals.family in (FAMILIES["exponential"], FAMILIES["piecewise"])
    if (
        not is_constant
        or intervals.stopping.shape[1]
        or len(intervals) < FEWEST_ROWS * len(intervals.spells or intervals)
    ):
        return None
    predictor, shape, width = intervals.predictor, intervals.shape, intervals.predictor.shape[1]
    # Rows that differ get different mixtures of their columns, to within rounding.
    mixture = np.random.default_rng(1).uniform(1, 2, width + shape.shape[1])
    scale = np.abs(predictor[:: 1 + len(predictor) // 1000]).max(axis=0)
    mixture[:width] /= np.where(scale > 0, scale, 1)
    cell, keys = pd.factorize(predictor @ mixture[:width] + shape @ mixture[width:])
    rows = np.empty(len(keys), np.intp)
    rows[cell] = np.arange(len(cell))
    exposure = intervals.weight if intervals.exposure is None else intervals.weight * intervals.exposure
    months, births = (
        np.bincount(cell, each)
        for each in (exposure * intervals.times.months, intervals.weight * intervals.times.event)
    )
    nothing, times = np.empty((len(keys), 0)), Times(months, months, births)
    return Intervals(
        intervals.family, predictor[rows], shape[rows], times, np.ones(len(keys)), nothing, {}, nothing
    )
