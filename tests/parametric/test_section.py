"""The report's exhibits show what the fits hold."""

from functools import cache

import pytest

from interbirth.fitting import fit_model
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.study.definition import Study
from parametric.support import answers, with_deaths, with_stoppers
from rendering.showing import by_name, frame

pytestmark = pytest.mark.slow

MODELS = {
    "death": {
        "formula": "index_dead",
        "baseline": "piecewise",
        "random": {"mother": "gamma", "community": "gamma"},
    },
    "stop": {"formula": "score", "stopping": "exposed"},
}


@cache
def section():
    models = {name: {"kind": "parametric", **model} for name, model in MODELS.items()}
    study = Study.model_validate({"name": "x", "surveys": {"s": {"path": "s.csv"}}, "models": models})
    tables = {"death": with_deaths(200), "stop": with_stoppers(200)}
    fits = {("s", name): fit_model(tables[name], study.expanded_models[name]) for name in MODELS}
    return {name: fit for (_, name), fit in fits.items()}, by_name(Results(study, fits), "parametric")


def printed(row, unit=1):
    return numbers.with_limits(*(unit * row[["estimate", "ci_low", "ci_high"]]), 1)


def test_a_deaths_effect_in_months_with_its_path():
    fits, made = section()
    row = frame(made["death_s"]).iloc[0]
    assert row["Child lives"] == printed(answers(fits["death"], "index_dead", "lives").loc["median"])
    assert row["Difference"] == printed(fits["death"].details["differences"].iloc[0])
    assert "the index child lives" in made["medians_s"].notes[-1]


def test_who_stops_and_how_long_the_others_wait():
    fits, made = section()
    exposed = answers(fits["stop"], "exposed", "1")
    assert frame(made["stopping_s"]).iloc[-1].tolist() == [
        "Yes",
        printed(exposed.loc["stops"], 100),
        printed(exposed.loc["median_wait"]),
    ]
    assert frame(made["stopping_odds_s"]).iloc[:, 0].tolist() == ["Exposed"]
    assert (
        made["stopping_and_waiting_s"].figure.axes[0].lines[0].get_xdata()[-1]
        == 100 * exposed["estimate"]["stops"]
    )


def test_the_tau_of_one_mothers_intervals_comes_first():
    fits, made = section()
    effect, row = fits["death"].details["random_effects"].iloc[0], frame(made["random_effects_s"]).iloc[0]
    assert row["Kendall's τ (95% CI)"].startswith(f"{effect['marginal_tau']:.3f}")
    assert row["τ given the other level"].startswith(f"{effect['kendall_tau']:.3f}")
