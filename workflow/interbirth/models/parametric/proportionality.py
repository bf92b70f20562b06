"""A score test of each term's hazard ratio after the median closed interval against the ratio before it."""

import numpy as np
from scipy.special import fdtrc

from interbirth.errors import Message
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.likelihood import Part
from interbirth.models.proportionality import FALSE_ALARMS, Drift, proportionality_warnings, usual_step
from interbirth.study.formulas import term_variables

FEWEST_DEGREES = 10


class ProportionalityTest:
    """Gathers, block by block, each column's births less those expected: after the median less before it."""

    def __init__(self, fitted: Fitted, clocks: set[str]) -> None:
        problem, parameters = fitted.problem, fitted.parameters
        self._problem, self._size, columns = problem, len(parameters), len(problem.design.names)
        self._clocks, self._free = clocks, np.flatnonzero(np.diag(fitted.inverse) > 0)
        spans, (months, _, event) = problem.spans, problem.spans.times
        month = float(np.median(months[event > 0]))
        limits = np.array([spans.entry, np.clip(month, spans.entry, months), months])
        cumulative = problem.baseline.cumulative(
            parameters[: problem.baseline.size], problem.design.matrix, limits
        )
        # By span, early and late, with weights.
        self._hazards = np.diff(cumulative, axis=0) * spans.weight
        self._births = np.array([months <= month, months > month]) * (spans.weight * event)
        # The columns' sums over the births that are expected early, and late.
        self._expected = np.zeros((2, columns))
        self._products = np.zeros((self._size + columns + 1,) * 2)
        self._units = 0

    def extend(self, scores: np.ndarray, part: Part) -> np.ndarray:
        """Add the test's scores to those of a block's units. The last is the residual before the median."""
        centred = self._problem.design.matrix[part.spans]
        expected = self._hazards[:, part.spans] * part.frailties()
        early, late = self._births[:, part.spans] - expected
        units = part.units_of_spans
        scores = np.column_stack([scores, units.sum(centred, late - early), units.sum(early)])
        self._expected += expected @ centred
        scaled = scores / np.sqrt(part.weights)[:, None]
        self._products += scaled.T @ scaled
        self._units += len(scores)
        return scores

    def warnings(self, totals: np.ndarray, deviations: np.ndarray, freedom: int) -> list[Message]:
        """Test each term. `deviations` are the clusters' scores, which have `freedom` degrees of freedom."""
        if not self._expected[:, 0].min() > 0:
            return []
        contrasts = self._centring()
        scores, known = totals @ contrasts, self._free
        # Take out what the fit's own scores explain, since the estimates have absorbed that.
        scale = np.sqrt(np.diag(self._products)[known]) + 1e-300
        own = self._products[np.ix_(known, known)] / np.outer(scale, scale)
        contrasts[known] -= (
            np.linalg.lstsq(own, self._products[known] @ contrasts / scale[:, None])[0] / scale[:, None]
        )
        information, deviations = contrasts.T @ self._products @ contrasts, deviations @ contrasts
        robust = deviations.T @ deviations
        # That regression uses up degrees of freedom, which matters if the units are communities.
        left = freedom * (1 - len(known) / self._units)

        drifts = []
        for term, columns in self._terms().items():
            count, block = len(columns), np.ix_(columns, columns)
            if left - count + 1 < FEWEST_DEGREES:
                continue
            # The lesser of the two, because a level in few clusters has too small a robust variance.
            plain, clustered = (_quadratic(scores[columns], each[block]) for each in (information, robust))
            ratio = min(plain, clustered) * (left - count + 1) / (count * freedom)
            p_value = float(fdtrc(count, left - count + 1, ratio))
            # The scores are of a change of 1 around the average ratio. Their mean is no information.
            inverse = np.linalg.pinv(
                information[block] - np.outer(scores, scores)[block] / self._units, hermitian=True
            )
            steps = (
                [2 * usual_step(self._problem.design.matrix[:, each]) for each in columns]
                if p_value < FALSE_ALARMS
                else 1
            )
            drifts.append(
                Drift(term, p_value, inverse @ scores[columns] * steps, np.sqrt(np.diag(inverse)) * steps)
            )
        remedy = (
            "add its interaction with bands of `current_duration` to `formula`"
            if self._problem.stopping
            else "list it under `time_varying`, with `baseline: spline`"
        )
        return proportionality_warnings(drifts, remedy)

    def _centring(self) -> np.ndarray:
        """Centre the columns within each period, so that a baseline's misfit is not laid to a covariate."""
        early, late = self._expected / self._expected[:, :1]
        contrasts = np.zeros((len(self._products), len(early)))
        contrasts[self._size : -1] = np.eye(len(early))
        contrasts[self._size] -= late
        contrasts[-1] = early - late
        return contrasts

    def _terms(self) -> dict[str, list[int]]:
        """Return the terms whose ratios the model holds constant."""
        design, varying = self._problem.design, set(self._problem.baseline.varying)
        held = {
            term: columns
            for term, columns in design.term_columns.items()
            if columns and not varying & set(columns)
        }
        if not self._clocks:
            return held
        variables = {str(term): term_variables(term) for term in design.spec.formula}
        freed = set().union(*(names for names in variables.values() if names & self._clocks))
        return {term: columns for term, columns in held.items() if not variables[term] & freed}


def _quadratic(scores: np.ndarray, variance: np.ndarray) -> float:
    scale = np.sqrt(np.abs(np.diag(variance))) + 1e-300
    return float(scores / scale @ np.linalg.lstsq(variance / np.outer(scale, scale), scores / scale, 1e-9)[0])
