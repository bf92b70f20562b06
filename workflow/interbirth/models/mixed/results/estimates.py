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
    baseline, names = fitted.problem.baseline, fitted.problem.design.names
    jacobian = np.zeros((baseline.size, len(fitted.parameters)))
    values, jacobian[:, : baseline.size] = baseline.reported(fitted.parameters[: baseline.size])
    shape = baseline.family.shape
    terms = np.array([*names, *baseline.shape_terms], object)
    order = [*range(1, len(names)), 0, *range(len(names), baseline.size)]
    values, jacobian = values[order], jacobian[order]
    errors = fitted.std_errors(jacobian)

    table = wald_rows("baseline", list(terms[order]), values, errors)
    columns = {name: table[name].to_numpy(copy=True) for name in table}
    columns["part"][: len(names) - 1] = "covariates"
    columns["note"] = np.full(len(table), None)
    if shape and shape.positive:
        # Limits and test are on the log scale, so the test is of the value 1.
        columns["ci_low"][-1], columns["ci_high"][-1] = limits(values[-1], errors[-1], "log")
        columns["p_value"][-1] = p_values(values[-1], errors[-1], "log")
    for column, words in baseline.notes.items():
        columns["note"][column - 1] = words

    def append(part: str, rows: pd.DataFrame) -> None:
        for name in columns:
            more = [part] * len(rows) if name == "part" else rows[name].to_numpy(columns[name].dtype)
            columns[name] = np.concatenate([columns[name], more])

    if stopping := fitted.problem.stopping:
        gradients = np.zeros((len(stopping.scale), len(fitted.parameters)))
        gradients[:, fitted.problem.stopping_place] = np.roll(stopping.to_reported(), -1, axis=0)
        names = [*stopping.design.names[1:], stopping.design.names[0]]
        rows = wald_rows("", names, gradients @ fitted.parameters, fitted.std_errors(gradients))
        append("stopping", rows.assign(note=None))
        jacobian = np.vstack([jacobian, gradients])
    if entries:
        append("random", random)
        jacobian = np.vstack([jacobian, *(entry.gradient for entry in entries)])
    labels = [f"{part}/{term}" for part, term in zip(columns["part"], columns["term"], strict=True)]
    covariance = pd.DataFrame(jacobian @ fitted.covariance @ jacobian.T, labels, labels)
    return blank_thin(pd.DataFrame(columns), fitted.problem.thin), covariance


def blank_thin(estimates: pd.DataFrame, thin: dict[str, dict[str, str]]) -> pd.DataFrame:
    """With too few clusters in all, the baseline and the variances have no design-based error either."""
    if is_all_thin(thin["covariates"]):
        return without_thin_errors(estimates, dict.fromkeys(estimates["term"], ""), list(estimates["part"]))
    estimates = without_thin_errors(estimates, thin["covariates"], ["covariates", "baseline"])
    return without_thin_errors(estimates, thin["stopping"], ["stopping"]) if "stopping" in thin else estimates
