"""The four studies, their stand-ins and their published numbers agree with each other and with the docs."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from interbirth.files import workflow_home
from interbirth.simulation.specification import read_design
from interbirth.simulation.survey import simulate_survey
from interbirth.study.loading import load_study
from interbirth.summaries.published.file import read_published
from interbirth.summaries.published.number import spelling

ON_THE_FITS_SCALE = {"estimate": float, "ratio": math.log, "ratio_log_se": math.log, "sqrt": np.square}


def study_of(paper):
    return load_study(workflow_home() / "config" / f"{paper}.yaml")


def published(paper):
    study = study_of(paper)
    numbers = read_published(workflow_home() / study.published, study)
    return pd.DataFrame([asdict(number) | {"target": number.target} for number in numbers])


@pytest.mark.parametrize(
    ("paper", "model", "count"),
    [
        ("khan-2016", "mother_frailty", 32),
        ("najafi-vosough-2017", "gap_time", 56),
        ("adeniyi-2020", "five_births_weibull", 13),
        ("van-soest-saha-2018", "benchmark", 87),
    ],
)
def test_the_stand_in_is_simulated_from_the_published_coefficients(paper, model, count):
    study = study_of(paper)
    design = read_design(workflow_home() / study.stand_in)
    assert set(design.recovered_by) <= set(study.expanded_models)
    truth = {(part, spelling(term)): value for (part, term), value in design.process.true_values().items()}
    numbers = published(paper).query("model == @model and quantity in @ON_THE_FITS_SCALE")
    # The Weibull constants are printed too coarsely, and correlations follow from covariances.
    is_constant = (numbers["part"] == "baseline") & (numbers["term"] == "Intercept")
    numbers = numbers[~is_constant & ~numbers["term"].str.startswith("corr")]
    assert len(numbers) == count
    for row in numbers.itertuples():
        expected = ON_THE_FITS_SCALE[row.quantity](row.target)
        assert truth[row.part, spelling(row.term)] == pytest.approx(expected, abs=6e-6), row.term


def test_khans_counts_add_up_once_corrected():
    counts = published("khan-2016").query("quantity == 'count' and part == 'mothers'")
    counts = counts[~counts["term"].str.startswith("composition")]
    table = counts.pivot(index=["dataset", "row"], columns="column", values="target")
    assert (table.drop(columns="Overall").sum(axis=1) == table["Overall"]).all()
    assert list(table.xs("Total", level="row")["Overall"]) == [4701, 4471, 6877]


def test_on_one_scale_adeniyis_weibull_comes_fourth():
    loglik = published("adeniyi-2020").query("column == 'Log-likelihood'").set_index("row")["value"] / 47_808
    log_mean = -loglik["Exponential"] - 1
    spread = brentq(
        lambda sd: log_mean - sd**2 / 2 + math.log(2 * math.pi * math.e * sd**2) / 2 + loglik["Lognormal"],
        0.1,
        1,
    )
    mean_log = log_mean - spread**2 / 2
    assert mean_log == pytest.approx(3.392, abs=0.001)
    loglik["Weibull"] -= mean_log
    assert list(loglik.sort_values(ascending=False).index)[3:] == ["Weibull", "Exponential"]


def test_van_soest_and_sahas_bic_uses_common_logarithms():
    fits = published("van-soest-saha-2018").query("quantity == 'fit'")
    table = fits.pivot(index=["dataset", "model"], columns="term", values="value").reset_index()
    births = table["dataset"].map({"icddrb": 31_968, "comparison": 32_366})
    as_printed = table["n_params"] * np.log10(births) - table["loglik_log_time"]
    assert table["bic_log_time"].to_numpy() == pytest.approx(as_printed.to_numpy(), abs=0.03)


@pytest.mark.parametrize(("constant", "low", "high"), [(0.6178, 0.08, 0.105), (-0.6178, 0.003, 0.011)])
def test_only_a_positive_constant_gives_matlabs_first_born_mortality(constant, low, high):
    design = read_design(workflow_home() / "resources/stand-ins/van-soest-saha-2018.yaml")
    design.process.coefficients["first_mortality"]["Intercept"] = constant
    births = simulate_survey(design, "comparison", 1).births
    assert low < births.drop_duplicates("mother")["age_at_death"].notna().mean() < high
