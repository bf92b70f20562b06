from dataclasses import replace

import numpy as np
import pytest

from dynamic_panel.truth import settings_for, simulated
from interbirth.fitting import fit_model
from interbirth.models.result import Fit
from interbirth.models.storage import read_fit, write_fit
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from rendering.showing import by_name, cells

pytestmark = pytest.mark.slow

BIRTHS = simulated(300, seed=2)
MODELS = {
    "joint": settings_for(simulations=2),
    "plain": settings_for(
        equations={"mortality": "C(order)", "interval": "C(order) + late", "progression": None},
        heterogeneity=False,
    ),
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    births = BIRTHS.assign(late=(BIRTHS["age"] >= 30) * 1)
    write_fit(fit_model(births, MODELS["joint"]), folder / "joint")
    write_fit(fit_model(births.drop(columns="index_male"), MODELS["plain"]), folder / "plain")
    return {name: read_fit(folder / name) for name in MODELS}


def shown(fits, surveys=1):
    study = Study(
        name="test",
        surveys={f"s{number}": {"path": "s.dta"} for number in range(surveys)},
        models={name: MODELS[name].model_dump() for name in fits},
    )
    by_place = {(dataset, model): fits[model] for dataset, model in study.fits}
    return by_name(Results(study, by_place), "panel")


def test_the_tables_print_the_fits_numbers(stored):
    exhibits, fit = shown(stored), stored["joint"]
    first_born = BIRTHS.query("order == 1 and months_to_interview >= 12")["index_infant_death"].mean()
    assert cells(exhibits["description"]).loc["First born", "s0"] == f"{1000 * first_born:.1f}"
    assert cells(exhibits["variants"]).loc["Joint", ("s0", "AIC")] == f"{fit.aic:,.1f}"
    random = fit.estimates.set_index("term")["estimate"]
    error = cells(exhibits["equations_joint_s0"]).loc[
        "Standard deviation of the error", ("Log birth interval", "Estimate")
    ]
    assert float(error) == pytest.approx(random["sd(interval_error)"], abs=1e-3)
    correlation = cells(exhibits["effects_joint_s0"]).loc["Another birth", "Birth interval"].iloc[1]
    assert correlation.startswith(f"{random['corr(interval,progression)']:.3f}".replace("-", "−"))
    change = fit.details["counterfactuals"].set_index(["scenario", "outcome"])["change"][
        "no_replacement", "births"
    ]
    printed = cells(exhibits["counterfactuals_joint"]).loc[
        "Births per mother", ("Change from the benchmark (%)", "No replacement")
    ]
    assert printed == f"−{-change:.2f}"


def test_the_average_mother_leads_unless_a_stored_fit_lacks_her(stored):
    fit = stored["joint"]
    rural = fit.estimates.query("term == 'rural'").set_index("part")["estimate"]

    def printed(table):
        return float(cells(table).loc["Rural", ("Another birth", "Estimate")].rstrip("*"))

    exhibits = shown({"joint": fit})
    assert printed(exhibits["equations_joint_s0"]) == pytest.approx(rural["progression_averaged"], abs=1e-3)
    assert printed(exhibits["progression_joint_s0"]) == pytest.approx(rural["progression"], abs=1e-3)
    assert "Unweighted." in exhibits["counterfactuals_joint"].notes
    facts = {name: value for name, value in fit.facts.items() if name not in ("weighted", "design_based")}
    earlier = replace(fit, estimates=fit.estimates.query("part != 'progression_averaged'"), facts=facts)
    assert printed(shown({"joint": earlier})["equations_joint_s0"]) == pytest.approx(
        rural["progression"], abs=1e-3
    )


def test_the_curves_describe_the_data(stored):
    densities = stored["joint"].details["interval_densities"]
    for _, curve in densities.groupby(["survival", "sex"]):
        assert np.trapezoid(curve["density"], np.log(curve["months"])) == pytest.approx(1, abs=0.02)
    medians = densities.groupby("survival")["median"].mean()
    assert medians["died"] < medians["survived"]
    risk = stored["joint"].details["mortality_by_interval"]["deaths_per_1000"]
    assert risk.iloc[0] > 1000 * BIRTHS["index_infant_death"].mean() > risk.iloc[-1]


def test_each_equation_shows_its_own_reference(stored):
    table = cells(shown({"plain": stored["plain"]})["equations_plain_s0"])
    assert table.loc[["1", "2"], ("Infant death, later born", "Estimate")].to_list() == ["", "Ref."]
    assert table.loc["1", ("Log birth interval", "Estimate")] == "Ref."


def test_a_model_without_counterfactuals_says_why_in_their_place(stored):
    exhibits = shown({"plain": stored["plain"]})
    assert any("late follows from the mother's age" in text for text in exhibits)
    assert not {"counterfactuals_plain", "effects_plain_s0", "variants"} & set(exhibits)
    assert set(stored["plain"].details["interval_densities"]["sex"]) == {"child"}


def test_many_surveys_show_the_pool_and_failed_fits_show_nothing(stored):
    for surveys, expected in ((2, ["s0", "s1", "All surveys"]), (30, ["All surveys"])):
        assert list(cells(shown({"joint": stored["joint"]}, surveys)["description"])) == expected
    assert shown({"joint": Fit("dynamic_panel", converged=False, failure="No.")}) == {}
