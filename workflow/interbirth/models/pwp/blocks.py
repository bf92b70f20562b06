"""Splitting a model into blocks: rows that share coefficients, each with a design of its own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing import Changing
from interbirth.models.matrix import Design, build_design, evaluate, formula_data
from interbirth.models.pwp.clock import without_clock_terms
from interbirth.models.result import Terms
from interbirth.models.rows import Selection
from interbirth.study.formulas import factor_variables, formula_factors, parse_formula


@dataclass(frozen=True)
class Block:
    # None if the coefficients are common to all orders.
    order: int | None
    # Sorted by order.
    rows: pd.DataFrame
    design: Design
    # Expressions that these rows have no value of.
    lacking: tuple[str, ...] = ()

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
    def term_factors(self) -> dict[str, list[str]]:
        """Each term of the formula, with the expressions that are multiplied in it."""
        terms = {str(term): term for term in self.design.spec.formula}
        return {name: [factor.expr for factor in terms[name].factors] for name in self.design.term_columns}

    @property
    def references(self) -> dict[str, list[str]]:
        return uncoded_levels(self.design.terms)


def uncoded_levels(terms: Terms) -> dict[str, list[str]]:
    """Return each category's levels that have no column: under the usual coding, the reference alone."""
    coded = {(factor.expression, factor.level) for factors in terms.columns.values() for factor in factors}
    return {
        expression: [level for level in levels if (expression, level) not in coded]
        for expression, levels in terms.levels.items()
    }


def common_block(selection: Selection, formula: str, changing: Changing | None) -> tuple[list[Block], Terms]:
    selection.require_formula(formula)
    _require_births(selection.rows)
    rows = selection.rows.sort_values("order", kind="stable")
    design = without_clock_terms(build_design(formula, rows), changing)
    return [Block(None, rows, design)], design.terms


def blocks_by_order(
    selection: Selection, formula: str, changing: Changing | None
) -> tuple[list[Block], Terms]:
    """Return a block for each order, and what their columns mean. `selection` loses its incomplete rows."""
    lacking = _drop_incomplete_rows(selection, formula)
    _require_births(selection.rows)
    learnt, levels = _learn_from_all_orders(selection.rows, formula, lacking)
    blocks = [
        _block_of_order(int(order), rows, formula, lacking[order], learnt)
        for order, rows in selection.rows.groupby("order")
    ]
    blocks = [replace(block, design=without_clock_terms(block.design, changing)) for block in blocks]
    columns = {name: factors for block in blocks for name, factors in block.design.terms.columns.items()}
    used = {factor.expression for factors in columns.values() for factor in factors}
    return blocks, Terms(columns, {name: levels[name] for name in levels if name in used})


def _block_of_order(
    order: int, rows: pd.DataFrame, formula: str, lacking: tuple[str, ...], learnt: dict[str, Any]
) -> Block:
    try:
        design = build_design(formula, rows, without=lacking)
    except FitFailure as failure:
        raise FitFailure(
            f"At order {order}: {failure} Set references under `variables`, or end `orders` sooner."
        ) from None
    if learnt:
        # Otherwise scale() and bs() would mean something else at each order.
        design = replace(design, spec=design.spec.update(transform_state=dict(learnt)))
        design = replace(design, matrix=design.encode(rows))
    return Block(order, rows, design, lacking)


def _require_births(rows: pd.DataFrame) -> None:
    if not rows["event"].any():
        raise FitFailure("No interval that has all of the model's variables ends in a birth.")


def _drop_incomplete_rows(selection: Selection, formula: str) -> dict[int, tuple[str, ...]]:
    """Drop rows for missing values, except in expressions that their whole order lacks; return those."""
    rows = selection.rows
    needs = {each.expr: factor_variables(each) for each in formula_factors(parse_formula(formula))}
    variables = list(dict.fromkeys(name for names in needs.values() for name in names))
    selection.require(name for name in variables if name not in rows or rows[name].isna().all())
    known = rows[variables].notna().groupby(rows["order"]).any()
    lacking = {
        order: tuple(expression for expression, names in needs.items() if not has[names].all())
        for order, has in known.iterrows()
    }
    kept = []
    for without in dict.fromkeys(lacking.values()):
        orders = [order for order in lacking if lacking[order] == without]
        alike = replace(selection, rows=rows[rows["order"].isin(orders)])
        try:
            alike.require_formula(formula, without)
        except FitFailure:
            # Each variable has values here, but no row has them all.
            alike.drop(np.ones(len(alike.rows), bool), "a variable is missing")
        kept.append(alike.rows)
    selection.rows = pd.concat(kept)
    return lacking


def _learn_from_all_orders(
    rows: pd.DataFrame, formula: str, lacking: dict[int, tuple[str, ...]]
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Return the means, scales and knots of the formula's transforms, and the levels of its categories."""
    learnt: dict[str, Any] = {}
    levels = {}
    for expression in formula_factors(parse_formula(formula)):
        has = ~rows["order"].isin([order for order in lacking if expression.expr in lacking[order]])
        if has.any():
            names = factor_variables(expression)
            values, state = evaluate(expression, formula_data(rows.loc[has, names], names))
            learnt |= state
            if isinstance(values, pd.Categorical):
                levels[expression.expr] = [
                    str(level) for level in values.remove_unused_categories().categories
                ]
    return learnt, levels
