"""The share of intervals still open, averaged over a sample's covariates and the random effects."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit, gammaincinv, ndtr

from interbirth.models.mixed.baseline import Columns
from interbirth.models.mixed.fitted import Fitted

MOST_CELLS = 1500
CELLS_PER_SD = 16
MONTHS_AT_A_TIME = 16
DIFFERENCE = 1e-6
# An even grid suits a smoothed step, such as survival against a normal effect, better than Hermite's.
NODES = np.linspace(-5.4, 5.4, 31)
NODE_WEIGHTS = np.exp(-0.5 * NODES**2) / np.exp(-0.5 * NODES**2).sum()


@dataclass(frozen=True)
class Cells:
    """Cells of rows with nearly the same curve, each at its mean covariates."""

    fitted: Fitted
    # The months after which the covariates take new values, from 0; and those values, by start and cell.
    starts: np.ndarray
    centred: np.ndarray
    slopes: np.ndarray
    stopping: np.ndarray
    share: np.ndarray
    cell_of_row: np.ndarray
    # Effects that are given, as additions to eta and to the log hazard; or None, to average over them.
    given: np.ndarray | None

    def survival(self, months: np.ndarray) -> np.ndarray:
        return self.by_cell(months) @ self.share

    def by_cell(self, months: np.ndarray) -> np.ndarray:
        """Return survival by month and cell."""
        parameters, baseline, parts = self.fitted.parameters, self.fitted.problem.baseline, []
        for some in np.split(months, range(MONTHS_AT_A_TIME, len(months), MONTHS_AT_A_TIME)):
            steps = self._steps(some)
            if not baseline.family.proportional:
                parts.append(self._survival(parameters, self._columns(steps, some), self._carried[0][steps]))
                continue
            # The same, without a row of columns for each month and cell.
            total = self._carried[0][steps]
            for step in np.unique(steps):
                grid = np.repeat(some[steps == step, None].astype(float), len(self.share), axis=1)
                total[steps == step] += baseline.cumulative(
                    parameters[: baseline.size], self.centred[step], grid
                )
            parts.append(self._averaged(parameters, partial(_multiplied, total)))
        return np.vstack(parts)

    def stoppers(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's chance of stopping, and the gradient of their average."""
        parameters, place = self.fitted.parameters, self.fitted.problem.stopping_place
        chance, gradient = expit(self.stopping @ parameters[place]), np.zeros(len(parameters))
        gradient[place] = (self.share * chance * (1 - chance)) @ self.stopping
        return chance, gradient

    def gradients(self, months: np.ndarray) -> np.ndarray:
        """Return the derivatives of average survival, by month and parameter."""
        parameters, step = self.fitted.parameters, self._steps(months)
        columns, carried, by_fixed = (
            self._columns(step, months),
            self._carried[0][step],
            self._carried[1][step],
        )
        base, width = self._survival(parameters, columns, carried), columns.predictor.shape[1]

        def change(position: int | None, more: float = 0) -> np.ndarray:
            moved = parameters + DIFFERENCE * (np.arange(len(parameters)) == position)
            return (self._survival(moved, columns, carried + more) - base) * self.share / DIFFERENCE

        # Every column of the predictor acts through eta, so the intercept's change serves them all.
        through_eta = np.einsum("tc,tcp->tp", change(0), columns.predictor.reshape(*base.shape, -1))
        others = [change(position).sum(axis=1) for position in range(width, len(parameters))]
        gradients = np.column_stack([through_eta, *others])
        if len(self.starts) > 1:
            gradients[:, : by_fixed.shape[2]] += np.einsum("tc,tcp->tp", change(None, DIFFERENCE), by_fixed)
        return gradients

    def _steps(self, months: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, months) - 1

    def _columns(self, steps: np.ndarray, months: np.ndarray) -> Columns:
        """Return a row for each month and cell."""
        repeated = np.repeat(np.asarray(months, float), len(self.share))
        return self.fitted.problem.baseline.from_start(
            self.centred[steps].reshape(len(repeated), -1), repeated
        )

    @cached_property
    def _carried(self) -> tuple[np.ndarray, np.ndarray]:
        """What the covariates' earlier values add to each step's cumulative hazard, and its gradient."""
        baseline, (steps, cells, _) = self.fitted.problem.baseline, self.centred.shape
        fixed, time = self.fitted.parameters[: baseline.size], slice(len(baseline.centre), None)
        carried, gradients = np.zeros((steps, cells)), np.zeros((steps, cells, baseline.size))
        for side, sign in ((np.arange(steps - 1), 1), (np.arange(1, steps), -1)) if steps > 1 else ():
            predictor, shape, times = self._columns(side, self.starts[1:])
            eta = predictor @ fixed[: predictor.shape[1]]
            jet = baseline.family.hazards(eta, shape @ fixed[time], times, True)[1]
            value, by_eta, by_shape = (
                sign * np.broadcast_to(part, eta.shape).reshape(-1, cells, 1) for part in jet[:3]
            )
            carried[1:] += value[:, :, 0]
            gradients[1:, :, : predictor.shape[1]] += by_eta * predictor.reshape(steps - 1, cells, -1)
            gradients[1:, :, time] += by_shape * shape.reshape(steps - 1, cells, shape.shape[1])
        return carried.cumsum(axis=0), gradients.cumsum(axis=0)

    def _survival(self, parameters: np.ndarray, columns: Columns, carried: np.ndarray) -> np.ndarray:
        baseline, (predictor, shape, times) = self.fitted.problem.baseline, columns
        eta = (predictor @ parameters[: predictor.shape[1]])[:, None]
        shapes = (shape @ parameters[baseline.size - shape.shape[1] : baseline.size])[:, None]

        def cumulative_hazard(shift: np.ndarray) -> np.ndarray:
            return baseline.family.hazards(
                eta + np.tile(shift, (len(carried), 1)), shapes, times.as_columns(), False
            )[1][0]

        if not baseline.family.proportional:
            return self._averaged(parameters, cumulative_hazard)
        total = cumulative_hazard(np.zeros((len(self.share), 1))).reshape(carried.shape) + carried
        return self._averaged(parameters, partial(_multiplied, total))

    def _averaged(
        self, parameters: np.ndarray, cumulative_hazard: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Average over the effects. The function takes additions to eta, by cell and node."""
        problem, cells = self.fitted.problem, len(self.share)
        if self.given is not None:
            waiting = np.exp(
                -cumulative_hazard(self.given[:, :1]).reshape(-1, cells) * np.exp(self.given[:, 1])
            )
        else:
            normal_variance, thetas = self._variances(parameters)
            cumulative = cumulative_hazard(
                np.outer(np.sqrt(normal_variance), NODES if normal_variance.any() else 0)
            )
            if len(thetas) == 2:
                cumulative = cumulative * gammaincinv(1 / thetas[1], ndtr(NODES)) * thetas[1]
            waiting = np.exp(-np.log1p(thetas[0] * cumulative) / thetas[0] if thetas else -cumulative)
            waiting = (waiting @ NODE_WEIGHTS if waiting.shape[1] > 1 else waiting).reshape(-1, cells)
        if not problem.stopping:
            return waiting
        return waiting + (1 - waiting) * expit(self.stopping @ parameters[problem.stopping_place])

    def _variances(self, parameters: np.ndarray) -> tuple[np.ndarray, list[float]]:
        """Return each cell's variance of all normal effects together, and each gamma frailty's variance."""
        normal, thetas = np.zeros(len(self.share)), []
        for effect, place in self.fitted.problem.effect_places.items():
            root = effect.root(parameters[place])
            if effect.distribution == "normal":
                normal += ((root[0] + self.slopes[:, effect.slopes] @ root[1:]) ** 2).sum(axis=1)
            elif root[0, 0] ** 2 > 1e-9:
                thetas.append(root[0, 0] ** 2)
        return normal, thetas


def _multiplied(total: np.ndarray, shift: np.ndarray) -> np.ndarray:
    return (total[:, :, None] * np.exp(shift)).reshape(total.size, -1)


def condense(
    fitted: Fitted,
    rows: pd.DataFrame,
    weight: np.ndarray,
    starts: np.ndarray | None = None,
    given: np.ndarray | None = None,
) -> Cells:
    """Condense intervals into cells. With `starts`, the rows hold them all once for each start.

    `given` holds each one's effects, if they are not to be averaged over.
    """
    problem, starts = fitted.problem, np.zeros(1) if starts is None else starts
    centred = (problem.design.encode(rows) - problem.baseline.centre).reshape(len(starts), len(weight), -1)
    first, nothing = rows.iloc[: len(weight)], np.empty((len(weight), 0))
    slopes = problem.slopes.standardise(first)[:, 1:] if problem.slopes else nothing
    stopping = problem.stopping.standardise(first) if problem.stopping else nothing
    differs = np.append(True, (centred[1:] != centred[:-1]).any(axis=(1, 2)))
    starts, centred = starts[differs], centred if differs.all() else centred[differs]

    # The first values, and those when most births have come.
    telling = centred[np.unique([0, np.searchsorted(starts, 48) - 1])]
    eta = (telling @ fitted.parameters[: centred.shape[2]]).T
    features = [eta, slopes] if given is None else [eta + given[:, :1], given[:, 1]]
    log_odds = stopping @ fitted.parameters[problem.stopping_place]
    cell = _cells(np.column_stack([*features, log_odds, *telling[:, :, problem.baseline.varying]]))
    total = np.bincount(cell, weight)
    mean = csr_array((weight / total[cell], (cell, np.arange(len(cell)))))
    return Cells(
        fitted,
        starts,
        np.array([mean @ step for step in centred]),
        mean @ slopes,
        mean @ stopping,
        total / total.sum(),
        cell,
        None if given is None else mean @ given,
    )


def _cells(features: np.ndarray) -> np.ndarray:
    """Number the occupied boxes of a grid, made coarser until they are few enough."""
    standardised = (features - features.min(axis=0)) / (features.std(axis=0) + 1e-9)
    resolution = float(CELLS_PER_SD)
    while True:
        cell = np.zeros(len(features), np.int64)
        for feature in standardised.T:
            box = (feature * resolution).astype(np.int64)
            cell, occupied = pd.factorize(cell * (box.max() + 1) + box)
            if len(occupied) > MOST_CELLS:
                break
        else:
            return cell
        resolution /= 1.5
