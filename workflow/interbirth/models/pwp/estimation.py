"""Maximising one block's partial likelihood, and finding the coefficients that it cannot determine."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign
from interbirth.models.identification import COLLINEAR, dependent_columns
from interbirth.models.newton import Derivatives, maximise
from interbirth.models.pieces import ENTRY
from interbirth.models.pwp.blocks import Block
from interbirth.models.pwp.covariance import clusters_of
from interbirth.models.pwp.efron import RiskSets, Stratum
from interbirth.models.pwp.flags import ENOUGH_BIRTHS, Flag
from interbirth.models.survey_errors import thin_columns

# A direction has no maximum if the climb leaves it less than this share of the information it had at zero.
FLAT = 1e-5
# The climb has ended when the score statistic of the other directions is below this.
SETTLED = 1e-6


@dataclass(frozen=True)
class Solution:
    """A block at its maximum. All is in terms of standardised columns, which `scale` undoes."""

    block: Block
    risk_sets: list[RiskSets]
    scale: np.ndarray
    coefficients: np.ndarray
    # The inverse of the information in the directions that have a maximum; zero in the others.
    inverse: np.ndarray
    n_params: int = 0
    # Columns without an estimate.
    failed: dict[int, Flag] = field(default_factory=dict)
    # Columns with an estimate that rests on few births.
    sparse: frozenset[int] = frozenset()
    # The information at zero, kept so that collinear columns can be named.
    null_information: np.ndarray | None = None
    # The same at the maximum.
    information: np.ndarray | None = None
    # Columns without a design-based error, by name, each with the level that lies in too few clusters.
    thin: dict[str, str] = field(default_factory=dict)

    @property
    def loglik(self) -> float:
        return sum(each.loglik for each in self.risk_sets)

    @property
    def estimate(self) -> np.ndarray:
        """Log hazard ratios on the covariates' own scales; NaN where there is none."""
        estimate = self.coefficients / self.scale
        estimate[list(self.failed)] = np.nan
        return estimate

    def reliable(self, columns: Iterable[int] | None = None) -> list[int]:
        """Return those of the columns, by default all, that have an estimate fit to be tested."""
        columns = range(len(self.scale)) if columns is None else columns
        doubtful = self.failed.keys() | self.sparse
        return [each for each in columns if each not in doubtful and self.block.names[each] not in self.thin]

    def influence(self) -> np.ndarray:
        """Return how far each row moves each estimate."""
        return np.vstack([each.score_by_row() @ (self.inverse / self.scale) for each in self.risk_sets])


