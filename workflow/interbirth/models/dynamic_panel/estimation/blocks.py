"""The histories as rectangular arrays: blocks of mothers who have the same number of births."""

from dataclasses import dataclass

import numpy as np

from interbirth.models.dynamic_panel.equations import EQUATIONS
from interbirth.models.dynamic_panel.histories import Histories, explained_by, open_months, past_infancy

BIRTHS_IN_A_BLOCK = 1500


@dataclass(frozen=True)
class Block:
    """Arrays run over mother and birth."""

    # By equation, with a third axis of columns. Zero at a birth that the equation does not explain.
    designs: dict[str, np.ndarray]
    # 1 for a child who died in infancy and -1 for the others.
    sign: np.ndarray
    past_infancy: np.ndarray
    # The log length of each closed interval, then of the open one: minus infinity if no time is left in it.
    log_months: np.ndarray
    # These two run over mothers alone. The position is that of her first birth in the interval table.
    weight: np.ndarray
    position: np.ndarray


def blocks_of(histories: Histories) -> list[Block]:
    rows = histories.rows
    designs = {name: np.zeros((len(rows), 0)) for name in EQUATIONS}
    for name, design in histories.designs.items():
        designs[name] = np.zeros((len(rows), len(design.names)))
        designs[name][explained_by(name, rows)] = design.matrix
    sign = np.where(rows["index_infant_death"].to_numpy(float, na_value=np.nan) == 1, 1.0, -1.0)
    observed = past_infancy(rows)
    months = np.where(rows["event"] == 1, rows["duration"].to_numpy(float), open_months(rows))
    with np.errstate(divide="ignore"):
        log_months = np.log(np.maximum(months, 0))

    starts = np.flatnonzero(rows["order"] == 1)
    births = np.diff(starts, append=len(rows))
    blocks = []
    for count in np.unique(births):
        alike = starts[births == count, None] + np.arange(count)
        for at in np.array_split(alike, alike.size // BIRTHS_IN_A_BLOCK + 1):
            matrices = {name: matrix[at] for name, matrix in designs.items()}
            mothers = histories.weight[at[:, 0]], rows.index.to_numpy()[at[:, 0]]
            blocks.append(Block(matrices, sign[at], observed[at], log_months[at], *mothers))
    return blocks
