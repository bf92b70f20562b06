import numpy as np
import pytest

from interbirth.fitting import fit_model
from interbirth.models.result import Fit
from interbirth.study.kinds import model_settings
from interbirth.summaries.fits.comparison import compare_fits
from pwp.histories import histories


def fit(loglik, n_params=2, likelihood="full", rows="r", **more):
    return Fit(
        "parametric",
        True,
        loglik=loglik,
        n_params=n_params,
        n_obs=1000,
        likelihood=likelihood,
        rows=rows,
        **more,
    )


def test_only_comparable_fits_share_a_ranking():
    table = compare_fits(
        {
            ("a", "small"): fit(-100, log_time_shift=30),
            ("a", "large"): fit(-98, 3),
            ("a", "other_rows"): fit(-10, rows="s"),
            ("a", "partial"): fit(-20, likelihood="partial"),
            ("a", "weighted"): fit(-30, likelihood="weighted"),
            ("a", "failed"): Fit("parametric", False, loglik=-1, n_params=1, failure="why"),
            ("b", "small"): fit(-50),
        }
    )
    assert table["group"].fillna("").tolist() == ["a/1", "a/1", "a/2", "a/3", "a/4", "", "b/1"]
    assert table["rank_aic"].fillna(0).tolist() == [2, 1, 1, 1, 1, 0, 1]
    assert table["rank_bic"].tolist()[:2] == [1, 2]
    assert table["delta_aic"].tolist()[:2] == [2, 0]
    assert table.loc[1, "delta_bic"] == pytest.approx(np.log(1000) - 4)
    assert table.loc[0, "loglik_log_time"] == -70
    assert "pseudo-likelihood" in table.loc[4, "note"]


def test_weighted_fits_are_ranked_by_the_design_based_aic():
    table = compare_fits(
        {
            ("a", "small"): fit(-100, 2, "weighted", effective_params=3.0),
            ("a", "placebo"): fit(-98, 3, "weighted", effective_params=6.5),
        }
    )
    assert table["delta_aic"].tolist() == [0, 3]
    assert "design-based" in table.loc[0, "note"]


@pytest.mark.parametrize("fits", [{}, {("a", "m"): Fit("pwp", False, failure="why")}])
def test_nothing_to_rank(fits):
    assert compare_fits(fits)["rank_aic"].isna().tolist() == [True] * len(fits)


@pytest.mark.slow
def test_a_partial_likelihood_is_ranked_only_against_its_like():
    models = {
        "full": {"kind": "parametric"},
        "plain": {"kind": "cox"},
        "smaller": {"kind": "cox", "formula": "x"},
        "by_school": {"kind": "cox", "formula": "x", "strata": "school"},
        "by_order": {"kind": "cox", "strata": "order"},
        "gap_time": {"kind": "pwp", "coefficients": "common"},
    }
    table = histories(100)
    fits = {
        ("a", name): fit_model(table, model_settings({"formula": "x + school"} | each))
        for name, each in models.items()
    }
    groups = compare_fits(fits).groupby("group")["model"].agg(list).tolist()
    assert groups == [["full"], ["plain", "smaller"], ["by_school"], ["by_order", "gap_time"]]
