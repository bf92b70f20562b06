import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from dynamic_panel.truth import COEFFICIENTS, as_estimates, first_births, settings_for, simulated
from interbirth.errors import InterbirthError
from interbirth.fitting import fit_model
from interbirth.models.context import Context
from interbirth.models.dynamic_panel import simulate_counterfactuals, simulate_histories

NO_EFFECTS = {"sd(interval_error)": 0.1}
PAIRS = {"surviving_daughters": "surviving_sons"}


def outcomes(coefficients, first, random=NO_EFFECTS, **keys):
    table = simulate_counterfactuals(
        settings_for(coefficients, **keys), as_estimates(coefficients, random), first, share_male=0.5
    )
    return table.set_index(["scenario", "outcome"])["value"]


def young_mothers(count=2000):
    return pd.DataFrame({"age": np.full(count, 15.0), "months_to_interview": 480.0})


def with_risk(first, later=None):
    return {"first_mortality": {"Intercept": first}, "mortality": later or {"Intercept": first}}


@pytest.mark.slow
def test_couples_who_stop_at_one_survivor_replace_every_death():
    stopping = {"Intercept": 20, "surviving_sons": -40, "surviving_daughters": -40}
    values = outcomes(
        with_risk(-1) | {"interval": {"Intercept": 3}, "progression": stopping}, young_mothers()
    )
    assert values["benchmark", "infant_mortality"] == pytest.approx(1000 * ndtr(-1))
    assert values["benchmark", "births"] == pytest.approx(1 / ndtr(1), abs=0.006)
    assert values["benchmark", "median_interval"] == pytest.approx(np.exp(3), abs=0.1)
    assert values["no_replacement", "births"] == 1
    assert values["no_replacement", "extra_births_per_death"] == pytest.approx(1, abs=0.03)
    assert "no_scarring" not in values


@pytest.mark.slow
def test_the_two_readings_of_no_sex_preference_differ():
    # Couples stop at two sons. Seen as boys, any two children will do; with the sons' terms, two of one sex.
    stopping = {"Intercept": 20, "I(surviving_sons >= 2)": -40, "I(surviving_daughters >= 2)": 0}
    coefficients = with_risk(-20) | {"interval": {"Intercept": 3}, "progression": stopping}
    pairs = {"I(surviving_daughters>=2)": "I(surviving_sons>=2)"}
    births = outcomes(coefficients, young_mothers(), girls_as_boys=pairs).xs("births", level="outcome")
    assert births["benchmark"] == pytest.approx(4, abs=0.03)
    assert births["all_boys"] == 2
    assert births["girls_as_boys"] == pytest.approx(2.5, abs=0.01)


@pytest.mark.slow
def test_scarring_is_switched_off_and_the_mothers_effect_stays():
    coefficients = with_risk(-1, {"Intercept": -1, "previous_infant_death": 1}) | {
        "interval": {"Intercept": 3},
        "progression": {"Intercept": 60, "order": -40},
    }
    first, after_death = ndtr(-1), 0.5
    expected = (first + first * after_death + (1 - first) * first) / 2
    assert outcomes(coefficients, young_mothers())["benchmark", "infant_mortality"] == pytest.approx(
        1000 * expected, abs=1
    )
    values = outcomes(coefficients, young_mothers(), NO_EFFECTS | {"var(mortality)": 0.5})
    assert values["no_scarring", "infant_mortality"] == pytest.approx(1000 * ndtr(-1 / np.sqrt(1.5)), abs=2.5)


@pytest.mark.slow
def test_scenarios_share_their_random_numbers():
    coefficients = COEFFICIENTS | {"mortality": COEFFICIENTS["mortality"] | {"previous_infant_death": 0}}
    values = outcomes(coefficients, first_births(200), girls_as_boys=PAIRS)
    assert values["no_scarring"].equals(values["benchmark"])
    assert values["girls_as_boys"].to_list() == pytest.approx(values["all_boys"].to_list())


@given(st.integers(0, 1000), st.integers(1, 30))
@settings(derandomize=True, deadline=None, max_examples=5)
def test_histories_stay_inside_the_window(seed, mothers):
    first = first_births(mothers, seed)
    equations = {"interval": {"Intercept": 3}}
    table = simulate_histories(
        settings_for(with_risk(-1) | equations), as_estimates(with_risk(-1) | equations), first, seed
    )
    assert table.groupby("mother")["duration"].sum().to_list() == first["months_to_interview"].to_list()
    assert table["age"].max() <= 45
    assert table["months_to_interview"].min() >= 0