def solve(block: Block, weight: np.ndarray, sampling: SamplingDesign | None) -> Solution:
    strata, scale = _standardised_strata(block, weight)
    size, births = len(scale), int(block.rows["event"].sum())
    zero = np.zeros(size)
    at_zero = [RiskSets(stratum, zero) for stratum in strata]

    def without_effects(flag: Flag) -> Solution:
        return Solution(
            block, at_zero, scale, zero, np.zeros((size, size)), 0, dict.fromkeys(range(size), flag)
        )

    if size == 0 or births <= size:
        return without_effects(Flag.TOO_FEW_BIRTHS)

    at_start = _derivatives(at_zero)
    # A column that is constant within every risk set is left with nothing but rounding error.
    varies = -np.diag(at_start[2]) > COLLINEAR * sum(stratum.birth_weight.sum() for stratum in strata)
    null_information = -at_start[2] * np.outer(varies, varies)
    dependent = dependent_columns(null_information)
    free = np.eye(size)[:, [column for column in range(size) if column not in dependent]]

    def derivatives(parameters: np.ndarray) -> Derivatives:
        loglik, gradient, hessian = (
            _derivatives([RiskSets(stratum, free @ parameters) for stratum in strata])
            if parameters.any()
            else at_start
        )
        # Far along a direction without a maximum, the Hessian overflows before the likelihood does.
        return loglik if np.isfinite(hessian).all() else -np.inf, gradient @ free, free.T @ hessian @ free

    optimum = maximise(derivatives, np.zeros(free.shape[1]))
    inverse, unbounded = _invert(-optimum.hessian, free.T @ null_information @ free)
    if optimum.gradient @ inverse @ optimum.gradient > SETTLED:
        return without_effects(Flag.NOT_CONVERGED)

    own, others = _clusters_with_births(block, clusters_of(block.rows, sampling))
    # The counts come last, so the plainest reason is given. They also catch a level that is hardly at risk.
    reasons = {
        Flag.UNBOUNDED: free @ unbounded,
        Flag.NO_REFERENCE_BIRTHS: others == 0,
        Flag.NO_BIRTHS: own == 0,
    }
    failed = {int(column): flag for flag, holds in reasons.items() for column in np.flatnonzero(holds)}
    # Which of a collinear set is left out is arbitrary, and changes what the rest of them mean.
    failed |= {each: Flag.COLLINEAR for column, causes in dependent.items() for each in (column, *causes)}
    few = np.minimum(np.minimum(own, others), births / max(free.shape[1], 1)) < ENOUGH_BIRTHS
    coefficients = free @ optimum.parameters
    thin = thin_columns(block.design, block.rows, sampling)
    return Solution(
        block,
        [RiskSets(stratum, coefficients) for stratum in strata],
        scale,
        coefficients,
        free @ inverse @ free.T,
        free.shape[1],
        failed,
        frozenset(np.flatnonzero(few).tolist()) - set(failed),
        null_information,
        free @ -optimum.hessian @ free.T,
        {
            name: thin[name]
            for column, name in enumerate(block.names)
            if name in thin and column not in failed
        },
    )


def _standardised_strata(block: Block, weight: np.ndarray) -> tuple[list[Stratum], np.ndarray]:
    covariates, rows = block.design.matrix[:, 1:], block.rows
    x = covariates - covariates.mean(axis=0)
    scale = np.sqrt(np.einsum("ij,ij->j", x, x) / len(x))
    scale[scale == 0] = 1
    x /= scale
    duration, closed = rows["duration"].to_numpy(float), rows["event"].to_numpy(bool)
    edges = [0, *(np.flatnonzero(np.diff(rows["order"].to_numpy())) + 1), len(rows)]
    columns = [x, duration, closed, weight, *([rows[ENTRY].to_numpy(float)] if ENTRY in rows else [])]
    return [Stratum(*(each[a:b] for each in columns)) for a, b in pairwise(edges)], scale


def _derivatives(risk_sets: list[RiskSets]) -> Derivatives:
    return (
        sum(each.loglik for each in risk_sets),
        np.sum([each.score_by_time().sum(axis=0) for each in risk_sets], axis=0),
        -np.sum([each.information() for each in risk_sets], axis=0),
    )


def _invert(information: np.ndarray, null_information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Invert the information where it has not faded, and mark the columns that take part where it has."""
    whitening = np.linalg.inv(np.linalg.cholesky(null_information))
    share, rotation = np.linalg.eigh(whitening @ information @ whitening.T)
    directions, flat = whitening.T @ rotation, share < FLAT
    flat_variance = (directions[:, flat] ** 2).sum(axis=1)
    inverse = directions[:, ~flat] / share[~flat] @ directions[:, ~flat].T
    return inverse, flat_variance > FLAT * (directions**2).sum(axis=1)


def _clusters_with_births(block: Block, cluster: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count them in each column's category, and in its reference. A quantity has all on both sides."""
    matrix, closed = block.design.matrix[:, 1:], block.rows["event"].to_numpy(bool)
    is_set = matrix != 0
    is_indicator = ((matrix == 1) == is_set).all(axis=0)
    is_set, codes = is_set[closed], pd.factorize(cluster[closed])[0]
    own = np.array([np.count_nonzero(np.bincount(codes[column])) for column in is_set.T])
    others = np.full(len(own), codes.max() + 1)
    for columns in block.term_columns.values():
        if is_indicator[columns].all():
            others[columns] = np.count_nonzero(np.bincount(codes[~is_set[:, columns].any(axis=1)]))
    return own, others
