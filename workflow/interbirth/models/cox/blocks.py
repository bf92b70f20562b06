"""A block is the rows that share coefficients: all of a Cox model's, or one order's in a PWP model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor as Expression
from formulaic.parser.types import Term

from interbirth.errors import FitFailure, note
from interbirth.intervals.columns.changing import Changing
from interbirth.models.context import Context
from interbirth.models.matrix import Design
from interbirth.models.rows import Selection
from interbirth.study.formulas import factor_variables, parse_formula
from interbirth.study.kinds.pwp import PartialSettings


@dataclass(frozen=True)
class Block:
    rows: pd.DataFrame
    design: Design
    # The columns whose values have a baseline hazard each.
    strata: list[str]
    # None if the coefficients are common to all orders.
    order: int | None = None

    @property
    def part(self) -> str:
        return "covariates" if self.order is None else f"order_{self.order}"

    @property
    def names(self) -> list[str]:
        """The design's columns without the intercept, which the baseline hazard absorbs."""
        return self.design.names[1:]

    @property
    def term_columns(self) -> dict[str, list[int]]:
        """Each term of the formula, with its positions among `names`."""
        return {
            term: [column - 1 for column in columns] for term, columns in self.design.term_columns.items()
        }

    @property
    def stratum(self) -> np.ndarray:
        """Each row's stratum, counted from 0."""
        return self._strata[0]

    def stratum_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the strata of other rows, with -1 for any that the block lacks."""
        stratum = np.zeros(len(rows), np.int64)
        for name, (values, combinations) in zip(self.strata, self._strata[1], strict=True):
            own, distinct = pd.factorize(rows[name], use_na_sentinel=False)
            own = values.get_indexer(distinct)[own]
            stratum = combinations.get_indexer(np.where(own < 0, -1, stratum * len(values) + own))
        return stratum

    @cached_property
    def _strata(self) -> tuple[np.ndarray, list[tuple[pd.Index, pd.Index]]]:
        stratum, steps = np.zeros(len(self.rows), np.int64), []
        for name in self.strata:
            own, values = pd.factorize(self.rows[name])
            stratum, combinations = pd.factorize(stratum * len(values) + own)
            steps.append((pd.Index(np.asarray(values)), pd.Index(combinations)))
        return stratum, steps


def common_block(selection: Selection, settings: PartialSettings, context: Context) -> Block:
    """Return all the rows as one block. `selection` loses those that are incomplete."""
    selection.require(settings.stratified_by)
    selection.require_formula(settings.formula)
    require_events(selection.rows, settings)
    return Block(
        selection.rows, partial_design(settings.formula, selection.rows, context), settings.stratified_by
    )


def require_events(rows: pd.DataFrame, settings: PartialSettings) -> None:
    if not rows["event"].any():
        raise FitFailure(
            f"None of the {settings.unit} that have all of the model's variables ends in a {settings.event}."
        )


def partial_design(
    formula: str, rows: pd.DataFrame, context: Context, without: tuple[str, ...] = ()
) -> Design:
    """Build the matrix without the terms of the model's own clock, which the baselines absorb."""
    shares = (
        [each for each in term.factors if is_clock(each, context.changing)] for term in parse_formula(formula)
    )
    # With the clock's share beside it, an interaction leaves out a reference level. But these splines hold a
    # constant, which they would then lose in the interaction too.
    added = (text for share in shares if share and not (text := str(Term(share))).startswith(("cr(", "cc(")))
    design = context.design(" + ".join([formula, *added]), rows, without)
    absorbed = {
        str(term)
        for term in design.spec.formula
        if all(is_clock(each, context.changing) for each in term.factors)
    }
    return _without_terms(design, absorbed) if absorbed else design


def is_clock(expression: Expression, changing: Changing | None) -> bool:
    names = factor_variables(expression)
    return bool(changing and names and all(map(changing.is_clock, names)))


class _Narrowed(Design):
    """A design that keeps only some of its formula's columns."""

    def encode(self, rows: pd.DataFrame) -> np.ndarray:
        return super().encode(rows)[:, [self.spec.column_names.index(name) for name in self.names]]


def _without_terms(design: Design, absorbed: set[str]) -> Design:
    others = {term: columns for term, columns in design.term_columns.items() if term not in absorbed}
    kept = [0, *(column for columns in others.values() for column in columns)]
    names = [design.names[column] for column in kept]
    words = "The baselines absorb current_duration, so only its interactions have coefficients."
    return replace(
        _Narrowed(**vars(design)),
        matrix=design.matrix[:, kept],
        names=names,
        terms=replace(design.terms, columns={name: design.terms.columns[name] for name in names}),
        term_columns={term: [kept.index(column) for column in columns] for term, columns in others.items()},
        notes=[*design.notes, note("absorbed_clock", words)],
    )
