"""From the top of the likelihood to estimates and their covariance, or to the reason why there are none."""

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.parametric.effects import Effects
from interbirth.models.parametric.estimation import Solution
from interbirth.models.parametric.model import Fitted, Model
from interbirth.models.parametric.piecewise import PiecewiseBaseline

# A root this small is a variance of under a millionth, which counts as zero.
ZERO_ROOT = 1e-3
# Of the information scaled to a unit diagonal. Collinear covariates have been refused well above it.
FLAT = 1e-12
ADVICE = "Try another baseline, or fewer terms or random effects."
_REPEATS_A_CUT = (
    "The cuts already give duration its own effect, so keep `current_duration` to products with a 0/1 "
    "column, such as I(index_male * (current_duration > 24))."
)


def infer(model: Model, solution: Solution, advice: str = ADVICE) -> Fitted:
    """Return the fit with the model's own covariance."""
    optimum, names = solution.optimum, np.array(_parameter_names(model, solution.likelihood.effects))
    if model.stopping:
        model.stopping.require_some(optimum.parameters[model.stopping_place])
    if not (optimum.converged and np.isfinite(optimum.hessian).all()):
        raise FitFailure(
            f"The fit did not converge: {_least_settled(solution, names)}. "
            f"The data may be too few for this model. {advice}"
        )
    free = ~_on_boundary(model, optimum.parameters)
    information = -optimum.hessian[np.ix_(free, free)]
    scale = np.sqrt(np.abs(np.diag(information)) + 1e-300)
    curvature, directions = np.linalg.eigh(information / np.outer(scale, scale))
    if curvature[0] < FLAT:
        raise FitFailure(
            f"The data cannot determine {_involved(directions[:, 0], names[free])}: the likelihood is flat "
            f"there. {_REPEATS_A_CUT if _may_repeat_a_cut(model) else 'Simplify the model.'}"
        )
    covariance = np.zeros_like(optimum.hessian)
    covariance[np.ix_(free, free)] = (directions / curvature) @ directions.T / np.outer(scale, scale)
    if model.stopping:
        model.stopping.require_bounded(np.sqrt(np.diag(covariance)[model.stopping_place]))
    return Fitted(model, solution, np.where(free, optimum.parameters, 0), covariance, covariance)


def _may_repeat_a_cut(model: Model) -> bool:
    return isinstance(model.baseline, PiecewiseBaseline) and "current_duration" in model.changing.values()


def _on_boundary(model: Model, parameters: np.ndarray) -> np.ndarray:
    """Mark each zero on a root's diagonal, and the zeros below it."""
    marked = np.zeros(len(parameters), bool)
    for effect, place in model.effect_places.items():
        zero = np.abs(effect.root(parameters[place])) < ZERO_ROOT
        marked[place] = (zero & np.diag(zero))[np.tril_indices(effect.dimension)]
    return marked


def _parameter_names(model: Model, effects: Effects) -> list[str]:
    names = [*model.design.names, *model.baseline.shape_terms]
    names += [f"{name} in `stopping`" for name in model.stopping.design.names] if model.stopping else []
    for effect in effects:
        components = model.components(effect)
        names += [f"var({components[row]})" for row in np.tril_indices(effect.dimension)[0]]
    return names


def _least_settled(solution: Solution, names: np.ndarray) -> str:
    optimum = solution.optimum
    pull = optimum.gradient / np.sqrt(np.abs(np.diag(optimum.hessian)) + 1e-300)
    if not (np.isfinite(optimum.loglik) and np.isfinite(pull).all() and pull.any()):
        return "the likelihood is not finite at the values reached"
    return f"the likelihood keeps rising with a change in {_involved(pull, names)}"


def _involved(direction: np.ndarray, names: np.ndarray) -> str:
    return ", ".join(dict.fromkeys(names[np.abs(direction) > 0.3 * np.abs(direction).max()]))
