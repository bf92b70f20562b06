"""Numbers that a file keeps in four bytes, as Stata's float does."""

from dataclasses import replace

import numpy as np

from interbirth.surveys.column import Column


def as_typed(column: Column) -> Column:
    """Return each number as the shortest decimal that is stored so: 13.4, and not 13.3999996."""
    cells = column.cells.copy()
    has_decimals = cells % 1 > 0
    cells[has_decimals] = cells[has_decimals].astype(np.float32).astype(str).astype(float)
    return replace(column, cells=cells, exact_below=2.0**24)
