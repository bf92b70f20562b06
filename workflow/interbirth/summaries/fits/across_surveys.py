"""Each coefficient across the surveys that its model was fitted to."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.result import Fit
from interbirth.study.definition import POOLED
from interbirth.summaries.fits.meanings import in_pool_labels, meanings
from interbirth.summaries.fits.meta_analysis import Combined, combine

FEWEST_SURVEYS = 3
KEYS = ["model", "part", "term"]
FIGURES = ["estimate", "std_error", "ci_low", "ci_high"]
# Why an estimate is left out.
OWN_SCALE = "own_scale"
OTHER_REFERENCE = "other_reference"
OTHER_INTERACTIONS = "other_interactions"
NO_ESTIMATE = "no_estimate"
FEW_BIRTHS = "few_births"
_NOT_COEFFICIENTS = ("baseline", "random")


def across_surveys_tables(
    fits: Mapping[tuple[str, str], Fit], translations: pd.DataFrame | None = None
) -> dict[str, pd.DataFrame]:
    """Return the meta-analyses, and the estimates behind them with the reason for any that is left out.

    The pooled fit's estimates are among those, for comparison only.
    """
    surveys = Counter(model for dataset, model in fits if dataset != POOLED)
    failed = Counter(model for (name, model), fit in fits.items() if name != POOLED and not fit.converged)
    records = [
        {"dataset": dataset, "model": model, **row}
        for (dataset, model), fit in in_pool_labels(fits, translations).items()
        if fit.converged and surveys[model] >= FEWEST_SURVEYS
        for row in _coefficients(fit)
    ]
    alike: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for record in records:
        alike.setdefault(tuple(record[key] for key in KEYS), []).append(record)
    combined = []
    for (model, *keys), rows in alike.items():
        _leave_out_other_meanings([row for row in rows if not row["left_out"]])
        own = [row for row in rows if row["dataset"] != POOLED]
        used = [(row["estimate"], row["std_error"]) for row in own if not row["left_out"]]
        if len(used) >= FEWEST_SURVEYS:
            others = sum(row["left_out"] in (OTHER_REFERENCE, OTHER_INTERACTIONS) for row in own)
            absent = surveys[model] - len(used) - others - failed[model]
            combined.append((model, *keys, *combine(*np.transpose(used)), failed[model], others, absent))
    columns = [*KEYS, *Combined._fields, "failed", OTHER_REFERENCE, NO_ESTIMATE]
    return {
        "across_surveys": pd.DataFrame(combined, columns=columns),
        "survey_estimates": pd.DataFrame(records, columns=["dataset", *KEYS, *FIGURES, "left_out"]),
    }


def _coefficients(fit: Fit) -> Iterator[dict[str, Any]]:
    parts = [part for part in fit.estimates["part"].unique() if part not in _NOT_COEFFICIENTS]
    known = {part: meanings(fit, part) for part in parts}
    for row in fit.estimates.to_dict("records"):
        if meaning := known.get(row["part"], {}).get(row["term"]):
            faults = {
                OWN_SCALE: row["term"] in fit.facts.get("time_varying", []),
                NO_ESTIMATE: not (np.isfinite(row["estimate"]) and 0 < row["std_error"] < np.inf),
                FEW_BIRTHS: row.get("flag") in (FEW_BIRTHS, "few_deaths"),
            }
            yield row | {"meaning": meaning, "left_out": next(filter(faults.get, faults), None)}


def _leave_out_other_meanings(rows: list[dict[str, Any]]) -> None:
    """Mark the estimates of one coefficient that do not mean what most surveys' do."""
    counts = Counter(row["meaning"] for row in rows if row["dataset"] != POOLED)
    if not counts:
        return
    ((usual, _),) = counts.most_common(1)
    scales_differ = len({each.scale for each in counts if each.partners == usual.partners}) > 1
    for row in rows:
        meaning = row["meaning"]
        if meaning.references != usual.references:
            row["left_out"] = OTHER_REFERENCE
        elif meaning.partners != usual.partners:
            row["left_out"] = OTHER_INTERACTIONS
        elif scales_differ or meaning.scale != usual.scale:
            row["left_out"] = OWN_SCALE