@pytest.mark.parametrize(
    ("equations", "random", "message"),
    [
        ({"first_mortality": "rural"}, NO_EFFECTS, "Lacking: rural. Not in the formula: age"),
        ({"first_mortality": "center(age)"}, NO_EFFECTS, "centre or knots"),
        ({"first_mortality": "wealth"}, NO_EFFECTS, "needs wealth"),
        ({}, NO_EFFECTS | {"cov(mortality,interval)": 1}, "contradict"),
    ],
)
def test_given_coefficients_must_suit_the_formulas(equations, random, message):
    with pytest.raises(InterbirthError, match=message):
        simulate_histories(settings_for(equations=equations), as_estimates(random=random), first_births(20))


@pytest.fixture(scope="module")
def births():
    return simulated(1200, seed=4)


@pytest.mark.slow
def test_limits_cover_the_true_counterfactuals_and_the_benchmark_matches_the_data(births):
    model = settings_for(simulations=10)
    fit = fit_model(births, model)
    table = fit.details["counterfactuals"]
    truth = simulate_counterfactuals(model, as_estimates(), births[births["order"] == 1])
    for column in ("value", "change"):
        std_error = (table[f"{column}_high"] - table[f"{column}_low"]) / 3.92
        assert ((table[column] - truth[column]) / std_error).abs().max() < 3
    # The mean number of births can be known about as well as a sample mean of the unexplained part.
    row = table.set_index(["scenario", "outcome"]).loc["benchmark", "births"]
    assert 0.4 < (row["value_high"] - row["value"]) / 1.96 / births.groupby("mother").size().sem() < 1.1
    check = (
        fit.details["check_of_fit"]
        .set_index("measure")
        .loc[["infant_mortality", "median_interval", "births"]]
    )
    assert check["simulated"].to_list() == pytest.approx(check["observed"].to_list(), rel=0.04)
    assert check["observed"]["births"] == len(births) / 1200


def fit_with(births, column, name="extra"):
    model = settings_for(
        equations={"interval": f"index_infant_death + {name}"}, heterogeneity=False, simulations=1
    )
    return fit_model(births.assign(**{name: column}), model, Context())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("extra", lambda rows: pd.cut(rows["order"], [0, 1, 3, 99]), "follows from birth order"),
        ("extra", lambda rows: (rows["age"] > 27.5) * 1, "follows from the mother's age"),
        ("extra", lambda rows: (rows["months_to_interview"] + rows["mother"] % 3) // 12, "date of the birth"),
        (
            "extra",
            lambda rows: (rows["surviving_sons"] > rows["surviving_daughters"]) * 1,
            "follows from the s",
        ),
        ("extra", lambda rows: rows.groupby("mother")["order"].transform("max"), "holds an outcome"),
        ("deliveries", lambda rows: rows.groupby("mother")["order"].transform("max"), "is an outcome"),
        ("index_alive", lambda rows: rows["mother"] % 2, "deaths after infancy"),
        ("composition", lambda rows: np.where(rows["order"] > 2, "large", "small"), "is recoded"),
    ],
)
def test_a_column_that_cannot_be_rebuilt_gives_a_warning_and_no_numbers(births, name, make, message):
    fit = fit_with(births, make(births), name)
    assert fit.converged
    assert message in fit.facts["simulation_warnings"][0]
    assert not {"counterfactuals", "check_of_fit"} & set(fit.details)


@pytest.mark.slow
def test_a_covariate_that_changes_for_other_reasons_is_held_with_a_warning(births):
    fit = fit_with(births, np.random.default_rng(0).random(len(births)))
    assert "holds it at its value at her first" in fit.warnings[0]
    assert "counterfactuals" in fit.details


@pytest.mark.slow
def test_a_mother_whose_level_has_no_coefficient_is_left_out_of_the_simulation(births):
    only_child = births["mother"][(births["order"] == 1) & (births["event"] == 0)].iloc[0]
    group = np.where(births["mother"] == only_child, "rare", np.where(births["rural"], "rural", "urban"))
    model = settings_for(equations={"mortality": "group"}, heterogeneity=False, simulations=1)
    fit = fit_model(births.assign(group=group), model)
    assert "1 of 1,200 mothers" in fit.warnings[0]
    assert "counterfactuals" in fit.details
