"""One model's meta-analyses, each with its words, its scale and the estimates behind it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from interbirth.models.result import Factor, Fit
from interbirth.rendering.results import Results
from interbirth.rendering.words.labels import sentence
from interbirth.rendering.words.numbers import order_words
from interbirth.study.definition import POOLED
from interbirth.summaries.fits.across_surveys import across_surveys_tables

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


def meta_analysis(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Work out one model's rows of the study's two tables, so that its exhibits need no other fit."""
    tables = across_surveys_tables(results.fits, results.translations)
    return tables["across_surveys"], tables["survey_estimates"]


def model_terms(results: Results, model: str) -> list[Term]:
    """The constant is left out."""
    (combined, estimates), fits = meta_analysis(results), results.in_pool_labels()
    used = estimates[estimates["left_out"].isna()].set_index("dataset").groupby(["part", "term"])
    terms = []
    for row in combined.to_dict("records"):
        own = used.get_group((row["part"], row["term"]))
        fit = fits[own.index[0], model]
        if factors := fit.terms.columns[row["term"]]:
            part = _part_words(row["part"]) if combined["part"].nunique() > 1 else ""
            pooled = own.loc[POOLED].to_dict() if POOLED in own.index else None
            surveys = own.drop(POOLED, errors="ignore")
            label, scale = results.labels.term(factors), _scale(fit, row["part"])
            terms.append(Term(part, label, factors, scale, row, surveys, pooled))
    return terms


def _part_words(part: str) -> str:
    order = part.removeprefix("order_")
    return order_words(int(order)) if order.isdecimal() else sentence(part.replace("_", " "))


def _scale(fit: Fit, part: str) -> str:
    # `ratio` speaks for the covariates, and not for further equations such as that of stopping.
    return fit.ratio if fit.ratio and part.startswith(("covariates", "order_")) else COEFFICIENT
