"""Checking proportional hazards: Grambsch and Therneau's score test, and ratios fitted in bands of time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign
from interbirth.inference.hypotheses import wald_test
from interbirth.inference.joint import sums_by_cluster
from interbirth.inference.limits import limits
from interbirth.intervals.columns.changing import Changing
from interbirth.models.cox.blocks import Block, is_clock
from interbirth.models.cox.estimation import Solution
from interbirth.models.cox.maximum import find_maximum
from interbirth.models.cox.remarks import at_orders
from interbirth.models.cox.risk_sets import RiskSets
from interbirth.models.kaplan_meier import ROUNDING, kaplan_meier, product_limit
from interbirth.models.proportionality import Drift, usual_step
from interbirth.study.formulas import term_variables

# The `term` of a test of all terms together.
ALL_TERMS = "(all)"
MOST_BANDS = 8
EVENTS_PER_BAND = 40


def trend_tests(solution: Solution, sampling: SamplingDesign | None) -> pd.DataFrame:
    """Test for each term, and for all together, whether its effect drifts with the time since the start."""
    block, hazards, x = solution.block, solution.hazards, solution.x
    clock = _clock(hazards.sets)
    score, cross = hazards.score(x, clock), hazards.information(x, clock)
    # The part of the score that estimating the constant effects has used up.
    absorbed = _inverse_given_frailties(solution) @ cross
    if sampling:
        by_row = hazards.score_by_row(x, clock) - hazards.score_by_row(x) @ absorbed
        scores = sampling.estimate(score, by_row, block.rows.index.to_numpy())
        variance, freedom = scores.covariance, scores.freedom
    else:
        variance, freedom = hazards.information(x, clock**2) - cross @ absorbed, np.inf
    tests = [
        [block.part, term, *wald_test(score[tested], variance[np.ix_(tested, tested)], freedom)]
        for term, columns in (block.term_columns | {ALL_TERMS: solution.reliable()}).items()
        if (tested := solution.reliable(columns))
    ]
    return pd.DataFrame(tests, columns=["part", "term", "chi_square", "df", "p_value"])


def effects_by_duration(solution: Solution, units: SamplingDesign) -> pd.DataFrame:
    """Fit all coefficients anew in each band of time. The bands have about equal numbers of events."""
    block, sets, shown = solution.block, solution.hazards.sets, solution.reliable()
    term_of = {column: term for term, columns in block.term_columns.items() for column in columns}
    count = int(np.clip(sets.event.sum() // EVENTS_PER_BAND, 2, MOST_BANDS))
    ends = np.quantile(sets.duration[sets.event], np.arange(1, count + 1) / count, method="inverted_cdf")
    # A band takes the frailties as known, so it lacks the variance that comes from estimating them.
    unseen = np.diag(solution.inverse)[: len(solution.scale)] - np.diag(_inverse_given_frailties(solution))
    bands = []
    for start, end in pairwise([0, *np.unique(ends)]):
        within, rows = sets.between(start, end)
        effect, variance = _in_band(solution, within, rows, units)
        effect, std_error = (
            each[shown] / solution.scale[shown] for each in (effect, np.sqrt(variance + unseen.clip(0)))
        )
        low, high = limits(effect, std_error)
        columns = {
            "part": block.part,
            "term": [term_of[column] for column in shown],
            "coefficient": [block.names[column] for column in shown],
            "months": np.median(within.duration[within.event]),
            "births": within.event.sum(),
            "estimate": effect,
            "ci_low": low,
            "ci_high": high,
            "std_error": std_error,
        }
        bands.append(pd.DataFrame(columns))
    return pd.concat(bands, ignore_index=True)


def drifts(
    block: Block, tests: pd.DataFrame, bands: pd.DataFrame, changing: Changing | None
) -> Iterator[Drift]:
    """Yield the change from the earlier bands to the later, for each term that the formula holds constant."""
    terms = {str(term): term for term in block.design.spec.formula}
    timed = [term for term in terms.values() if any(is_clock(each, changing) for each in term.factors)]
    freed = set().union(*map(term_variables, timed))
    names = bands["coefficient"].unique().tolist()
    effect, std_error = (bands[name].to_numpy().reshape(-1, len(names)) for name in ("estimate", "std_error"))
    precision = np.nan_to_num(std_error**-2)
    sides = [slice(len(effect) // 2), slice(len(effect) // 2, None)]
    with np.errstate(all="ignore"):
        variances = [1 / precision[side].sum(axis=0) for side in sides]
        early, late = (
            np.nansum((precision * effect)[side], axis=0) * each
            for side, each in zip(sides, variances, strict=True)
        )
    change, spread = np.nan_to_num(late - early), np.sqrt(variances[0] + variances[1])
    for term, p_value in zip(tests["term"], tests["p_value"], strict=True):
        if term != ALL_TERMS and not term_variables(terms[term]) & freed:
            columns = [each for each in block.design.term_columns[term] if block.design.names[each] in names]
            own = [names.index(block.design.names[each]) for each in columns]
            step = np.array([usual_step(block.design.matrix[:, each]) for each in columns])
            yield Drift(term + at_orders([block.part]), p_value, step * change[own], step * spread[own])


def _in_band(
    solution: Solution, sets: RiskSets, rows: np.ndarray, units: SamplingDesign
) -> tuple[np.ndarray, np.ndarray]:
    """Return the band's coefficients and their variances. Both are NaN where it cannot determine one."""
    x, size = solution.x[rows], len(solution.scale)
    maximum = find_maximum(sets, x, solution.hazards.predictor[rows]) if sets.event.sum() > size else None
    if maximum is None:
        return np.full(size, np.nan), np.full(size, np.nan)
    known = np.where(maximum.unbounded, np.nan, 1.0)
    known[maximum.collinear] = np.nan
    scores = sums_by_cluster(
        units, [solution.block.rows.index.to_numpy()[rows]], [maximum.hazards.score_by_row(x)]
    )
    robust = (maximum.inverse @ units.estimate(np.zeros(size), *scores)).std_error
    # The sandwich is far too small for a level with few events in the band.
    variance = np.maximum(robust**2, np.diag(maximum.inverse))
    return (solution.coefficients + maximum.coefficients) * known, variance * known


def _inverse_given_frailties(solution: Solution) -> np.ndarray:
    if not solution.frailties:
        return solution.inverse
    directions = solution.maximum.directions
    information = directions.T @ solution.hazards.information(solution.x) @ directions
    return directions @ np.linalg.solve(information, directions.T)


def _clock(sets: RiskSets) -> np.ndarray:
    """Return each moment's time as the share who have had the event before it, which tames long ones."""
    curve, entries = kaplan_meier(sets.duration, sets.event), np.sort(sets.entry[sets.entry > 0])
    yet_to_enter = len(entries) - np.searchsorted(entries, curve.time * (1 - ROUNDING))
    clock = 1 - np.r_[1, product_limit(curve.events, curve.at_risk - yet_to_enter)[:-1]]
    clock -= np.average(clock, weights=curve.events)
    return clock[np.searchsorted(curve.time, sets.times, side="right") - 1]
