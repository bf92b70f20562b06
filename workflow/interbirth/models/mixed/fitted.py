"""From the maximum to estimates, their covariance and their scores, or to why there are none."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from interbirth.errors import FitFailure, Message
from interbirth.inference.design import SamplingDesign
from interbirth.models.mixed.effects import Effects
from interbirth.models.mixed.estimation import Solution
from interbirth.models.mixed.groups import runs
from interbirth.models.mixed.likelihood import Likelihood, Part
from interbirth.models.mixed.problem import Problem

# A root this small is a variance of under a millionth, which counts as zero.
ZERO_ROOT = 1e-3
# Of the information scaled to a unit diagonal. Collinear covariates have been refused well above it.
FLAT = 1e-12


@dataclass(frozen=True)
class Fitted:
    """The optimiser's parameters, with zeros in the covariance for those on the boundary."""

    problem: Problem
    solution: Solution
    parameters: np.ndarray
    covariance: np.ndarray
    # The inverse of the information. It is the covariance, unless that is design-based.
    inverse: np.ndarray

    def draw_effects(self, spans: np.ndarray, seed: int) -> np.ndarray:
        return self.solution.likelihood.draw_effects(self.parameters, self.solution.rungs, spans, seed)

    def std_errors(self, gradients: np.ndarray) -> np.ndarray:
        """Apply the delta method to rows of derivatives by the leading parameters."""
        size = gradients.shape[1]
        variances = np.einsum("ip,ip->i", gradients @ self.covariance[:size, :size], gradients)
        return np.sqrt(np.maximum(variances, 0))

    def usable_errors(self, gradients: np.ndarray) -> np.ndarray:
        """Leave blank the `std_errors` that rest on a thin column."""
        return np.where(self.rests_on_thin(gradients), np.nan, self.std_errors(gradients))

    def rests_on_thin(self, columns: np.ndarray) -> np.ndarray:
        """Say which rows are not zero in one of the `survey_errors.thin_columns`."""
        places = np.flatnonzero(
            [name in self.problem.thin["covariates"] for name in self.problem.design.names]
        )
        return np.asarray(columns[..., places].any(axis=-1))


def infer(
    problem: Problem, solution: Solution, if_unsettled: str, if_flat: str = "Simplify the model."
) -> Fitted:
    """Return the fit with the model's own covariance, or fail with one of the two pieces of advice."""
    optimum, names = solution.optimum, np.array(_parameter_names(problem, solution.likelihood.effects))
    if not (optimum.converged and np.isfinite(optimum.hessian).all()):
        raise FitFailure(
            f"The fit did not converge: {_least_settled(solution, names)}. "
            f"The data may be too few for this model. {if_unsettled}"
        )
    free = ~_on_boundary(problem, optimum.parameters)
    information = -optimum.hessian[np.ix_(free, free)]
    scale = np.sqrt(np.abs(np.diag(information)) + 1e-300)
    curvature, directions = np.linalg.eigh(information / np.outer(scale, scale))
    if curvature[0] < FLAT:
        raise FitFailure(
            f"The data cannot determine {_involved(directions[:, 0], names[free])}: the likelihood is flat "
            f"there. {if_flat}"
        )
    covariance = np.zeros_like(optimum.hessian)
    covariance[np.ix_(free, free)] = (directions / curvature) @ directions.T / np.outer(scale, scale)
    return Fitted(problem, solution, np.where(free, optimum.parameters, 0), covariance, covariance)


def _on_boundary(problem: Problem, parameters: np.ndarray) -> np.ndarray:
    """Mark each zero on a root's diagonal, and the zeros below it."""
    marked = np.zeros(len(parameters), bool)
    for effect, place in problem.effect_places.items():
        zero = np.abs(effect.root(parameters[place])) < ZERO_ROOT
        marked[place] = (zero & np.diag(zero))[np.tril_indices(effect.dimension)]
    return marked


def _parameter_names(problem: Problem, effects: Effects) -> list[str]:
    names = [*problem.design.names, *problem.baseline.shape_terms]
    names += [f"{name} in `stopping`" for name in problem.stopping.design.names] if problem.stopping else []
    for effect in effects:
        components = problem.components(effect)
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


class ScoreTest(Protocol):
    def extend(self, scores: np.ndarray, part: Part) -> np.ndarray:
        """Add the test's scores to those of a block's units."""

    def warnings(self, totals: np.ndarray, deviations: np.ndarray, freedom: int) -> list[Message]:
        """Take the sums of all the scores, and the clusters' deviations."""


def cluster_scores(
    fitted: Fitted, design: SamplingDesign, test: ScoreTest | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return sums over neighbouring units of one cluster, and a row of the interval table for each.

    The scores of all rows are never held. With a test, its scores follow those of the parameters.
    """
    problem, solution = fitted.problem, fitted.solution
    likelihood, spans, sums, places = solution.likelihood, problem.spans, [], []
    if not (problem.effects or problem.stopping):
        # Adding up a mother's intervals at once saves most of the work.
        mothers, rows = (
            runs(spans.mother, spans.weight, design.cluster[spans.position]),
            problem.intervals.spans,
        )
        likelihood = Likelihood(
            replace(problem.intervals, spells=rows.joined(mothers) if rows else mothers), ()
        )
    for part in likelihood.parts(solution.optimum.parameters, solution.rungs, True):
        scores = part.contribution.scores() * part.weights[:, None]
        if test:
            scores = test.extend(scores, part)
        positions = spans.position[part.spans][part.units_of_spans.first_rows]
        clusters = runs(design.cluster[positions])
        sums.append(clusters.sum(scores))
        places.append(positions[clusters.first_rows])
    return np.vstack(sums), np.concatenate(places)
