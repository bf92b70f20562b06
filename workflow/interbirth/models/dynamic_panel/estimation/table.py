"""The table of estimates and their covariance, by the delta method from the search's coordinates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation.boundaries import UNDETERMINED
from interbirth.models.dynamic_panel.estimation.random_terms import random_rows
from interbirth.models.dynamic_panel.estimation.uncertainty import Uncertainty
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
    warnings: list[Message]
    notes: list[Message]


def estimates_of(histories: Histories, uncertainty: Uncertainty, context: Context) -> Estimates:
    coordinates, point = uncertainty.coordinates, uncertainty.estimate.values
    values, jacobian = coordinates.natural(point)
    parts = {name: (values[place], jacobian[place]) for name, place in coordinates.places.items()}
    if "progression" in parts:
        parts[AVERAGED] = coordinates.averaged(point, "progression")
    coefficients = [
        wald_rows(part, histories.designs[_equation(part)].names, estimate, uncertainty.std_error(gradients))
        for part, (estimate, gradients) in parts.items()
    ]
    random, random_gradients, boundaries = random_rows(uncertainty)
    table = pd.concat([*coefficients, random], ignore_index=True).astype({"note": object})
    gradients = np.vstack([*(each for _, each in parts.values()), random_gradients])
    warnings = [*boundaries.warnings, *_mark_flat_directions(table)]

    thin: dict[str, str] = {}
    for equation, design in histories.designs.items():
        found = thin_columns(design, histories.rows_of(equation), context.sampling)
        table = without_thin_errors(table, found, [part for part in parts if _equation(part) == equation])
        thin |= found
    warnings += thin_warnings(thin)
    if context.clusters and uncertainty.influence:
        influence, positions = uncertainty.influence
        # The averaged coefficients speak for the progression equation.
        checked = ~table["part"].isin(["random", "progression"]) & (table["term"] != "Intercept")
        warnings += understated_errors(
            (table["term"] + " (" + table["part"] + ")")[checked].to_list(),
            table["std_error"][checked].to_numpy(),
            influence @ gradients[checked].T,
            positions,
            context.clusters,
        )

    gradients[table["std_error"].isna()] = np.nan
    names = (table["part"] + "/" + table["term"]).to_list()
    return Estimates(
        table,
        pd.DataFrame((gradients @ uncertainty.estimate).covariance, names, names),
        warnings,
        boundaries.remarks,
    )


def _equation(part: str) -> str:
    return "progression" if part == AVERAGED else part


def _mark_flat_directions(table: pd.DataFrame) -> list[Message]:
    """Blank the estimates that the data cannot determine, and return a warning for each part with any."""
    flat = table["std_error"].isna() & table["note"].isna()
    table.loc[flat, "note"] = UNDETERMINED
    # The search stopped somewhere along a flat direction, and that place means nothing.
    table.loc[table["note"] == UNDETERMINED, "estimate"] = np.nan
    return [
        Message(
            "flat_likelihood",
            f"The data cannot determine {', '.join(terms)} ({part}): the likelihood is flat there."
            + ("" if part == "random" else _SEPARATION),
            subject=part,
        )
        for part, terms in table[flat].groupby("part", sort=False)["term"]
        if part != AVERAGED
    ]
