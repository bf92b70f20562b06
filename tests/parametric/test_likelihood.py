"""Every baseline with every random structure: the value by brute force, the derivatives by differences."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from interbirth.models.mixed import likelihood as likelihood_module
from interbirth.models.mixed.likelihood import Likelihood
from interbirth.models.mixed.spans import Times
from interbirth.models.parametric.baselines.families import FAMILIES
from parametric.support import assert_exact_derivatives, set_at_random

KINDS = ("gamma", "normal")
STRUCTURES = [
    {},
    *({"random": {level: kind}} for level in ("mother", "community") for kind in KINDS),
    *({"random": {"mother": inner, "community": outer}} for inner in KINDS for outer in KINDS),
    {"random": {"mother": "normal"}, "slopes": ["exposed"]},
    *({"random": {"mother": "normal", "community": outer}, "slopes": ["exposed"]} for outer in KINDS),
]


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
@pytest.mark.parametrize("baseline", FAMILIES)
@pytest.mark.slow
def test_derivatives(baseline, structure):
    assert_exact_derivatives(*set_at_random(baseline, **structure))


@pytest.mark.parametrize(
    "structure",
    [
        {"time_varying": ["exposed", "score"]},
        {"time_varying": ["exposed"], "random": {"mother": "gamma", "community": "normal"}},
        {"time_varying": ["exposed"], "random": {"mother": "normal"}, "slopes": ["exposed", "order"]},
    ],
    ids=str,
)
def test_derivatives_with_varying_effects_and_two_slopes(structure):
    assert_exact_derivatives(*set_at_random("spline", **structure))


@pytest.mark.parametrize("root", [1e-3, 0.1, -0.4])
@pytest.mark.parametrize("structure", [STRUCTURES[1], STRUCTURES[5], STRUCTURES[6]], ids=str)
def test_derivatives_near_and_beyond_zero_variance(structure, root):
    model, parameters = set_at_random("weibull", **structure)
    assert_exact_derivatives(model, np.append(parameters[:-1], root))


def log_density_and_survival(baseline, months, eta, shape):
    if baseline == "gompertz":
        distribution = stats.gompertz(np.exp(eta) / shape, scale=1 / shape)
    else:
        distribution = {
            "exponential": lambda: stats.expon(scale=np.exp(-eta)),
            "weibull": lambda: stats.weibull_min(shape, scale=np.exp(-eta / shape)),
            "lognormal": lambda: stats.lognorm(np.exp(shape), scale=np.exp(eta)),
            "loglogistic": lambda: stats.fisk(np.exp(-shape), scale=np.exp(eta)),
            "gamma": lambda: stats.gamma(np.exp(shape), scale=np.exp(eta - shape)),
        }[baseline]()
    return distribution.logpdf(months), distribution.logsf(months)


def grid(effect, roots):
    """Return an even grid's additions to the intercept, the slope and the log hazard, and log weights."""
    u = np.linspace(-7.5, 6, 37)
    if effect is None:
        return np.zeros((4, 1))
    if effect.distribution == "gamma":
        w = u * roots[0]
        density = stats.gamma.logpdf(np.exp(w), roots[0] ** -2, scale=roots[0] ** 2) + w
        return np.array([0 * w, 0 * w, w, density - logsumexp(density)])
    points = np.array([axis.ravel() for axis in np.meshgrid(*[u, u[::2]][: effect.dimension])])
    density, effects = -0.5 * (points**2).sum(axis=0), effect.root(roots) @ points
    return np.array([effects[0], effects[1:].sum(axis=0), 0 * density, density - logsumexp(density)])


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
@pytest.mark.parametrize("baseline", [name for name in FAMILIES if name not in ("spline", "piecewise")])
@pytest.mark.slow
def test_value_by_brute_force(baseline, structure):
    model, parameters = set_at_random(baseline, mothers=4, **structure)
    parameters[model.baseline.size :] *= 0.6
    rows, by_level = model.rows, {effect.level: effect for effect in model.effects}
    inner = grid(by_level.get("mother"), parameters[model.baseline.size :][: 3 if model.slopes else 1])
    outer = grid(by_level.get("community"), parameters[-1:])[:, :, None]
    covariates = rows[["score", "exposed"]].to_numpy()
    eta = parameters[0] + (covariates - covariates.mean(axis=0)) @ parameters[1:3]
    z = stats.zscore(covariates[:, 1])[:, None, None]
    density, survival = log_density_and_survival(
        baseline,
        rows["duration"].to_numpy()[:, None, None],
        eta[:, None, None] + outer[0] + inner[0] + z * inner[1],
        parameters[model.baseline.size - 1],
    )
    w = outer[2] + inner[2]
    by_row = rows["event"].to_numpy()[:, None, None] * (density - survival + w) + np.exp(w) * survival
    by_mother = {m: logsumexp(by_row[rows["mother"] == m].sum(0) + inner[3], axis=1) for m in range(4)}
    expected = sum(logsumexp(by_mother[c] + by_mother[c + 2] + outer[3, :, 0]) for c in range(2))
    rungs = (3, 2)[: len(model.effects)]
    assert Likelihood(model.intervals, model.effects).value(parameters, rungs) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("structure", STRUCTURES[1:], ids=str)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
def test_zero_variance_is_no_effect(baseline, structure):
    model, parameters = set_at_random(baseline, **structure)
    fixed = model.baseline.size
    parameters[fixed:] = 0
    value, gradient, hessian = Likelihood(model.intervals, model.effects).derivatives(
        parameters, (0,) * len(model.effects)
    )
    plain = Likelihood(model.intervals, ()).derivatives(parameters[:fixed], ())
    assert value == pytest.approx(plain[0], abs=1e-4)
    assert gradient[fixed:] == pytest.approx(0, abs=1e-9)
    assert hessian[:fixed, :fixed] == pytest.approx(plain[2], rel=1e-4, abs=1e-3)
    assert np.isfinite(hessian).all()


@pytest.mark.parametrize("structure", [STRUCTURES[0], STRUCTURES[1], STRUCTURES[-1]], ids=str)
def test_blocks_do_not_change_the_sums(structure, monkeypatch):
    model, parameters = set_at_random("spline", **structure)
    rungs = (2,) * len(model.effects)
    whole = Likelihood(model.intervals, model.effects).derivatives(parameters, rungs)
    monkeypatch.setattr(likelihood_module, "BLOCK_ROWS", 3)
    monkeypatch.setattr(likelihood_module, "BLOCK_ROWS_BY_NODES", (3, 3))
    pieces = Likelihood(model.intervals, model.effects).derivatives(parameters, rungs)
    for first, second in zip(whole, pieces, strict=True):
        assert first == pytest.approx(second, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("k", [0.4, 1.0, 3.0, 60.0])
def test_gamma_table_matches_scipy(k):
    months = stats.gamma.isf(np.geomspace(1e-250, 1 - 1e-6, 300), k) / k
    times = Times(months, np.log(months), np.ones(300))
    _, (cumulative,) = FAMILIES["gamma"].hazards(np.zeros(300), np.full(300, np.log(k)), times, False)
    assert cumulative == pytest.approx(-stats.gamma.logsf(k * months, k), rel=1e-7, abs=1e-9)
