import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interbirth.errors import InterbirthError
from interbirth.models.result import Factor, Fit, Terms, wald_rows
from interbirth.models.storage import read_fit, write_fit
from interbirth.tidy import read_tables, write_tables

AWKWARD = ["=1+1", "'=1+1", "NA", "01", "-1", "+x", "@x", " =x", "a,b", 'say "x"', "é\nè", "'", "None"]


def test_a_fit_comes_back_whole(tmp_path):
    fit = Fit(
        "parametric",
        True,
        estimates=wald_rows("covariates", ["x[T.NA]"], np.array([1 / 3]), np.array([0.1])),
        covariance=pd.DataFrame([[0.01]], ["covariates/x[T.NA]"], ["covariates/x[T.NA]"]),
        loglik=np.float64(-10.0),
        n_params=np.int64(2),
        n_obs=100,
        terms=Terms({"x[T.NA]": [Factor("x", "NA")]}, {"x": ["=1", "NA"]}),
        facts={"gap": np.nan},
        details={"levels": pd.DataFrame({"level": AWKWARD, "value": 0.1})},
    )
    write_fit(fit, tmp_path)
    back = read_fit(tmp_path)
    # pandas 3 has two types for text.
    pd.testing.assert_frame_equal(back.estimates.infer_objects(), fit.estimates, check_exact=True)
    pd.testing.assert_frame_equal(back.covariance, fit.covariance, check_index_type=False)
    pd.testing.assert_frame_equal(back.details["levels"].infer_objects(), fit.details["levels"])
    assert (back.terms, back.facts) == (fit.terms, {"gap": None})
    assert (back.aic, back.bic) == (24, pytest.approx(20 + 2 * np.log(100)))


def test_a_failed_fit_has_the_same_keys(tmp_path):
    write_fit(Fit("pwp", False, failure="why"), tmp_path)
    record = json.loads((tmp_path / "fit.json").read_text())
    assert {
        "converged",
        "loglik",
        "n_params",
        "n_obs",
        "n_events",
        "n_mothers",
        "aic",
        "bic",
        "seconds",
    } < set(record)
    assert (read_fit(tmp_path).failure, record["warnings"]) == ("why", ["why"])


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "fit.json").write_text('{"format_version": 99}')
    with pytest.raises(InterbirthError, match="newer"):
        read_fit(tmp_path)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.text("=+-@' 1.e,\"\tNAé", min_size=1, max_size=5), min_size=1, max_size=5))
@pytest.mark.slow
def test_text_survives_and_is_never_a_formula(tmp_path_factory, labels):
    folder = tmp_path_factory.mktemp("tidy")
    write_tables({"t": pd.DataFrame({"label": labels, "n": 1})}, folder)
    assert read_tables(folder)["t"]["label"].tolist() == labels
    raw = pd.read_csv(folder / "t.csv", dtype=str, keep_default_na=False)["label"]
    assert not raw.str.match(r"\s*[=@]|\s*[+-].*[-+=@NA]").any()
