"""Gauss-Hermite rules, from coarse to fine."""

from functools import cache
from itertools import product

import numpy as np

# Nodes along a group's best determined axis, and along each other one, where the posterior is close to the
# normal prior and so needs fewer.
INNER_NODES = [(5, 3), (9, 5), (13, 7), (19, 9), (29, 13), (45, 19), (71, 29), (111, 45)]
# A community has many births, so its posterior is nearly normal.
OUTER_NODES = [5, 7, 11, 17, 27, 45, 71]
# Corners of a product rule that weigh less than this are left out.
NEGLIGIBLE = 1e-14


def inner_counts(rung: int, dimension: int) -> tuple[int, ...]:
    first, other = INNER_NODES[rung]
    return (first, *[other] * (dimension - 1))


@cache
def hermite_rule(counts: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes, a row each, and the log weights of a plain integral divided by √(2π) per axis."""
    axes = [np.polynomial.hermite_e.hermegauss(count) for count in counts]
    nodes = np.array(list(product(*(points for points, _ in axes))))
    weights = np.prod(list(product(*(mass / mass.sum() for _, mass in axes))), axis=1)
    # The first axis keeps its tails: a skewed posterior reaches far along it.
    kept = (weights > NEGLIGIBLE) | (np.abs(nodes[:, 1:]) < 3).all(axis=1)
    return nodes[kept], np.log(weights[kept]) + 0.5 * (nodes[kept] ** 2).sum(axis=1)


def posterior(log_terms: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the log of the sum of the terms along the nodes' axis, and each term's share of the sum."""
    largest = log_terms.max(axis=axis, keepdims=True)
    shares = np.exp(log_terms - largest)
    total = shares.sum(axis=axis, keepdims=True)
    shares /= total
    return (largest + np.log(total)).squeeze(axis), shares


def draw_nodes(shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Choose a node for each row of posterior shares."""
    return (shares[:, :-1].cumsum(axis=1) < rng.random((len(shares), 1))).sum(axis=1)
