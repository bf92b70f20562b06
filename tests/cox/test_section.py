import pytest

from cox.support import children
from interbirth.fitting import fit_model
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from rendering.showing import by_name, cells

DEATHS = {"kind": "cox", "outcome": "child_death", "formula": "index_male + rural"}
MODELS = {
    "spacing": {"kind": "cox", "formula": "index_male + rural", "strata": "rural"},
    "nothing": {"kind": "cox", "formula": "1", "random": {"community": "gamma"}},
    "deaths": DEATHS | {"formula": "log(preceding_interval) + index_male", "random": {"mother": "gamma"}},
    "siblings": DEATHS | {"strata": "mother"},
}


@pytest.mark.slow
def test_births_and_deaths_have_exhibits_of_their_own():
    study = Study.model_validate({"name": "s", "surveys": {"one": {"path": "one.csv"}}, "models": MODELS})
    fits = {("one", name): fit_model(children(), each) for name, each in study.expanded_models.items()}
    shown = by_name(Results(study, fits), "cox")
    births, deaths = shown["ratios_one"], shown["ratios_child_death_60_one"]
    assert "absorbed" in cells(births).to_numpy() and any(
        "within the model's strata" in each for each in births.notes
    )
    assert "higher risk of dying" in " ".join(deaths.notes) and "compares siblings alone" in " ".join(
        deaths.notes
    )
    assert cells(deaths).loc["Children"].iloc[0] == "800"
    assert {
        "medians_one",
        "random_effects_one",
        "risks_child_death_60_one",
        "risk_of_death_child_death_60_one",
    } < set(shown)
    assert {"proportionality_one_siblings", "effects_by_duration_one_deaths"} < set(shown)
