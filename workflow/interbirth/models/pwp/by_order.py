"""A block for each order, with the terms that it has values of."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, note
from interbirth.models.context import Context
from interbirth.models.cox.blocks import Block, partial_design, require_events
from interbirth.models.matrix import evaluate, formula_data
from interbirth.models.result import Terms
from interbirth.models.rows import Selection
from interbirth.study.formulas import factor_variables, formula_factors, parse_formula
from interbirth.study.kinds.pwp import PwpSettings


def blocks_by_order(
    selection: Selection, settings: PwpSettings, context: Context
) -> tuple[list[Block], Terms]:
    """Return a block for each order, and what their columns mean. `selection` loses its incomplete rows."""
    lacking = _drop_incomplete_rows(selection, settings.formula)
    require_events(selection.rows, settings)
    learnt, levels = _learn_from_all_orders(selection.rows, settings.formula, lacking)
    # Otherwise scale() and bs() would mean something else at each order.
    context = replace(context, learnt={**learnt, **context.learnt})
    blocks = [
        _block_of_order(int(order), rows, settings, lacking[order], context)
        for order, rows in selection.rows.groupby("order")
    ]
    terms = Terms()
    for block in blocks:
        terms |= block.design.terms
    used = {factor.expression for factors in terms.columns.values() for factor in factors}
    return blocks, replace(terms, levels={name: levels[name] for name in levels if name in used})


def _block_of_order(
    order: int, rows: pd.DataFrame, settings: PwpSettings, lacking: tuple[str, ...], context: Context
) -> Block:
    try:
        design = partial_design(settings.formula, rows, context, lacking)
    except FitFailure as failure:
        raise FitFailure(
            f"At order {order}: {failure} Set references under `variables`, or end `orders` sooner."
        ) from None
    notes = [
        note("term_without_values", f"{name} has no values, so it is dropped, with its interactions.", name)
        for name in lacking
    ]
    return Block(rows, replace(design, notes=[*notes, *design.notes]), settings.stratified_by, order)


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
