"""The memory, time and threads that a job asks for, from the size of its input.

benchmarks/resources.py sets these figures beside what jobs of every kind really use.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, prod
from pathlib import Path

from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.kinds.base import ModelSettings

# Other data need more steps than the simulated surveys that were measured, and other machines are slower.
MEMORY_MARGIN = 1.5
TIME_MARGIN = 5
# Python and its libraries, with Snakemake twice beside them on a cluster.
START_MB = 800
START_MINUTES = 2
THREADS = 4
ROWS_FOR_THREADS = 50_000


@dataclass(frozen=True)
class Need:
    """What a job takes beyond starting up, or what each unit of its input adds to that."""

    bytes: float
    seconds: float
    threads: int = 1

    def __mul__(self, units: float) -> "Need":
        return Need(self.bytes * units, self.seconds * units, self.threads)

    def __add__(self, other: "Need") -> "Need":
        return Need(self.bytes + other.bytes, self.seconds + other.seconds, max(self.threads, other.threads))

    def mem_mb(self, attempt: int) -> int:
        return ceil(START_MB + MEMORY_MARGIN * self.bytes / 1e6) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        return ceil(START_MINUTES + TIME_MARGIN * self.seconds / 60) * 3 ** (attempt - 1)


# For each byte of a survey file, by how densely it is packed.
_READING = {
    **dict.fromkeys([".dta", ".sav", ".sas7bdat"], Need(10, 6e-8)),
    **dict.fromkeys([".zip", ".gz", ".zsav", ".parquet", ".xlsx"], Need(110, 1e-6)),
}
_TEXT = Need(20, 2e-7)
# For each row of an interval table.
_POOLING = Need(700, 1.5e-6)
_DESCRIBING = Need(350, 8e-6)
# A column that changes every month cuts an interval into about this many. A fit refuses to make more in all.
_PIECES, _MOST_PIECES = 45, 15_000_000
# For each fit in the report.
_RENDERING = Need(1e6, 0.5)


def to_read(files: Iterable[str]) -> Need:
    paths = [path for path in map(Path, files) if path.exists()]
    return sum((_READING.get(path.suffix.lower(), _TEXT) * path.stat().st_size for path in paths), Need(0, 0))


def to_pool(tables: Iterable[str]) -> Need:
    """Surveys are pooled one at a time, so the largest sets the memory."""
    rows = [_rows(table) for table in tables]
    return Need(_POOLING.bytes * max(rows), _POOLING.seconds * sum(rows))


def to_describe(tables: Iterable[str]) -> Need:
    return _DESCRIBING * sum(map(_rows, tables))


def to_fit(table: str, model: ModelSettings, is_split: bool = False) -> Need:
    rows, cost = _rows(table), model.cost()
    if is_split:
        rows = max(rows, min(_PIECES * rows, _MOST_PIECES))
    fixed = Need(cost.bytes, cost.seconds, THREADS if cost.parallel and rows >= ROWS_FOR_THREADS else 1)
    per_row = Need(cost.bytes_per_row, cost.seconds_per_row)
    return fixed + per_row * rows * max(_coefficients(table, model) / 20, 1)


def to_render(fits: int) -> Need:
    return Need(THREADS * 150e6, 60, THREADS) + _RENDERING * fits


def _rows(table: str) -> int:
    """Return 0 for a table that is missing or damaged. Snakemake asks again as it submits the job."""
    if not Path(table).exists():
        return 0
    from pyarrow.parquet import read_metadata

    try:
        return int(read_metadata(table).num_rows)
    except (OSError, ValueError):
        return 0


def _coefficients(table: str, model: ModelSettings) -> int:
    """Count the columns of the model's formulas, roughly: a spline of a covariate counts as one."""
    if not _rows(table):
        return 0
    from interbirth.intervals.storage import stored_levels
    from interbirth.study.formulas import parse_formula

    widths = {name: max(len(levels) - 1, 1) for name, levels in stored_levels(table).items()}
    return sum(
        prod(widths.get(name, 1) for name in candidate_names(factor.expr for factor in term.factors))
        for formula in model.formulas().values()
        for term in parse_formula(formula)
    )
