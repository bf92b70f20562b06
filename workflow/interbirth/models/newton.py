"""Newton's method for log-likelihoods with exact derivatives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# The log-likelihood, its gradient and its Hessian. Outside the parameter space the first is not finite.
Derivatives = tuple[float, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Optimum:
    parameters: np.ndarray
    loglik: float
    gradient: np.ndarray
    hessian: np.ndarray
    converged: bool
    steps: int


def maximise(
    derivatives: Callable[[np.ndarray], Derivatives],
    start: np.ndarray,
    max_steps: int = 100,
    tolerance: float = 1e-9,
    slack: float = 0.0,
    longest_step: np.ndarray | float = np.inf,
) -> Optimum:
    """Climb until a full step would gain less than `tolerance`, halving any step that loses ground.

    A step may lose `slack`: the error of a log-likelihood that is only approximate, as under quadrature.
    No parameter moves by more than its `longest_step` at a time.
    """
    parameters = np.asarray(start, float)
    loglik, gradient, hessian = derivatives(parameters)
    for steps in range(max_steps):
        if not (np.isfinite(loglik) and np.isfinite(gradient).all() and np.isfinite(hessian).all()):
            break
        step = ascent_step(gradient, hessian)
        if gradient @ step / 2 < tolerance:
            return Optimum(parameters, loglik, gradient, hessian, True, steps)
        step = step / max(1.0, np.max(np.abs(step) / longest_step))
        least = loglik - slack - 1e-13 * abs(loglik)
        for _ in range(40):
            with np.errstate(all="ignore"):
                trial = derivatives(parameters + step)
            if np.isfinite(trial[0]) and trial[0] >= least:
                break
            step = step / 2
        else:
            break
        parameters = parameters + step
        loglik, gradient, hessian = trial
    return Optimum(parameters, loglik, gradient, hessian, False, steps)


def ascent_step(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Return the Newton step, with any direction of wrong curvature turned uphill."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-300))
    curvature, directions = np.linalg.eigh(-hessian / np.outer(scale, scale))
    curvature = np.maximum(np.abs(curvature), 1e-13)
    return directions @ (directions.T @ (gradient / scale) / curvature) / scale
