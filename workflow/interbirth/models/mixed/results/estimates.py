"""The table of estimates and their covariance, on the scale of the user's own columns."""

import numpy as np
import pandas as pd

from interbirth.inference.limits import limits, p_values
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.results.variances import Entry
from interbirth.models.result import wald_rows
from interbirth.models.survey_errors import is_all_thin, without_thin_errors


def estimate_tables(
    fitted: Fitted, entries: list[Entry], random: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the estimates, covariates first, and their covariance."""
    problem, size = fitted.problem, len(fitted.parameters)
    baseline, names = problem.baseline, problem.design.names
    values, jacobian = baseline.reported(fitted.parameters[: baseline.size])
    order = [*range(1, len(names)), 0, *range(len(names), baseline.size)]
    values, jacobian = values[order], (jacobian @ np.eye(size)[: baseline.size])[order]
    keys = [("covariates", name) for name in names[1:]] + [
        ("baseline", name) for name in (names[0], *baseline.shape_terms)
    ]
    if stopping := problem.stopping:
        gradients = np.roll(stopping.to_reported(), -1, axis=0) @ np.eye(size)[problem.stopping_place]
        keys += [("stopping", name) for name in (*stopping.design.names[1:], names[0])]
        values, jacobian = np.append(values, gradients @ fitted.parameters), np.vstack([jacobian, gradients])
    errors = fitted.std_errors(jacobian)
    table = wald_rows("", [name for _, name in keys], values, errors)
    table["part"], table["note"] = (
        [part for part, _ in keys],
        [baseline.notes.get(row + 1) for row in table.index],
    )
    if baseline.family.shape and baseline.family.shape.positive:
        # Limits and test are on the log scale, so the test is of the value 1.
        shape = values[baseline.size - 1], errors[baseline.size - 1]
        table.iloc[baseline.size - 1, 4:7] = np.array([*limits(*shape, "log"), p_values(*shape, "log")])
    if entries:
        added = random.assign(part="random")[table.columns].astype(table.dtypes)
        table = pd.concat([table, added], ignore_index=True)
        jacobian = np.vstack([jacobian, *(entry.gradient for entry in entries)])
    labels = list(table["part"] + "/" + table["term"])
    return blank_thin(table, problem.thin), pd.DataFrame(
        jacobian @ fitted.covariance @ jacobian.T, labels, labels
    )


def blank_thin(estimates: pd.DataFrame, thin: dict[str, dict[str, str]]) -> pd.DataFrame:
    """With too few clusters in all, the baseline and the variances have no design-based error either."""
    if is_all_thin(thin["covariates"]):
        return without_thin_errors(estimates, dict.fromkeys(estimates["term"], ""), list(estimates["part"]))
    estimates = without_thin_errors(estimates, thin["covariates"], ["covariates", "baseline"])
    return without_thin_errors(estimates, thin["stopping"], ["stopping"]) if "stopping" in thin else estimates
