"""One model's meta-analyses, each with its words, its scale and the estimates behind it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from interbirth.models.result import Factor, Fit
from interbirth.rendering.labels import sentence
from interbirth.rendering.orders import order_words
from interbirth.rendering.results import Results
from interbirth.study.definition import POOLED

COEFFICIENT = "coefficient"


@dataclass(frozen=True)
class Term:
    # Blank where the model has one part.
    part: str
    label: str
    factors: list[Factor]
    # The ratio that exp(estimate) is, or COEFFICIENT.
    scale: str
    combined: dict[str, Any]
    # Those that were combined, by dataset.
    surveys: pd.DataFrame
    pooled: dict[str, Any] | None

    @property
    def is_ratio(self) -> bool:
        return self.scale != COEFFICIENT


def model_terms(results: Results, model: str, combined: pd.DataFrame, estimates: pd.DataFrame) -> list[Term]:
    """Take the model's rows of the two tables. The constant is left out."""
    used = estimates[estimates["left_out"].isna()].set_index("dataset").groupby(["part", "term"])
    terms = []
    for row in combined.to_dict("records"):
        own = used.get_group((row["part"], row["term"]))
        fit = results.fits[own.index[0], model]
        if factors := fit.terms.columns[row["term"]]:
            part = _part_words(row["part"]) if combined["part"].nunique() > 1 else ""
            pooled = own.loc[POOLED].to_dict() if POOLED in own.index else None
            surveys = own.drop(POOLED, errors="ignore")
            terms.append(
                Term(
                    part,
                    results.labels.term(factors),
                    factors,
                    _scale(fit, row["part"]),
                    row,
                    surveys,
                    pooled,
                )
            )
    return terms


def _part_words(part: str) -> str:
    order = part.removeprefix("order_")
    return order_words(int(order)) if order.isdecimal() else sentence(part.replace("_", " "))


def _scale(fit: Fit, part: str) -> str:
    # `ratio` speaks for the covariates, and not for further equations such as that of stopping.
    return fit.ratio if fit.ratio and part.startswith(("covariates", "order_")) else COEFFICIENT
