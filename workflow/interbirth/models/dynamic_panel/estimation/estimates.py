"""The table of estimates and their covariance, by the delta method from the search's coordinates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation.boundaries import UNDETERMINED
from interbirth.models.dynamic_panel.estimation.inference import Inference
from interbirth.models.dynamic_panel.estimation.random_terms import random_rows
from interbirth.models.dynamic_panel.histories import Histories
from interbirth.models.result import wald_rows
from interbirth.models.survey_errors import (
    thin_columns,
    thin_warnings,
    understated_errors,
    without_thin_errors,
)

AVERAGED = "progression_averaged"
_SEPARATION = " Usually every birth of some level has the same outcome. Merge that level, or remove the term."


@dataclass(frozen=True)
class Estimates:
    table: pd.DataFrame
    covariance: pd.DataFrame
    warnings: list[str]
    notes: list[str]


def estimates_of(histories: Histories, inference: Inference, context: Context) -> Estimates:
    coordinates, point, uncertainty = inference.coordinates, inference.point, inference.uncertainty
    values, jacobian = coordinates.natural(point)
    parts = {name: (values[place], jacobian[place]) for name, place in coordinates.places.items()}
    if "progression" in parts:
        parts[AVERAGED] = coordinates.averaged(point, "progression")
    coefficients = [
        wald_rows(part, histories.designs[_equation(part)].names, estimate, uncertainty.std_error(gradients))
        for part, (estimate, gradients) in parts.items()
    ]
    random, random_gradients, boundaries = random_rows(coordinates, point, uncertainty)
    table = pd.concat([*coefficients, random], ignore_index=True).astype({"note": object})
    gradients = np.vstack([*(each for _, each in parts.values()), random_gradients])
    warnings = [*boundaries.warnings, *_mark_flat_directions(table)]

    thin: dict[str, str] = {}
    for equation, design in histories.designs.items():
        found = thin_columns(design, histories.rows_of(equation), context.sampling)
        table = without_thin_errors(table, found, [part for part in parts if _equation(part) == equation])
        thin |= found
    warnings += thin_warnings(thin)
    if context.clusters and inference.scores:
        scores, positions = inference.scores
        # The averaged coefficients speak for the progression equation.
        checked = ~table["part"].isin(["random", "progression"]) & (table["term"] != "Intercept")
        warnings += understated_errors(
            (table["term"] + " (" + table["part"] + ")")[checked].to_list(),
            table["std_error"][checked].to_numpy(),
            scores @ (uncertainty.inverse_information @ gradients[checked].T),
            positions,
            context.clusters,
        )

    root = gradients @ uncertainty.root
    root[table["std_error"].isna()] = np.nan
    names = (table["part"] + "/" + table["term"]).to_list()
    return Estimates(table, pd.DataFrame(root @ root.T, names, names), warnings, boundaries.remarks)


def _equation(part: str) -> str:
    return "progression" if part == AVERAGED else part


def _mark_flat_directions(table: pd.DataFrame) -> list[str]:
    """Blank the estimates that the data cannot determine, and return a warning for each part with any."""
    flat = table["std_error"].isna() & table["note"].isna()
    table.loc[flat, "note"] = UNDETERMINED
    # The search stopped somewhere along a flat direction, and that place means nothing.
    table.loc[table["note"] == UNDETERMINED, "estimate"] = np.nan
    return [
        f"The data cannot determine {', '.join(terms)} ({part}): the likelihood is flat there."
        + ("" if part == "random" else _SEPARATION)
        for part, terms in table[flat].groupby("part", sort=False)["term"]
        if part != AVERAGED
    ]
