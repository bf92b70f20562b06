"""What every kind of model returns."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.inference.limits import limits, p_values
from interbirth.models.pieces import ENTRY, spans

ESTIMATE_COLUMNS = ["part", "term", "estimate", "std_error", "ci_low", "ci_high", "p_value"]
# The `note` of an estimate that rests on too few clusters to have a design-based error.
FEW_CLUSTERS = "few_clusters"
# That of an answer for a duration to which few intervals were watched.
EXTRAPOLATED = "extrapolated"


@dataclass(frozen=True)
class Factor:
    """One factor of a design column: a formula expression, and its level if it is a category."""

    expression: str
    level: str | None = None


@dataclass(frozen=True)
class Terms:
    """What the columns of a design mean, so that a table can label them and show reference rows."""

    # Column name to the factors that are multiplied in it.
    columns: dict[str, list[Factor]] = field(default_factory=dict)
    # Each categorical expression's levels, in order. A level without a column is the reference.
    levels: dict[str, list[str]] = field(default_factory=dict)
    # Each expression whose values depend on the fit's other rows, with a digest of what it learnt from them,
    # such as a mean or knots. It means the same in two fits only if the digests agree.
    learnt: dict[str, str] = field(default_factory=dict)

    @property
    def references(self) -> dict[str, list[str]]:
        """Each category's levels that have no column: under the usual coding, the reference alone."""
        coded = {(each.expression, each.level) for factors in self.columns.values() for each in factors}
        return {
            name: [level for level in levels if (name, level) not in coded]
            for name, levels in self.levels.items()
        }

    def __or__(self, other: Terms) -> Terms:
        levels = {**self.levels}
        for expression, more in other.levels.items():
            levels[expression] = list(dict.fromkeys([*levels.get(expression, []), *more]))
        return Terms(self.columns | other.columns, levels, self.learnt | other.learnt)


@dataclass(frozen=True, repr=False)
class Fit:
    """A fitted model. If it could not be estimated, `converged` is false and `failure` says why."""

    kind: str
    converged: bool
    # ESTIMATE_COLUMNS, and `note` where a row needs one.
    estimates: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=ESTIMATE_COLUMNS))
    # Of the reported estimates, indexed both ways by "part/term".
    covariance: pd.DataFrame = field(default_factory=pd.DataFrame)
    loglik: float | None = None
    n_params: int | None = None
    n_obs: int | None = None
    n_events: int | None = None
    n_mothers: int | None = None
    seconds: float | None = None
    # Warnings need the user's attention. Notes record routine steps, such as a constant term dropped.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failure: str | None = None
    # Rows left out of the fit, by reason.
    dropped: dict[str, int] = field(default_factory=dict)
    # Two fits are ranked together only if they agree in `likelihood` and `rows`.
    likelihood: str | None = None
    rows: str | None = None
    # The sum of log closed durations: `loglik` plus this is the likelihood of log time.
    log_time_shift: float | None = None
    # What exp(estimate) of a covariate is.
    ratio: Literal["hazard ratio", "time ratio", "odds ratio"] | None = None
    terms: Terms = field(default_factory=Terms)
    # Plain values and tables that are particular to the kind of model. Never microdata.
    facts: dict[str, Any] = field(default_factory=dict)
    details: dict[str, pd.DataFrame] = field(default_factory=dict)
    # In a weighted fit, what stands for `n_params` in the design-based AIC.
    effective_params: float | None = None
    # With the interval table, these rebuild the model: what was asked for, and where the optimiser ended.
    specification: dict[str, Any] = field(default_factory=dict)
    optimum: dict[str, Any] = field(default_factory=dict)

    @property
    def aic(self) -> float | None:
        if self.loglik is None or self.n_params is None:
            return None
        return 2 * (self.effective_params or self.n_params) - 2 * self.loglik

    @property
    def bic(self) -> float | None:
        if self.loglik is None or self.n_params is None or not self.n_obs:
            return None
        return math.log(self.n_obs) * self.n_params - 2 * self.loglik

    def with_messages(self, messages: Sequence[Message]) -> Fit:
        warnings, notes = (
            [each for each in messages if each.severity == kind] for kind in ("warning", "note")
        )
        return replace(self, warnings=[*self.warnings, *warnings], notes=[*self.notes, *notes])

    def __repr__(self) -> str:
        if not self.converged:
            return f"The {self.kind} fit failed: {self.failure}"
        heading = f"{self.kind} fit: {self.n_obs:,} observations, log-likelihood {self.loglik:,.2f}"
        table = self.estimates[ESTIMATE_COLUMNS].to_string(index=False, float_format="{:.4g}".format)
        return "\n".join([heading, table, *(f"Warning: {text}" for text in self.warnings)])


def optional_tables(
    makers: Mapping[str, Callable[[], pd.DataFrame | Mapping[str, pd.DataFrame]]],
    even_if_empty: Container[str] = (),
) -> tuple[dict[str, pd.DataFrame], list[Message]]:
    """Return the tables that have rows, and a warning for each that these data do not allow."""
    tables: dict[str, pd.DataFrame] = {}
    warnings = []
    for name, make in makers.items():
        try:
            made = make()
            tables |= {name: made} if isinstance(made, pd.DataFrame) else made
        except FitFailure as failure:
            gist = f"The fit stands, but its table `{name}` could not be made: {failure}"
            warnings.append(Message("table_failed", gist, subject=name))
    return {name: table for name, table in tables.items() if len(table) or name in even_if_empty}, warnings


def wald_rows(part: str, terms: Sequence[str], estimate: np.ndarray, std_error: np.ndarray) -> pd.DataFrame:
    """Return rows of the estimates table with normal 95% limits and two-sided p-values."""
    estimate, std_error = np.asarray(estimate, float), np.asarray(std_error, float)
    columns = [
        part,
        list(terms),
        estimate,
        std_error,
        *limits(estimate, std_error),
        p_values(estimate, std_error),
    ]
    return pd.DataFrame(dict(zip(ESTIMATE_COLUMNS, columns, strict=True)))


def fingerprint(rows: pd.DataFrame) -> str:
    """Identify a set of intervals by their positions in the table, and by the months that they keep."""
    positions, part_kept = np.sort(rows.index.to_numpy(np.int64)), b""
    if ENTRY in rows:
        positions, part_kept = positions[np.diff(positions, prepend=-1) > 0], spans(rows).tobytes()
    return hashlib.sha256(positions.tobytes() + part_kept).hexdigest()[:16]
