"""The exact likelihood of which of a mother's children died, given how many did."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from interbirth.models.mixed.groups import Groups
from interbirth.models.newton import Derivatives

# The numbers in the largest array of a block.
BLOCK_SIZE = 200_000


@dataclass(frozen=True)
class _Families:
    """Mothers with the same numbers of children and of deaths."""

    mothers: np.ndarray
    deaths: int
    # Mother by child by column, and its sum over the children who died.
    matrix: np.ndarray
    observed: np.ndarray


class ConditionalLikelihood:
    """Every mother must have a child who died and one who did not."""

    def __init__(self, matrix: np.ndarray, outcome: np.ndarray, mothers: Groups, weight: np.ndarray) -> None:
        self._weight, self._blocks = weight, list(_blocks(matrix, outcome, mothers))

    def derivatives(self, parameters: np.ndarray) -> Derivatives:
        size = len(parameters)
        loglik, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        for block in self._blocks:
            weight = self._weight[block.mothers]
            logliks, scores, covariance = _moments(block, parameters)
            loglik += float(weight @ logliks)
            gradient += weight @ scores
            spread = (covariance * weight[:, None, None]) @ block.matrix
            hessian -= np.tensordot(block.matrix, spread, ([0, 1], [0, 1]))
        return loglik, gradient, hessian

    def scores(self, parameters: np.ndarray) -> np.ndarray:
        """Return each mother's weighted score."""
        scores = np.empty((len(self._weight), len(parameters)))
        for block in self._blocks:
            scores[block.mothers] = _moments(block, parameters)[1]
        return scores * self._weight[:, None]


def _blocks(matrix: np.ndarray, outcome: np.ndarray, mothers: Groups) -> Iterator[_Families]:
    sizes, deaths = mothers.sizes, mothers.sum(outcome).astype(int)
    shape = sizes * sizes.max() + deaths
    order = np.argsort(shape, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(shape[order])) + 1):
        children, died = int(sizes[alike[0]]), int(deaths[alike[0]])
        step = 1 + BLOCK_SIZE // (children * max(children**2, matrix.shape[1]))
        for chosen in np.split(alike, range(step, len(alike), step)):
            rows = mothers.first_rows[chosen, None] + np.arange(children)
            values, events = matrix[rows], outcome[rows]
            # Which lived says as much as which died, and the fewer are quicker to count.
            if 2 * died > children:
                values, events = -values, 1 - events
            yield _Families(
                chosen, min(died, children - died), values, np.einsum("mc,mcp->mp", events, values)
            )


def _moments(block: _Families, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each mother's log-likelihood and score, and the covariance of her children's deaths."""
    eta, deaths = block.matrix @ parameters, block.deaths
    largest = eta.max(axis=1)
    odds, children = np.exp(eta - largest[:, None]), eta.shape[1]
    but_one, but_two = _leaving_out(children)
    alone = odds * _sum_of_products(odds, but_one, deaths - 1)
    total = alone.sum(axis=1) / deaths
    chance = alone / total[:, None]
    covariance = -chance[:, :, None] * chance[:, None, :]
    if deaths > 1:
        pairs = odds[:, :, None] * odds[:, None, :] * _sum_of_products(odds, but_two, deaths - 2)
        covariance += pairs / total[:, None, None]
    covariance[:, range(children), range(children)] = chance * (1 - chance)
    logliks = block.observed @ parameters - deaths * largest - np.log(total)
    return logliks, block.observed - np.einsum("mc,mcp->mp", chance, block.matrix), covariance


def _sum_of_products(odds: np.ndarray, kept: np.ndarray, count: int) -> np.ndarray | float:
    """Sum, over every choice of `count` of the kept children, the product of their odds."""
    if count == 0:
        return 1.0
    values = odds.reshape(len(odds), *[1] * (kept.ndim - 1), -1) * kept
    # After each pass, a child's entry is the sum over the choices in which it is the last.
    ending = values
    for chosen in range(1, count):
        ending = values[..., chosen:] * ending[..., :-1].cumsum(axis=-1)
    return ending.sum(axis=-1)


@cache
def _leaving_out(children: int) -> tuple[np.ndarray, np.ndarray]:
    others = 1 - np.eye(children)
    return others, others[:, None, :] * others[None, :, :]
