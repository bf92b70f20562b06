"""The table of estimates and their covariance, on the scale of the user's own columns."""

import numpy as np
import pandas as pd

from interbirth.models.parametric.model import Fitted
from interbirth.models.parametric.spline_baseline import SplineBaseline
from interbirth.models.parametric.variances import Entry
from interbirth.models.result import Z_95, wald_rows


def estimate_tables(
    fitted: Fitted, entries: list[Entry], random: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the estimates, covariates first, and their covariance."""
    baseline, names = fitted.model.baseline, fitted.model.design.names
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
        logged = wald_rows("", [""], np.log(values[-1:]), errors[-1:] / values[-1])
        factor = np.exp(Z_95 * errors[-1] / values[-1])
        columns["ci_low"][-1], columns["ci_high"][-1] = values[-1] / factor, values[-1] * factor
        columns["p_value"][-1] = logged["p_value"].iloc[0]
    if isinstance(baseline, SplineBaseline):
        columns["note"][np.array(baseline.spline.varying, int) - 1] = (
            "Changes with duration. This is the log ratio of cumulative hazards at "
            f"{np.exp(baseline.spline.anchor):.3g} months, not a constant hazard ratio."
        )

    def append(part: str, rows: pd.DataFrame) -> None:
        for name in columns:
            more = [part] * len(rows) if name == "part" else rows[name].to_numpy(columns[name].dtype)
            columns[name] = np.concatenate([columns[name], more])

    if stopping := fitted.model.stopping:
        gradients = np.zeros((len(stopping.scale), len(fitted.parameters)))
        gradients[:, fitted.model.stopping_place] = np.roll(stopping.to_reported(), -1, axis=0)
        names = [*stopping.design.names[1:], stopping.design.names[0]]
        rows = wald_rows("", names, gradients @ fitted.parameters, fitted.std_errors(gradients))
        append("stopping", rows.assign(note=None))
        jacobian = np.vstack([jacobian, gradients])
    if entries:
        append("random", random)
        jacobian = np.vstack([jacobian, *(entry.gradient for entry in entries)])
    labels = [f"{part}/{term}" for part, term in zip(columns["part"], columns["term"], strict=True)]
    return pd.DataFrame(columns), pd.DataFrame(jacobian @ fitted.covariance @ jacobian.T, labels, labels)
