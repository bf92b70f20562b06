"""The scores at the estimates, summed within clusters, for design-based errors and for tests."""

from dataclasses import dataclass, replace

import numpy as np

from interbirth.inference.design import SamplingDesign
from interbirth.models.parametric.estimation import Solution
from interbirth.models.parametric.intervals import runs
from interbirth.models.parametric.likelihood import Likelihood
from interbirth.models.parametric.model import Model
from interbirth.models.parametric.proportionality import ProportionalityTest
from interbirth.models.parametric.spans import Spans

MOST_GROUPS = 200_000


@dataclass(frozen=True)
class Scores:
    """Sums over neighbouring units of one cluster, so that the scores of all rows are never held."""

    totals: np.ndarray
    # A row of the interval table for each sum.
    positions: np.ndarray


def cluster_scores(
    model: Model, solution: Solution, sampling: SamplingDesign, test: ProportionalityTest | None = None
) -> Scores:
    """With a test, its scores follow those of the parameters."""
    likelihood, spans, sums, places = solution.likelihood, model.spans, [], []
    if not (model.effects or model.stopping):
        # Adding up a mother's intervals at once saves most of the work.
        mothers = runs(spans.mother, spans.weight, sampling.cluster[spans.position])
        rows = model.intervals.spans
        likelihood = Likelihood(
            replace(model.intervals, spells=rows.joined(mothers) if rows else mothers), ()
        )
    for part in likelihood.parts(solution.optimum.parameters, solution.rungs, True):
        scores = part.contribution.scores() * part.weights[:, None]
        if test:
            scores = test.extend(scores, part)
        positions = spans.position[part.spans][part.units_of_spans.first_rows]
        clusters = runs(sampling.cluster[positions])
        sums.append(clusters.sum(scores))
        places.append(positions[clusters.first_rows])
    return Scores(np.vstack(sums), np.concatenate(places))


def independent_groups(spans: Spans) -> SamplingDesign:
    """Return the design that the model assumes: its communities or else its mothers, in one stratum."""
    codes = spans.groups["community"].of_row if "community" in spans.groups else spans.mother
    if codes.max() >= MOST_GROUPS:
        # Independent groups stay so when they are merged at random, and a large pool then needs less memory.
        codes = (np.random.default_rng(0).permutation(codes.max() + 1) % MOST_GROUPS)[codes]
    cluster = np.zeros(spans.position.max() + 1, np.int32)
    cluster[spans.position] = codes
    return SamplingDesign(np.broadcast_to(1.0, len(cluster)), cluster, np.zeros(codes.max() + 1, int), [])
