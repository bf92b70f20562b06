"""A fitted model as the plain regressions that other programs know."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.models.cox.model import PartialModel
from interbirth.models.logistic.outcomes import OUTCOME
from interbirth.models.pieces import ENTRY
from interbirth.models.protocol import Model
from interbirth.models.result import Fit
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.kinds.logistic import LogisticSettings
from interbirth.study.kinds.parametric import BASELINE_WORDS, ParametricSettings
from interbirth.study.kinds.pwp import PartialSettings

_BASELINES = ("exponential", "piecewise", "weibull", "lognormal", "loglogistic")


class NotElsewhere(Exception):
    """The other program lacks something. The words name it, and follow 'has no'."""


@dataclass(frozen=True)
class Regression:
    # "cox", "frailty", "logistic", "conditional", or a baseline.
    family: str
    part: str
    # entry, months, event, weight, mother, baseline (a stratum) and any frailty, by position in the table.
    rows: pd.DataFrame
    # A column for each coefficient but the intercept.
    terms: pd.DataFrame
    # Our `estimate` and `std_error`, by term.
    ours: pd.DataFrame
    is_weighted: bool
    # Of a piecewise baseline, and of a frailty.
    cuts: list[float]
    variance: float

    @property
    def enters_late(self) -> bool:
        return bool(self.rows["entry"].any())


def family_of(settings: ModelSettings) -> str:
    """Say which regression a model is. Raise NotElsewhere if neither R nor Python's packages have it."""
    if isinstance(settings, PartialSettings):
        return "frailty" if getattr(settings, "random", None) else "cox"
    if not isinstance(settings, ParametricSettings | LogisticSettings):
        raise NotElsewhere("joint model of several equations")
    if settings.random:
        raise NotElsewhere(f"maximum likelihood for a {settings.kind} model with random effects")
    if isinstance(settings, LogisticSettings):
        if settings.within_mother and settings.weighted:
            raise NotElsewhere("weighted conditional logistic model")
        return "conditional" if settings.within_mother else "logistic"
    if settings.stopping:
        raise NotElsewhere("regression with stopping")
    if (baseline := settings.baseline[0]) not in _BASELINES:
        raise NotElsewhere(f"regression with this {BASELINE_WORDS.get(baseline, baseline)} baseline")
    return baseline


def regressions(model: Model, fit: Fit) -> list[Regression]:
    """Return one for each part that has an estimate: a PWP model may have one for each order."""
    family, cuts, found = family_of(model.settings), fit.facts.get("cuts", []), []
    variance = float(fit.estimates["estimate"][fit.estimates["part"] == "random"].sum())
    if isinstance(model, PartialModel):
        parts = [
            (each.block.part, each.block.rows, each.block.stratum, list(each.maximum.collinear))
            for each in model.solutions
        ]
    else:
        parts = [("covariates", model.rows, np.zeros(len(model.rows), int), [])]
    for part, rows, stratum, collinear in parts:
        design = model.designs[part]
        terms = pd.DataFrame(design.encode(rows)[:, 1:], columns=design.names[1:])
        terms = terms.drop(columns=terms.columns[collinear])
        ours = fit.estimates[fit.estimates["part"] == part].set_index("term")
        ours = ours.reindex(terms.columns)[["estimate", "std_error"]].astype(float)
        if ours["estimate"].notna().any():
            plain = _plain_rows(model, rows).assign(baseline=stratum)
            found.append(
                Regression(family, part, plain, terms, ours, model.settings.weighted, cuts, variance)
            )
    return found


def _plain_rows(model: Model, rows: pd.DataFrame) -> pd.DataFrame:
    sampling = model.context.sampling
    plain = {
        "entry": rows.get(ENTRY, 0.0),
        "months": rows["duration"].astype(float),
        "event": rows[OUTCOME if OUTCOME in rows else "event"].astype(int),
        "weight": sampling.weights_of(rows) if sampling else 1.0,
        "mother": pd.factorize(rows["mother"])[0],
    }
    for level in getattr(model.settings, "random", ()):
        plain["frailty"] = pd.factorize(rows[level])[0]
    return pd.DataFrame(plain, rows.index)
