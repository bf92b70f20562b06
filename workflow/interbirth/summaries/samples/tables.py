"""Every table that describes the rows of one fit."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from interbirth.intervals.columns.standard import IDENTIFIERS
from interbirth.models.preparation import Specification
from interbirth.models.result import Fit
from interbirth.study.formulas import formula_variables
from interbirth.summaries.descriptive.groups import in_own_order
from interbirth.summaries.samples.analysed import analysed_rows
from interbirth.summaries.samples.characteristics import characteristics_table
from interbirth.summaries.samples.curves import curves_table
from interbirth.summaries.samples.flow import flow_table


def describe_sample(
    fit: Fit,
    asked: Specification,
    table: pd.DataFrame,
    qualities: Sequence[pd.DataFrame],
    further: Sequence[str] = (),
) -> dict[str, pd.DataFrame]:
    """Return the flow and, unless the fit failed, its characteristics and curves.

    The `further` columns get curves, and stand among the characteristics after the model's own.
    """
    tables = {"flow": flow_table(table, qualities, fit, asked.settings)}
    if not fit.converged:
        return tables
    sample = analysed_rows(fit, table)
    sample = replace(sample, rows=in_own_order(sample.rows, table.attrs))
    own = [name for formula in asked.settings.formulas().values() for name in formula_variables(formula)]
    variables = [name for name in dict.fromkeys([*own, *further]) if name in sample.rows]
    variables = [name for name in variables if name not in IDENTIFIERS]
    coded = [name for name in variables if f"C({name})" in fit.terms.levels]
    characteristics = characteristics_table(sample, variables, coded)
    return tables | {
        "characteristics": characteristics.assign(in_model=characteristics["variable"].isin(own)),
        "curves": curves_table(sample, [name for name in variables if name in further]),
    }
