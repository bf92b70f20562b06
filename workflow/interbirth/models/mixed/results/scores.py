"""The scores summed within clusters, for design-based errors and for tests."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from interbirth.errors import Message
from interbirth.inference.design import SamplingDesign
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.groups import runs
from interbirth.models.mixed.likelihood import Likelihood, Part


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
