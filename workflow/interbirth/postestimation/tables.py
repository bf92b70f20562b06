"""Which of the shared tables a fit gets."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from interbirth.errors import Message, note
from interbirth.models.courses import Course
from interbirth.models.protocol import Model
from interbirth.models.result import Fit, optional_tables
from interbirth.postestimation.joint_tests import joint_tests
from interbirth.postestimation.refits import crude_table, subgroup_tables
from interbirth.postestimation.standardised import standardised_tables


def completed_fit(model: Model) -> Fit:
    """Return the model's own record, with all that follows from it."""
    fit, details = model.record(), model.context.details
    messages: list[Message] = []
    makers: dict[str, Callable[[], pd.DataFrame | Mapping[str, pd.DataFrame]]] = {
        "joint_tests": lambda: joint_tests(model, fit)
    }
    if reason := model.why_no_answers():
        messages.append(note("no_answers", f"There are no standardised answers, because {reason}."))
    elif details:
        makers["standardised" if model.risk_within is None else "risks"] = lambda: standardised_tables(model)
    if model.settings.wants_crude(details):
        makers["crude"] = lambda: crude_table(model)
    if model.settings.subgroups:
        makers["subgroups"] = lambda: subgroup_tables(model, fit, messages)
    tables, failures = optional_tables(makers, even_if_empty=["joint_tests"])
    paths = Course(model.changing, model.rows).words if model.changing else []
    return replace(
        fit.with_messages([*messages, *failures]),
        facts=fit.facts | {"paths": paths},
        details=fit.details | tables,
    )
