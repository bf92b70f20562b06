"""Checking proportional hazards: Grambsch and Therneau's score test, and effects by band of duration."""

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign
from interbirth.models.kaplan_meier import ROUNDING, kaplan_meier, product_limit
from interbirth.models.pieces import ENTRY
from interbirth.models.pwp.chi_square import TEST_COLUMNS, joint_test
from interbirth.models.pwp.covariance import variance_of_sums
from interbirth.models.pwp.estimation import Solution
from interbirth.models.pwp.flags import ALL_TERMS
from interbirth.models.result import Z_95

MOST_BANDS = 8
BIRTHS_PER_BAND = 40


def trend_tests(solution: Solution, sampling: SamplingDesign | None) -> pd.DataFrame:
    """Test for each term, and for all together, whether its effect drifts with the time since the start."""
    block, risk_sets = solution.block, solution.risk_sets
    clocks = _clocks(solution)
    pairs = list(zip(risk_sets, clocks, strict=True))
    score = np.sum([clock @ each.score_by_time() for each, clock in pairs], axis=0)
    cross = np.sum([each.information(clock) for each, clock in pairs], axis=0)
    # The part of the score that estimating the constant effects has used up.
    absorbed = solution.inverse @ cross
    if sampling:
        scores = [each.score_by_row(clock) - each.score_by_row() @ absorbed for each, clock in pairs]
        variance = variance_of_sums([block.rows], [np.vstack(scores)], sampling)
    else:
        variance = np.sum([each.information(clock**2) for each, clock in pairs], axis=0) - cross @ absorbed

    tests = []
    for term, columns in (block.term_columns | {ALL_TERMS: solution.reliable()}).items():
        if tested := solution.reliable(columns):
            tests.append(
                [block.part, term, *joint_test(score[tested], variance[np.ix_(tested, tested)], sampling)]
            )
    return pd.DataFrame(tests, columns=["part", "term", *TEST_COLUMNS])


def effects_by_duration(solution: Solution, std_error: np.ndarray) -> pd.DataFrame:
    """Return the mean scaled Schoenfeld residual of each coefficient in bands of duration."""
    block, risk_sets = solution.block, solution.risk_sets
    closed = block.rows["duration"][block.rows["event"] == 1].to_numpy(float)
    count = int(np.clip(len(closed) // BIRTHS_PER_BAND, 2, MOST_BANDS))
    ends = np.unique(np.quantile(closed, np.arange(1, count + 1) / count, method="inverted_cdf"))
    times = np.concatenate([each.stratum.times for each in risk_sets])
    weight = np.concatenate([each.stratum.birth_weight for each in risk_sets])
    scaled = np.vstack([each.score_by_time() for each in risk_sets]) @ (solution.inverse / solution.scale)
    band_of_time, band_of_birth = (np.searchsorted(ends * (1 + ROUNDING), each) for each in (times, closed))
    shown = solution.reliable()
    term_of = {column: term for term, columns in block.term_columns.items() for column in columns}

    bands = []
    for band in np.unique(band_of_birth):
        inside, durations = band_of_time == band, closed[band_of_birth == band]
        share = weight[inside].sum() / weight.sum()
        effect = (solution.estimate + scaled[inside].sum(axis=0) / share)[shown]
        margin = Z_95 * std_error[shown] / np.sqrt(share)
        columns = {
            "part": block.part,
            "term": [term_of[column] for column in shown],
            "coefficient": [block.names[column] for column in shown],
            "months": np.median(durations),
            "births": len(durations),
            "estimate": effect,
            "ci_low": effect - margin,
            "ci_high": effect + margin,
        }
        bands.append(pd.DataFrame(columns))
    return pd.concat(bands, ignore_index=True)


def _clocks(solution: Solution) -> list[np.ndarray]:
    """Return each stratum's times as the share of intervals closed before them, which tames long ones."""
    rows = solution.block.rows
    curve = kaplan_meier(rows["duration"], rows["event"])
    entries = np.sort(rows[ENTRY]) if ENTRY in rows else np.zeros(0)
    yet_to_enter = len(entries) - np.searchsorted(entries, curve.time * (1 - ROUNDING))
    clock = 1 - np.r_[1, product_limit(curve.events, curve.at_risk - yet_to_enter)[:-1]]
    clock -= np.average(clock, weights=curve.events)
    return [
        clock[np.searchsorted(curve.time, each.stratum.times, side="right") - 1]
        for each in solution.risk_sets
    ]
