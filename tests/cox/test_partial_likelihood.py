import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interbirth.models.cox.risk_sets import Hazards, RiskSets
from pwp.histories import fit


def test_a_tiny_tied_case_solved_by_hand():
    # A (x = 1) and B (x = 0) close together at 10 months; C (x = 0) is still open at 20. With r = exp(b),
    # Efron's two risk sets are r + 2 and (r + 3) / 2. The score 1 − r/(r + 2) − r/(r + 3) is 0 at r² = 6.
    table = pd.DataFrame(
        {"mother": list("CDAB"), "duration": [20, 5, 10, 10], "event": [0, 1, 1, 1], "x": [0, np.nan, 1, 0]}
    )
    r = np.sqrt(6)
    first, second = r + 2, (r + 3) / 2
    mean_1, mean_2 = r / (r + 2), r / (r + 3)
    information = mean_1 * (1 - mean_1) + mean_2 * (1 - mean_2)
    # Each tied birth is half at risk in the second set.
    residuals = [
        1 - (mean_1 + mean_2) / 2 - r * ((1 - mean_1) / first + (1 - mean_2) / second / 2),
        0 - (mean_1 + mean_2) / 2 + mean_1 / first + mean_2 / second / 2,
        mean_1 / first + mean_2 / second,
    ]
    fitted = fit(table, "x")
    row = fitted.estimates.iloc[0]
    assert row["estimate"] == pytest.approx(np.log(r), rel=1e-4)
    assert row["std_error"] == pytest.approx(np.linalg.norm(residuals) / information, rel=1e-4)
    assert fitted.loglik == pytest.approx(np.log(r / first / second))
    assert (fitted.n_obs, fitted.n_events, fitted.dropped) == (3, 2, {"x is missing": 1})


def plain_loglik(stratum, entry, duration, event, weight, predictor_at):
    total = 0.0
    for own, time in set(zip(stratum[event], duration[event], strict=True)):
        predictor = predictor_at(time)
        risk, tied = (
            weight * np.exp(predictor) * (stratum == own),
            event & (duration == time) & (stratum == own),
        )
        total += weight[tied] @ predictor[tied]
        for k in range(tied.sum()):
            total -= weight[tied].mean() * np.log(
                risk[(entry < time) & (time <= duration)].sum() - k / tied.sum() * risk[tied].sum()
            )
    return total


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 12), st.integers(1, 8), st.booleans())
def test_derivatives_match_those_of_the_likelihood_written_as_loops(seed, rows, months, strata, late):
    rng = np.random.default_rng(seed)
    x, beta, duration = rng.normal(size=(rows, 2)), rng.normal(size=2), rng.integers(1, months + 1, rows)
    entry = rng.integers(0, duration) if late else np.zeros(rows)
    data = rng.integers(0, strata, rows), entry, duration, rng.random(rows) < 0.7, rng.uniform(0.2, 3, rows)
    hazards = Hazards(RiskSets(*data), x @ beta)
    assert hazards.loglik == pytest.approx(plain_loglik(*data, lambda _: x @ beta), abs=1e-9)

    # Derivatives for an effect that changes with the square root of time.
    def loglik(drift):
        return plain_loglik(*data, lambda time: x @ (beta + drift * np.sqrt(time)))

    factor, steps = np.sqrt(hazards.sets.times), 1e-4 * np.eye(2)
    gradient = [(loglik(step) - loglik(-step)) / 2e-4 for step in steps]
    hessian = [
        [(loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b)) / 4e-8 for a in steps]
        for b in steps
    ]
    assert hazards.score(x, factor) == pytest.approx(gradient, abs=1e-4)
    assert hazards.score_by_row(x, factor).sum(axis=0) == pytest.approx(gradient, abs=1e-4)
    assert -hazards.information(x, factor**2) == pytest.approx(np.array(hessian), abs=1e-3)
