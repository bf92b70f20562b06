"""Each coefficient across the surveys that its model was fitted to."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from interbirth.models.result import Fit
from interbirth.study.definition import POOLED
from interbirth.summaries.fits.meta_analysis import Combined, combine

FEWEST_SURVEYS = 3
KEYS = ["model", "part", "term"]
FIGURES = ["estimate", "std_error", "ci_low", "ci_high"]
# Why an estimate is left out.
OWN_SCALE = "own_scale"
OTHER_REFERENCE = "other_reference"
NO_ESTIMATE = "no_estimate"
# The columns of these functions depend on the rows that they are given.
_LEARNT = re.compile(r"\b(bs|cr|cs|cc|poly|scale|standardize)\(")
_FIXED = re.compile(r"raw=True|(?=.*knots=)(?=.*lower_bound=)(?=.*upper_bound=)")
_NOT_COEFFICIENTS = ("baseline", "random")


def across_surveys_tables(fits: Mapping[tuple[str, str], Fit]) -> dict[str, pd.DataFrame]:
    """Return the meta-analyses, and the estimates behind them with the reason for any that is left out.

    The pooled fit's estimates are among those, for comparison only.
    """
    surveys = pd.Series([model for dataset, model in fits if dataset != POOLED], dtype=object).value_counts()
    records = [
        (model, *row, dataset)
        for (dataset, model), fit in fits.items()
        if fit.converged and surveys.get(model, 0) >= FEWEST_SURVEYS
        for row in _coefficients(fit)
    ]
    table = pd.DataFrame(records, columns=[*KEYS, *FIGURES, "left_out", "meaning", "dataset"])
    estimate, std_error = (table[name].to_numpy(float) for name in FIGURES[:2])
    left_out, meaning = table["left_out"].to_numpy(object, copy=True), pd.factorize(table.pop("meaning"))[0]
    is_survey = (table["dataset"] != POOLED).to_numpy()
    combined = []
    for rows in sorted(table.groupby(KEYS).indices.values(), key=min):
        usable = rows[pd.isna(left_out[rows])]
        if is_survey[usable].any():
            usual = np.bincount(meaning[usable[is_survey[usable]]]).argmax()
            left_out[usable[meaning[usable] != usual]] = OTHER_REFERENCE
        used = rows[pd.isna(left_out[rows]) & is_survey[rows]]
        if len(used) >= FEWEST_SURVEYS:
            keys = records[rows[0]][: len(KEYS)]
            others = int(((left_out[rows] == OTHER_REFERENCE) & is_survey[rows]).sum())
            failed = sum(m == keys[0] and d != POOLED and not fit.converged for (d, m), fit in fits.items())
            absent = surveys[keys[0]] - len(used) - others - failed
            combined.append((*keys, *combine(estimate[used], std_error[used]), failed, others, absent))
    columns = [*KEYS, *Combined._fields, "failed", OTHER_REFERENCE, NO_ESTIMATE]
    return {
        "across_surveys": pd.DataFrame(combined, columns=columns),
        "survey_estimates": table.assign(left_out=left_out)[["dataset", *KEYS, *FIGURES, "left_out"]],
    }


def _coefficients(fit: Fit) -> Iterator[tuple[object, ...]]:
    """Yield each coefficient's part, term and figures, any fault, and what else decides its meaning."""
    columns, parts = fit.terms.columns, dict[str, list[list]]()
    for row in fit.estimates[["part", "term", *FIGURES]].to_numpy().tolist():
        if row[1] in columns and row[0] not in _NOT_COEFFICIENTS:
            parts.setdefault(row[0], []).append(row)
    for part, rows in parts.items():
        terms = [row[1] for row in rows]
        references = _references(fit, part, terms)
        products = {frozenset(factor.expression for factor in columns[term]) for term in terms}
        for _, term, estimate, std_error, *limits in rows:
            own = {factor.expression for factor in columns[term]}
            # In an interaction, a main effect holds at the reference of the other variable.
            linked = sorted({name for product in products if own <= product for name in product})
            meaning: list[object] = [(name, references[name]) for name in linked if name in references]
            if not own:
                meaning += [(name, fit.facts.get(name)) for name in ("knots", "cuts")]
            fault = None if np.isfinite(estimate) and 0 < std_error < np.inf else NO_ESTIMATE
            is_learnt = any(_LEARNT.search(name) and not _FIXED.search(name) for name in own)
            if is_learnt or term in fit.facts.get("time_varying", []):
                fault = OWN_SCALE
            yield part, term, estimate, std_error, *limits, fault, repr(meaning)


def _references(fit: Fit, part: str, terms: list[str]) -> dict[str, list[str]]:
    """Return each category's reference level in one part, or all its levels under any other contrast."""
    factors = [(term, factor) for term in terms for factor in fit.terms.columns[term]]
    coded = {(factor.expression, factor.level) for _, factor in factors}
    references = {}
    for name, levels in fit.terms.levels.items():
        # A fit whose parts have rows of their own gives each part's reference, alone or in a list.
        own = fit.facts.get("references", {}).get(part, {}).get(name, levels)
        own = [own] if isinstance(own, str) else own
        references[name] = [level for level in own if (name, level) not in coded][:1]
        if re.search(r"contr\.(?!treatment)", name):
            references[name] = levels
    return references
