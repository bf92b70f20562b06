"""One block at its maximum, with a flag on each coefficient that its rows cannot support."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.cox.blocks import Block
from interbirth.models.cox.frailty import Frailties
from interbirth.models.cox.maximum import Maximum, find_maximum, without_effects
from interbirth.models.cox.risk_sets import Hazards, RiskSets
from interbirth.models.pieces import ENTRY
from interbirth.models.survey_errors import thin_columns

# Robust errors are too small with fewer independent events than this in a category, or per coefficient.
ENOUGH_EVENTS = 5


class Flag(StrEnum):
    """Why a coefficient has no estimate, or one that needs care. The model's event fills the braces."""

    NO_EVENTS = "no_{event}s"
    NO_REFERENCE_EVENTS = "no_reference_{event}s"
    UNBOUNDED = "unbounded"
    COLLINEAR = "collinear"
    ABSORBED = "absorbed"
    TOO_FEW_EVENTS = "too_few_{event}s"
    NOT_CONVERGED = "not_converged"
    # These have an estimate.
    FEW_CLUSTERS = "few_clusters"
    FEW_EVENTS = "few_{event}s"
    OTHER_REFERENCE = "other_reference"


@dataclass(frozen=True)
class Solution:
    """Its parameters are the coefficients of `x`, and then the log variance of any frailty."""

    block: Block
    # The block's columns, less `centre` and over `scale`.
    x: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    # Without a frailty.
    maximum: Maximum
    # Of the parameters.
    information: np.ndarray
    inverse: np.ndarray
    # Columns without an estimate, and those with one that rests on few events.
    failed: dict[int, Flag]
    sparse: frozenset[int]
    # Columns without a design-based error, by name, each with the level that lies in too few clusters.
    thin: dict[str, str]
    # None also if their variance is 0.
    frailties: Frailties | None = None

    @property
    def hazards(self) -> Hazards:
        return (self.frailties or self.maximum).hazards

    @property
    def coefficients(self) -> np.ndarray:
        return (self.frailties or self.maximum).coefficients

    @property
    def loglik(self) -> float:
        return self.frailties.derivatives[0] if self.frailties else self.hazards.loglik

    @property
    def n_params(self) -> int:
        return 0 if self.is_blank else len(self.scale) - len(self.maximum.dependent)

    @property
    def is_blank(self) -> bool:
        return not {Flag.TOO_FEW_EVENTS, Flag.NOT_CONVERGED}.isdisjoint(self.failed.values())

    @property
    def estimate(self) -> np.ndarray:
        """Log hazard ratios on the covariates' own scales; NaN where there is none."""
        estimate = self.coefficients / self.scale
        estimate[list(self.failed)] = np.nan
        return estimate

    def reliable(self, columns: Iterable[int] | None = None) -> list[int]:
        """Return those of the columns, by default all, that have an estimate fit to be tested."""
        columns = range(len(self.scale)) if columns is None else columns
        doubtful, names = self.failed.keys() | self.sparse, self.block.names
        return [each for each in columns if each not in doubtful and names[each] not in self.thin]

    def score_by_row(self) -> np.ndarray:
        return self.frailties.score_by_row() if self.frailties else self.hazards.score_by_row(self.x)


def solve(block: Block, weight: np.ndarray, context: Context) -> Solution:
    rows, centre = block.rows, block.design.matrix[:, 1:].mean(axis=0)
    x = block.design.matrix[:, 1:] - centre
    scale = np.sqrt(np.einsum("ij,ij->j", x, x) / len(x))
    scale[scale == 0] = 1
    x /= scale
    entry = rows[ENTRY].to_numpy(float) if ENTRY in rows else np.zeros(len(rows))
    sets = RiskSets(
        block.stratum, entry, rows["duration"].to_numpy(float), rows["event"].to_numpy(bool), weight
    )

    size, events, stored = len(scale), int(sets.event.sum()), context.optimum.get(block.part)
    maximum = find_maximum(sets, x, start=stored * scale if stored else None) if events > size else None
    if maximum is None:
        blank = without_effects(sets, size)
        failed = dict.fromkeys(range(size), Flag.NOT_CONVERGED if events > size else Flag.TOO_FEW_EVENTS)
        return Solution(block, x, centre, scale, blank, blank.inverse, blank.inverse, failed, frozenset(), {})

    cluster = context.sampling.cluster[rows.index] if context.sampling else rows["mother"].to_numpy()
    own, others = _clusters_with_events(block, cluster)
    # The counts come later, so the plainest reason is given. They also catch a level that is hardly at risk.
    reasons = {
        Flag.UNBOUNDED: maximum.unbounded,
        Flag.NO_REFERENCE_EVENTS: others == 0,
        Flag.NO_EVENTS: own == 0,
    }
    failed = {int(column): flag for flag, holds in reasons.items() for column in np.flatnonzero(holds)}
    for column in maximum.collinear:
        failed[column] = Flag.ABSORBED if _is_absorbed(x[:, column], block) else Flag.COLLINEAR
    few = np.minimum(np.minimum(own, others), events / max(size - len(maximum.dependent), 1)) < ENOUGH_EVENTS
    sparse = frozenset(np.flatnonzero(few).tolist()) - set(failed)
    thin = thin_columns(block.design, rows, context.sampling)
    thin = {
        name: thin[name] for column, name in enumerate(block.names) if name in thin and column not in failed
    }
    return Solution(
        block, x, centre, scale, maximum, maximum.information, maximum.inverse, failed, sparse, thin
    )


def _is_absorbed(column: np.ndarray, block: Block) -> bool:
    of_stratum = np.empty(block.stratum.max() + 1)
    of_stratum[block.stratum] = column
    return len(of_stratum) > 1 and bool((of_stratum[block.stratum] == column).all())


def _clusters_with_events(block: Block, cluster: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count them in each column's category, and in its reference. A quantity has all on both sides."""
    matrix, event = block.design.matrix[:, 1:], block.rows["event"].to_numpy(bool)
    is_set = matrix != 0
    is_indicator = ((matrix == 1) == is_set).all(axis=0)
    is_set, codes = is_set[event], pd.factorize(cluster[event])[0]
    own = np.array([np.count_nonzero(np.bincount(codes[column])) for column in is_set.T])
    others = np.full(len(own), codes.max() + 1)
    for columns in block.term_columns.values():
        if is_indicator[columns].all():
            others[columns] = np.count_nonzero(np.bincount(codes[~is_set[:, columns].any(axis=1)]))
    return own, others
