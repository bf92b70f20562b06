"""Normal effects that do not simply multiply the hazard: those on log time, and random slopes.

A group's effects are root @ u with u standard normal. Every row is evaluated at every node of u.
"""

from functools import cache

import numpy as np
from scipy.sparse import csc_array

from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.integrals.contribution import Contribution
from interbirth.models.mixed.integrals.rules import draw_nodes, hermite_rule, inner_counts, posterior
from interbirth.models.mixed.intervals import Intervals

# A squared step, in posterior standard deviations. The nodes need only be near the mode.
CLOSE_ENOUGH = 0.003


def normal_effects(
    block: Intervals, parameters: np.ndarray, effect: Effect, rung: int, derivatives: bool
) -> Contribution:
    fixed, groups = len(parameters) - effect.size, block.groups[effect.level]
    eta, shape = block.eta_and_shape(parameters[:fixed])
    covariates = np.column_stack([np.ones(len(block)), block.slopes[:, effect.slopes]])
    loadings = covariates @ effect.root(parameters[fixed:])

    # u is mode + axes @ node; with a leading 1 on each node, that is one matrix per group.
    mode, precision = _posterior_modes(block, groups, eta, shape, loadings)
    curvature, directions = np.linalg.eigh(precision)
    placement = np.concatenate(
        [mode[:, :, None], (directions / np.sqrt(curvature)[:, None])[:, :, ::-1]], axis=2
    )
    nodes, log_weights = hermite_rule(inner_counts(rung, effect.dimension))
    nodes = np.column_stack([np.ones(len(nodes)), nodes]).T
    row_placement = placement[groups.of_row]
    u = (placement.reshape(-1, len(nodes)) @ nodes).reshape(len(groups), effect.dimension, -1)
    shifts = np.einsum("id,ide->ie", loadings, row_placement) @ nodes

    row_logliks, *jet = block.logliks(eta[:, None] + shifts, shape, derivatives)
    log_terms = groups.sum(row_logliks) - 0.5 * np.einsum("gdk,gdk->gk", u, u) + log_weights
    logliks, shares = posterior(log_terms, axis=1)
    # The root's entry (row, column) acts as a covariate: that row's covariate times that column's u.
    root_row, root_column = np.tril_indices(effect.dimension)

    @cache
    def node_scores() -> tuple[np.ndarray, np.ndarray]:
        """Return the groups' scores, and their deviations at the nodes: parameter by group by node."""
        scores = np.zeros((len(parameters), *shares.shape))
        scores[: block.predictor.shape[1]] = _sums_at_nodes(groups, block.predictor, jet[0])
        scores[block.shape_positions(fixed)] += _sums_at_nodes(groups, block.shape, jet[1])
        scores[fixed:] = _sums_at_nodes(groups, covariates, jet[0])[root_row] * u.swapaxes(0, 1)[root_column]
        mean = np.einsum("pgk,gk->pg", scores, shares)
        scores -= mean[:, :, None]
        return mean.T, scores

    def totals(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, deviations = node_scores()
        weighted_shares = shares * weights[:, None]
        row_shares = weighted_shares[groups.of_row]
        eta_twice, cross, shape_twice = (row_shares * part for part in jet[2:])
        hessian = np.empty((len(parameters), len(parameters)))
        hessian[:fixed, :fixed] = block.hessian(eta_twice.sum(1), cross.sum(1), shape_twice.sum(1), fixed)
        row_u = u[groups.of_row]
        for entry, (row, column) in enumerate(zip(root_row, root_column, strict=True), start=fixed):
            by_entry = eta_twice * row_u[:, column]
            hessian[entry, :fixed] = hessian[:fixed, entry] = block.gradient(
                covariates[:, row] * by_entry.sum(1),
                covariates[:, row] * np.einsum("ik,ik->i", cross, row_u[:, column]),
                fixed,
            )
            with_u = np.einsum("ik,idk->id", by_entry, row_u)
            hessian[entry, fixed:] = covariates[:, row] @ (covariates[:, root_row] * with_u[:, root_column])
        # Louis's identity: the posterior mean of the Hessian plus the posterior variance of the score.
        scaled = (deviations * np.sqrt(weighted_shares)).reshape(len(parameters), -1)
        return weights @ mean, hessian + scaled @ scaled.T

    def draw(rng: np.random.Generator) -> np.ndarray:
        drawn = shifts[np.arange(len(block)), draw_nodes(shares[groups.of_row], rng)]
        return np.array([drawn, np.zeros(len(block))])

    def frailties() -> np.ndarray:
        return np.einsum("ik,ik->i", groups.spread(shares), np.exp(shifts))

    logliks -= 0.5 * np.log(curvature).sum(axis=1)
    return Contribution(logliks, lambda: node_scores()[0], totals, draw, frailties)


def _sums_at_nodes(groups: Groups, matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sum each column of `matrix` times each column of `values` within groups: column by group by node."""
    rows, columns = matrix.shape
    targets = groups.of_row[:, None] + len(groups) * np.arange(columns)
    spread = csc_array(
        (matrix.ravel(), targets.ravel(), columns * np.arange(rows + 1)), shape=(columns * len(groups), rows)
    )
    return (spread @ values).reshape(columns, len(groups), values.shape[1])


def _posterior_modes(
    block: Intervals, groups: Groups, eta: np.ndarray, shape: np.ndarray, loadings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each group's most likely u and the curvature there, by Newton steps that halve on their own."""
    dimension = loadings.shape[1]
    products = np.einsum("id,ie->ide", loadings, loadings).reshape(len(block), -1)

    def evaluate(u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        shift = np.einsum("id,id->i", loadings, u[groups.of_row])
        value, first, _, second, *_ = block.logliks(eta + shift, shape, True)
        if block.spans:
            # Only together do a span's rows have a curvature of the right sign.
            second = block.spans.spread(block.spans.sum(second) / block.spans.sizes)
        information = groups.sum(np.fmax(-second, 0).clip(max=1e10)[:, None] * products)
        return (
            groups.sum(value) - 0.5 * np.einsum("gd,gd->g", u, u),
            groups.sum(first[:, None] * loadings) - u,
            information.reshape(-1, dimension, dimension) + np.eye(dimension),
        )

    u, length = np.zeros((len(groups), dimension)), np.ones(len(groups))
    value, gradient, precision = evaluate(u)
    for _ in range(40):
        step = np.linalg.solve(precision, gradient[:, :, None])[:, :, 0]
        if not np.einsum("gd,gd->g", step, gradient).max() > CLOSE_ENOUGH:
            return u + step, precision
        trial = u + length[:, None] * step
        reached = evaluate(trial)
        better = reached[0] >= value - 1e-9
        for kept, new in zip((u, value, gradient, precision), (trial, *reached), strict=True):
            np.copyto(kept.T, new.T, where=better)
        length = np.where(better, 1.0, length / 3)
    return u, precision
