"""Which of the shared tables a fit gets."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from interbirth.errors import note
from interbirth.models.courses import Course
from interbirth.models.protocol import Model
from interbirth.models.result import Fit, optional_tables
from interbirth.postestimation.refits import crude_table
from interbirth.postestimation.standardised import standardised_tables


def completed_fit(model: Model) -> Fit:
    """Return the model's own record, with all that follows from it."""
    fit, details, notes = model.record(), model.context.details, []
    makers: dict[str, Callable[[], pd.DataFrame | Mapping[str, pd.DataFrame]]] = {}
    if reason := model.why_no_answers():
        notes.append(note("no_answers", f"There are no standardised answers, because {reason}."))
    elif details:
        makers["standardised" if model.risk_within is None else "risks"] = lambda: standardised_tables(model)
    if details and model.settings.kind == "logistic":
        makers["crude"] = lambda: crude_table(model)
    tables, failures = optional_tables(makers)
    paths = Course(model.changing, model.rows).words if model.changing else []
    return replace(
        fit.with_messages([*notes, *failures]),
        facts=fit.facts | {"paths": paths},
        details=fit.details | tables,
    )
