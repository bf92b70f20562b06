"""Refusing covariates whose coefficients have no finite estimate."""

from collections.abc import Sequence

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.identification import centred_cross_products, dependent_columns, require_independent
from interbirth.models.matrix import Design
from interbirth.models.newton import Optimum

BLOCK_ROWS = 8192
# In log odds. At a true maximum the step that is left is below a ten-thousandth of a standard error.
STILL_MOVING = 0.1


def require_estimable(design: Design, event: np.ndarray, absent: str = "no birth follows") -> None:
    """Fail if covariates are collinear, or if they single out intervals among which there is no birth.

    Both need columns that are collinear among the closed intervals, so usually one pass settles it.
    """
    mean, products = _moments_of_closed(design.matrix, event)
    dependent = dependent_columns(products)
    if not dependent:
        return
    require_independent(centred_cross_products(design.matrix[:, 1:]), design.names[1:])
    # Each direction changes the linear predictor of no closed interval.
    directions = np.zeros((len(design.names), len(dependent)))
    for place, (column, others) in enumerate(dependent.items()):
        directions[1 + column, place] = 1
        weights = np.linalg.solve(products[np.ix_(others, others)], products[others, column])
        directions[1 + np.array(others, int), place] = -weights
    directions[0] = -mean @ directions[1:]
    direction = _separating(design.matrix, directions)
    if direction is None:
        return
    causes = _levels_without_births(design, event, absent)
    if not causes:
        involved = np.abs(direction[1:]) * np.ptp(design.matrix[:, 1:], axis=0)
        names = [
            name
            for name, size in zip(design.names[1:], involved, strict=True)
            if size > 1e-6 * involved.max()
        ]
        causes = [f"{absent} at some values of {', '.join(names)}"]
    raise FitFailure(
        f"The covariates separate the outcome: {'; '.join(causes)}. The effect there has no finite estimate. "
        "Merge levels under `variables`, leave those rows out with a sample, or remove the term."
    )


def require_finite(optimum: Optimum, matrix: np.ndarray, names: Sequence[str]) -> None:
    """Fail if the likelihood only flattens out, as when a number's high values all have the outcome.

    There each of Newton's steps still moves the log odds of some rows by about 1.
    """
    scale = np.sqrt(np.abs(np.diag(optimum.hessian))) + 1e-150
    information = -optimum.hessian / np.outer(scale, scale)
    step = np.linalg.lstsq(information, optimum.gradient / scale, rcond=1e-15)[0] / scale
    if optimum.converged and np.abs(matrix @ step).max() < STILL_MOVING:
        return
    moves = np.abs(step) * np.ptp(matrix, axis=0)
    involved = [name for name, move in zip(names, moves, strict=True) if move > 0.1 * moves.max()]
    raise FitFailure(
        f"The covariates separate the outcome: some values of {', '.join(involved or names)} tell it for "
        "certain. The effect there has no finite estimate. Remove the term, or widen the sample."
    )


def _moments_of_closed(matrix: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Measured from one closed interval, a column that is constant among them is exactly zero.
    origin = matrix[event.argmax()]
    products, sums = np.zeros((len(origin), len(origin))), np.zeros(len(origin))
    for start in range(0, len(matrix), BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        closed = matrix[rows].compress(event[rows] > 0, axis=0)
        closed -= origin
        products += closed.T @ closed
        sums += np.einsum("ij->j", closed)
    shift = sums / event.sum()
    return (origin + shift)[1:], (products - np.outer(sums, shift))[1:, 1:]


def _separating(matrix: np.ndarray, directions: np.ndarray) -> np.ndarray | None:
    """Return a mix of the directions that moves some rows one way and none the other, if there is one."""
    from scipy.optimize import linprog  # Slow to import, and rarely needed.

    moves = matrix @ directions
    moves = np.unique(np.round(moves / (largest := np.abs(moves).max(axis=0)), 7), axis=0)
    best = linprog(-moves.sum(axis=0), A_ub=-moves, b_ub=np.zeros(len(moves)), bounds=(-1, 1))
    return directions @ (best.x / largest) if best.success and -best.fun > 1e-6 else None


def _levels_without_births(design: Design, event: np.ndarray, absent: str) -> list[str]:
    causes = []
    for term, columns in design.term_columns.items():
        if not all(np.isin(design.matrix[:, column], (0, 1)).all() for column in columns):
            continue
        births = [event @ design.matrix[:, column] for column in columns]
        for column, count in zip(columns, births, strict=True):
            if count == 0:
                factors = design.terms.columns[design.names[column]]
                where = " and ".join(f"{each.expression} is {_quoted(each.level, 1)}" for each in factors)
                causes.append(f"{absent} where {where}")
        if sum(births) == event.sum() and ":" not in term:
            reference = design.terms.levels.get(term, [None])[0]
            causes.append(f"{absent} where {term} is {_quoted(reference, 0)}, the reference")
    return causes


def _quoted(level: str | None, number: int) -> str:
    return str(number) if level is None else f"'{level}'"
