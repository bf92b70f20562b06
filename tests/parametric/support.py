"""Small simulated surveys, and short ways to fit and read models."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from interbirth.fitting import fit_model
from interbirth.inference.design import sampling_design
from interbirth.models.context import Context
from interbirth.models.mixed.estimation import Estimator
from interbirth.models.mixed.likelihood import Likelihood
from interbirth.models.parametric.setup import select_rows, set_up
from interbirth.models.pieces import ENTRY, WHOLE_DURATION
from interbirth.simulation.parametric import FORMULA, Truth, simulate_intervals
from interbirth.study.kinds.parametric import ParametricSettings


@cache
def _survey(baseline, mothers, seed, random):
    return simulate_intervals(Truth(baseline, dict(random)), mothers, seed)


def survey(baseline="weibull", mothers=400, seed=1, **random):
    return _survey(baseline, mothers, seed, tuple(random.items())).copy()


def attempt(rows, formula=FORMULA, details=False, query=None, **settings):
    return fit_model(rows, ParametricSettings(formula=formula, **settings), Context(details=details), query)


def fit(rows, formula=FORMULA, **settings):
    result = attempt(rows, formula, **settings)
    assert result.converged, result.failure
    return result


def column(result, name="estimate"):
    return result.estimates.set_index("term")[name]


def untidy_pool():
    """Two surveys with weights of different sizes. The second has a stratum with one cluster."""
    parts = []
    for number, name in enumerate(["a", "b"]):
        rows = survey("weibull", 300 + 100 * number, 20 + number, mother=("gamma", 0.4))
        rows["stratum"] = np.where((rows["community"] == 0) & (name == "b"), 9, rows["stratum"])
        rows[["mother", "community", "stratum"]] += 1000 * number
        parts.append(rows.assign(survey=name, weight=rows["weight"] * 50**number))
    return pd.concat(parts, ignore_index=True)


def closed_intervals():
    """Five closed intervals a mother: under a lognormal, a linear mixed model of log duration."""
    rng = np.random.default_rng(3)
    mother, order = np.repeat(np.arange(240), 5), np.tile(np.arange(1, 6), 240)
    effects = rng.multivariate_normal([0, 0], [[0.09, -0.01], [-0.01, 0.01]], 240)[mother]
    noise = rng.normal(0, 0.2, 16)[mother // 15] + rng.normal(0, 0.3, len(mother))
    duration = np.exp(3.3 + 0.05 * order + effects[:, 0] + effects[:, 1] * order + noise)
    return pd.DataFrame(
        {"mother": mother, "community": mother // 15, "order": order, "duration": duration, "event": 1}
    )


def set_at_random(baseline, mothers=8, prepare=None, **structure):
    """Return a model on a few shuffled rows, and parameters that are no optimum."""
    rows = survey(mothers=mothers).sample(frac=1, random_state=1)
    rows["community"] = rows["mother"] % 2
    settings = ParametricSettings(formula="score + exposed", baseline=baseline, **structure)
    rows = rows.reset_index(drop=True).assign(weight=lambda each: 1 + np.sin(each["mother"]) ** 2)
    selection = select_rows(prepare(rows) if prepare else rows, settings)
    model = set_up(selection, settings, Context(sampling_design(rows) if settings.weighted else None))
    fixed = Estimator(model.intervals, model.baseline).plain_start()
    fixed[1:3] = 0.15, -0.2
    fixed[3:] += 0.01 * (-1) ** np.arange(len(fixed) - 3)
    roots = [[0.35, -0.1, 0.2, 0.05, 0.1, 0.15][: effect.size] for effect in model.effects]
    stopping = [-1.0, 0.5][: model.intervals.stopping.shape[1]]
    return model, np.concatenate([fixed, stopping, *roots])


def assert_exact_derivatives(model, parameters):
    likelihood, rungs = Likelihood(model.intervals, model.effects), (3, 2)[: len(model.effects)]
    value, gradient, hessian = likelihood.derivatives(parameters, rungs)
    assert likelihood.value(parameters, rungs) == pytest.approx(value, abs=1e-7)
    scale = 1 / np.sqrt(np.abs(np.diag(hessian)) + 1)
    for direction in np.random.default_rng(1).normal(size=(2, len(parameters))) * scale:
        up, down = (likelihood.derivatives(parameters + side * 1e-4 * direction, rungs) for side in (1, -1))
        assert (up[0] - down[0]) / 2e-4 == pytest.approx(gradient @ direction, abs=1e-4)
        assert (up[1] - down[1]) / 2e-4 * scale == pytest.approx(hessian @ direction * scale, abs=1e-4)
    scores = np.vstack(
        [
            part.contribution.scores() * part.weights[:, None]
            for part in likelihood.parts(parameters, rungs, True)
        ]
    )
    assert scores.sum(axis=0) == pytest.approx(gradient, abs=1e-6)


def split(rows, seed=1, cuts=2):
    """Cut each interval at months drawn at random, some of which lie beyond its end."""
    drawn = np.sort(np.random.default_rng(seed).integers(1, 70, (len(rows), cuts)))
    whole = rows["duration"].to_numpy()[:, None]
    edges = np.hstack([0 * whole, np.minimum(drawn, whole), whole])
    pieces = rows.loc[rows.index.repeat(cuts + 1)].rename(columns={"duration": WHOLE_DURATION})
    pieces[ENTRY], pieces["duration"] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    pieces["event"] = pieces["event"].to_numpy() * (pieces["duration"] == pieces[WHOLE_DURATION]).to_numpy()
    return pieces[(pieces["duration"] > pieces[ENTRY]).to_numpy()]


def answers(result, variable=None, level=None):
    table = result.details["standardised"]
    chosen = (
        (table["variable"] == variable) & (table["level"] == level) if variable else table["variable"].isna()
    )
    return table[chosen].set_index("measure")


def delta_error(function, result):
    values = column(result)
    steps = np.eye(len(values)) * 1e-6
    gradient = np.array([function(values + step) - function(values - step) for step in steps]) / 2e-6
    return np.sqrt(gradient @ result.covariance.to_numpy() @ gradient)


def warned(result, words):
    return any(words in text for text in result.warnings)


def with_deaths(mothers=400):
    """Whole months, and a child in three who dies."""
    rows, rng = survey(mothers=mothers, mother=("gamma", 0.3)), np.random.default_rng(2)
    duration = np.ceil(rows["duration"])
    return rows.assign(
        duration=duration,
        index_death_age=np.where(rng.random(len(rows)) < 0.3, rng.integers(0, 20, len(rows)), np.nan),
        age=18 + (duration.groupby(rows["mother"]).cumsum() - duration) / 12,
        months_to_interview=duration[::-1].groupby(rows["mother"]).cumsum(),
    )


def with_stoppers(mothers=500, **random):
    """A mother stops with log odds of -2 + exposed, and that interval stays open until her interview."""
    rows = survey(mothers=mothers, **random)
    left = rows["duration"][::-1].groupby(rows["mother"]).cumsum()[::-1]
    stops = np.random.default_rng(4).random(len(rows)) < expit(-2 + rows["exposed"])
    rows = rows.assign(
        duration=rows["duration"].mask(stops, left),
        event=rows["event"].mask(stops, 0),
        months_to_interview=np.ceil(left),
    )
    return rows[stops.groupby(rows["mother"]).cumsum() - stops == 0].reset_index(drop=True)
