import numpy as np
import pandas as pd
import pytest

from interbirth.inference.design import pool_weights, sampling_design
from interbirth.models.matrix import build_design
from interbirth.models.result import wald_rows
from interbirth.models.survey_errors import (
    thin_columns,
    thin_warnings,
    understated_errors,
    without_thin_errors,
)

COMMUNITY = np.repeat(np.arange(40), 25)
TABLE = pd.DataFrame({"mother": np.arange(1000), "community": COMMUNITY, "stratum": COMMUNITY // 10})
CLUSTERS = sampling_design(TABLE, weighted=False)


def share_warned(cluster_spread):
    """Warn of the errors of five means, in 200 samples."""
    rng, warned = np.random.default_rng(1), 0
    for _ in range(200):
        values = rng.normal(size=(1000, 5)) + cluster_spread * rng.normal(size=(40, 5))[COMMUNITY]
        influence, own = (values - values.mean(axis=0)) / 1000, values.std(axis=0) / np.sqrt(1000)
        warned += bool(understated_errors(list("abcde"), own, influence, np.arange(1000), CLUSTERS))
    return warned / 200


def test_small_errors_are_found_and_sound_ones_pass():
    assert share_warned(0) <= 0.05
    # A design effect of 3.
    assert share_warned(0.3) >= 0.95


def thin(formula, **columns):
    rows = TABLE.assign(**columns)
    return thin_columns(build_design(formula, rows), rows, CLUSTERS)


def test_a_level_in_one_cluster_is_thin_despite_stray_rows_elsewhere():
    faith = np.where((COMMUNITY == 3) | (np.arange(1000) % 125 == 0), "rare", np.tile(["a", "b"], 500))
    found = thin("faith + mother", faith=faith)
    assert list(found) == ["faith[T.rare]"]
    assert "faith[T.rare]" in thin_warnings(found)[0]
    estimates = wald_rows("covariates", ["faith[T.b]", "faith[T.rare]"], np.ones(2), np.ones(2))
    assert without_thin_errors(estimates, found)["p_value"].isna().tolist() == [False, True]


def test_a_thin_reference_spoils_every_comparison_with_it():
    found = thin("faith", faith=np.where(COMMUNITY == 3, "a", np.tile(["ba", "c"], 500)))
    assert found == dict.fromkeys(["Intercept", "faith[T.ba]", "faith[T.c]"], "faith 'a', the reference")
    assert thin("piped", piped=(COMMUNITY != 3).astype(int))["piped"] == "piped = 0"


def test_childless_women_do_not_lighten_their_surveys_mothers():
    table = pd.DataFrame(
        {"survey": list("aabbbb"), "mother": [0, 1, 2, 2, 3, 4], "order": [1, 1, 0, 1, 1, 0], "weight": 3.0}
    )
    assert pool_weights(table) == pytest.approx(np.full(6, 0.5))
