"""A score test of each term's hazard ratio after the median closed interval against the ratio before it."""

import numpy as np
from scipy.special import fdtrc

from interbirth.models.parametric.likelihood import Part
from interbirth.models.parametric.model import Fitted, Model
from interbirth.study.formulas import term_variables

# For all the terms of a fit together.
FALSE_ALARMS = 0.05
# The standard deviation, over births, of the change in the log hazard. Large pools detect less than matters.
SMALLEST_CHANGE = 0.03
FEWEST_DEGREES = 10
MOST_NAMED = 4


class ProportionalityTest:
    """Gathers, block by block, each column's births less those expected: after the median less before it."""

    def __init__(self, model: Model, parameters: np.ndarray) -> None:
        self._model, self._size, columns = model, len(parameters), len(model.design.names)
        spans, (months, _, event) = model.spans, model.spans.times
        self.month = float(np.median(months[event > 0]))
        limits = np.array([spans.entry, np.clip(self.month, spans.entry, months), months])
        cumulative = model.baseline.cumulative(parameters[: model.baseline.size], model.design.matrix, limits)
        # By span, early and late, with weights.
        self._hazards = np.diff(cumulative, axis=0) * spans.weight
        self._births = np.array([months <= self.month, months > self.month]) * (spans.weight * event)
        # The columns' sums over the births that are expected early, and late.
        self._expected = np.zeros((2, columns))
        self._products = np.zeros((self._size + columns + 1,) * 2)
        self._units = 0

    def extend(self, scores: np.ndarray, part: Part) -> np.ndarray:
        """Add the test's scores to those of a block's units. The last is the residual before the median."""
        centred = self._model.design.matrix[part.spans]
        expected = self._hazards[:, part.spans] * part.frailties()
        early, late = self._births[:, part.spans] - expected
        units = part.units_of_spans
        scores = np.column_stack([scores, units.sum(centred, late - early), units.sum(early)])
        self._expected += expected @ centred
        scaled = scores / np.sqrt(part.weights)[:, None]
        self._products += scaled.T @ scaled
        self._units += len(scores)
        return scores

    def p_values(
        self, totals: np.ndarray, deviations: np.ndarray, freedom: int, free: np.ndarray
    ) -> dict[str, float]:
        """Test each term. `deviations` are the clusters' scores, which have `freedom` degrees of freedom."""
        if not self._expected[:, 0].min() > 0:
            return {}
        contrasts = self._centring()
        scores, known = totals @ contrasts, np.flatnonzero(free)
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

        p_values = {}
        for term, columns in self._terms().items():
            count, block = len(columns), np.ix_(columns, columns)
            if left - count + 1 < FEWEST_DEGREES:
                continue
            # The lesser of the two, because a level in few clusters has too small a robust variance.
            plain, clustered = (_quadratic(scores[columns], each[block]) for each in (information, robust))
            ratio = min(plain, clustered) * (left - count + 1) / (count * freedom)
            matters = 4 * plain > SMALLEST_CHANGE**2 * self._expected[:, 0].sum()
            p_values[term] = float(fdtrc(count, left - count + 1, ratio)) if matters else 1.0
        return p_values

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
        design, varying = self._model.design, set(self._model.baseline.varying)
        timed = {name for name, root in self._model.changing.items() if root == "current_duration"}
        held = {
            term: columns
            for term, columns in design.term_columns.items()
            if columns and not varying & set(columns)
        }
        if not timed:
            return held
        variables = {str(term): term_variables(term) for term in design.spec.formula}
        freed = set().union(*(names for names in variables.values() if names & timed))
        return {term: columns for term, columns in held.items() if not variables[term] & freed}

    def warnings(self, p_values: dict[str, float]) -> list[str]:
        terms = sorted(
            (term for term, p in p_values.items() if p * len(p_values) < FALSE_ALARMS),
            key=p_values.__getitem__,
        )
        if not terms:
            return []
        named = ", ".join(terms[:MOST_NAMED]) + (
            f" and {len(terms) - MOST_NAMED} more" if terms[MOST_NAMED:] else ""
        )
        remedy = (
            "add its interaction with bands of `current_duration` to `formula`"
            if self._model.stopping
            else "list it under `time_varying`, with `baseline: spline`"
        )
        return [
            "Hazards are not proportional, so a ratio shown is an average over months. To let a term vary, "
            f"{remedy}. (Before and after month {self.month:.0f}, ratios differ for {named}.)"
        ]


def proportionality_test(fitted: Fitted) -> ProportionalityTest | None:
    model = fitted.model
    # With stopping, the hazard before a late entry bears on the fit, and has no residual.
    if model.baseline.family.proportional and model.design.term_columns and not model.intervals.entered_late:
        return ProportionalityTest(model, fitted.parameters)
    return None


def _quadratic(scores: np.ndarray, variance: np.ndarray) -> float:
    scale = np.sqrt(np.abs(np.diag(variance))) + 1e-300
    return float(scores / scale @ np.linalg.lstsq(variance / np.outer(scale, scale), scores / scale, 1e-9)[0])
