"""Predictions for a population, from the cells of some intervals that stand for them all."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from interbirth.inference.estimate import Estimate
from interbirth.models.matrix import Design
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.problem import Problem
from interbirth.models.parametric.cells import Cells, condense
from interbirth.models.protocol import Population
from interbirth.models.representatives import (
    MOST_ROWS,
    MOST_STEPS,
    Representatives,
    predictor_without,
    representatives,
)
from interbirth.study.formulas import term_variables


@dataclass(frozen=True)
class CellPrediction:
    cells: Cells
    cell_of_interval: np.ndarray
    parameters: Estimate

    def mean(self, months: np.ndarray) -> np.ndarray:
        return 1 - self.cells.survival(months)

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        if np.isinf(month):
            still_open, gradient = self.cells.stoppers()
        else:
            months = np.array([month], float)
            (still_open,), (gradient,) = self.cells.by_cell(months), self.cells.gradients(months)
        mean = self.parameters.mapped(1 - still_open @ self.cells.share, -gradient)
        return (1 - still_open)[self.cell_of_interval], mean


def predictions(
    fitted: Fitted, parameters: Estimate, populations: Iterable[Population]
) -> Iterator[CellPrediction]:
    """Where scenarios move every row alike, the cells are found once."""
    all_people = list(populations)
    shifts, prediction = _common_shifts(fitted.problem, all_people), None
    for place, people in enumerate(all_people):
        if prediction and shifts is not None:
            yield replace(
                prediction, cells=replace(prediction.cells, centred=prediction.cells.centred + shifts[place])
            )
            continue
        most = min(MOST_ROWS, MOST_STEPS // len(people.starts))
        some = representatives(people.places, people.weight, most, partial(_predictors_of, fitted, people))
        cells = condense(fitted, people.rows(some.chosen), some.weight, people.starts)
        prediction = CellPrediction(cells, cells.cell_of_row[some.stand_in], parameters)
        yield prediction


def _common_shifts(problem: Problem, populations: list[Population]) -> np.ndarray | None:
    """Return what each scenario adds to the first's columns, if that is the same on every row and month."""
    first, held = populations[0], populations[0].held
    elsewhere = [
        name for part in (problem.slopes, problem.stopping) if part for name in part.design.variables
    ]
    if (
        len(populations) == 1
        or any(each.places is not first.places or each.held != held or each.moved for each in populations)
        or not all(np.array_equal(each.starts, first.starts) for each in populations)
        or not held.isdisjoint(elsewhere)
        or any(term & held and term - held for term in map(term_variables, problem.design.spec.formula))
    ):
        return None
    one_each = problem.design.encode(pd.concat([each.rows(first.places[:1]) for each in populations]))
    shifts = one_each.reshape(len(populations), len(first.starts), -1) - one_each[: len(first.starts)]
    return shifts[:, 0] if (shifts == shifts[:, :1]).all() else None


def of_fit(fitted: Fitted, most: int = MOST_ROWS) -> Representatives:
    """Choose among the fit's own intervals."""
    spans = fitted.problem.spans
    places = spans.beginnings
    return representatives(places, spans.weight[places], most, lambda: _own_predictors(fitted, places, ()))


def _equations(fitted: Fitted) -> Iterator[tuple[Design, np.ndarray]]:
    problem = fitted.problem
    yield problem.design, fitted.parameters[: len(problem.design.names)]
    if problem.stopping:
        yield (
            problem.stopping.design,
            problem.stopping.to_reported() @ fitted.parameters[problem.stopping_place],
        )


def _predictors_of(fitted: Fitted, people: Population) -> list[np.ndarray]:
    """Return each equation's linear predictor when the intervals begin, to within a constant."""
    if people.source.rows is fitted.problem.rows and not people.moved:
        return _own_predictors(fitted, people.places, people.held)
    parts = [
        [
            design.encode(rows.iloc[: len(rows) // len(people.starts)]) @ coefficients
            for design, coefficients in _equations(fitted)
        ]
        for _, rows in people.batches()
    ]
    return list(np.hstack(parts))


def _own_predictors(fitted: Fitted, places: np.ndarray, held: Collection[str]) -> list[np.ndarray]:
    return [predictor_without(*equation, held)[places] for equation in _equations(fitted)]
