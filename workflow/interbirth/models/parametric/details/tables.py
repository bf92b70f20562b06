"""Which follow-up tables a fit gets."""

from collections.abc import Callable, Mapping

import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.context import Context
from interbirth.models.parametric.details.by_year import effects_by_year_table
from interbirth.models.parametric.details.curve import curve_table
from interbirth.models.parametric.details.paths import why_no_answers
from interbirth.models.parametric.details.standardised import standardised_tables
from interbirth.models.parametric.details.time_varying import time_varying_table
from interbirth.models.parametric.details.turning_points import turning_points_table
from interbirth.models.parametric.model import Fitted


def follow_up_tables(
    fitted: Fitted, context: Context, thin: Mapping[str, str]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return the tables that have rows, and a warning for each that could not be made."""
    model = fitted.model
    makers: dict[str, Callable[[], pd.DataFrame | dict[str, pd.DataFrame]]] = {
        "turning_points": lambda: turning_points_table(fitted, thin)
    }
    if context.details:
        if not why_no_answers(model):
            makers["standardised"] = lambda: standardised_tables(fitted, context.sampling, thin)
        # Who has stopped by a given month depends on the covariates of all the earlier ones.
        if not (model.stopping and model.changing):
            makers["curve"] = lambda: curve_table(fitted, context.seed)
        makers["effects_by_year"] = lambda: effects_by_year_table(fitted, thin)
        if model.baseline.varying:
            makers["time_varying"] = lambda: time_varying_table(fitted, thin)
    tables: dict[str, pd.DataFrame] = {}
    warnings = []
    for name, make in makers.items():
        try:
            made = make()
        except (FitFailure, ArithmeticError, LookupError, TypeError, ValueError) as error:
            warnings.append(f"The fit stands, but its table `{name}` could not be made: {error}")
            continue
        tables |= made if isinstance(made, dict) else {name: made}
    return {name: table for name, table in tables.items() if len(table) or name == "turning_points"}, warnings
