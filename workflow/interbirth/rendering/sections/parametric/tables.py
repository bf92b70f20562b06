"""The tables of one dataset's parametric fits, side by side."""

from collections.abc import Sequence

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Table
from interbirth.rendering.fits.coefficients import ESTIMATES, blocks_of, coefficient_table, sizes
from interbirth.rendering.fits.random_effects import random_term_words, taus
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, in_sentence, sentence
from interbirth.rendering.words.models import specifications


def estimate_table(results: Results, dataset: str) -> Table:
    fits, labels = results.converged(dataset), results.labels
    parameters = [_other_parameters(fit, labels) for fit in fits.values()]
    names = sorted(
        dict.fromkeys(name for own in parameters for name in own),
        key=lambda name: name.startswith("Baseline"),
    )
    footer: dict[str, Sequence[str | Sequence[str]]] = {
        name: [own.get(name, "") for own in parameters] for name in names
    }
    for label, key in (("Log-likelihood", "loglik"), ("AIC", "aic"), ("BIC", "bic")):
        footer[label] = [numbers.fixed(getattr(fit, key), 1) for fit in fits.values()]

    by_ratio: dict[str | None, list[str]] = {}
    for name, fit in fits.items():
        by_ratio.setdefault(fit.ratio, []).append(labels.model(name))
    notes = [
        "Estimates are log "
        f"{ratio}s{f' in {numbers.listed(models, len(models))}' if len(by_ratio) > 1 else ''}."
        for ratio, models in by_ratio.items()
    ]
    if len({(fit.rows, fit.likelihood) for fit in fits.values()}) > 1:
        notes.append(
            "These fits differ in their rows or weights, so not all of their likelihoods, AIC and BIC can be "
            "compared."
        )
    if any(fit.effective_params for fit in fits.values()):
        notes.append("A weighted fit's AIC is design-based.")
    if any(fit.facts["baseline"] == "spline" for fit in fits.values()):
        notes.append("A spline's own coefficients mean little one by one, and are in its estimates.csv.")
    title = f"Estimates and standard errors: {labels.dataset(dataset)}"
    notes += specifications(fits, results.study, results.labels)
    blocks = blocks_of(fits, results)
    return coefficient_table(title, blocks, labels, ESTIMATES, footer | sizes(blocks, results), notes)


def _other_parameters(fit: Fit, labels: Labels) -> dict[str, list[str]]:
    """Return the cells of a fit's random effects and baseline, by their rows' labels."""
    cells = {}
    rows = fit.estimates.assign(p_value=float("nan"))
    for row in rows[rows["part"] == "random"].to_dict("records"):
        cells[random_term_words(row["term"], labels)] = ESTIMATES.cells(row)
    cells |= {words: [numbers.fixed(tau, 3)] for words, tau in taus(fit)}
    for row in fit.estimates[fit.estimates["part"] == "stopping"].to_dict("records"):
        words = in_sentence(labels.term(fit.terms.columns[row["term"]]))
        cells[f"Log odds of stopping: {words}"] = ESTIMATES.cells(row)
    if fit.facts["baseline"] != "spline":
        for row in rows[rows["part"] == "baseline"].to_dict("records"):
            cells[f"Baseline: {in_sentence(fit.facts['shape_parameters'][row['term']])}"] = ESTIMATES.cells(
                row
            )
    return cells


def turning_points_table(results: Results, dataset: str) -> Table | None:
    rows, labels = [], results.labels
    for name, fit in results.converged(dataset, "turning_points").items():
        for point in fit.details["turning_points"].to_dict("records"):
            year = "" if pd.isna(point["survey_year"]) else f", in {point['survey_year']:.0f}"
            note = point["note"] if pd.notna(point["note"]) else ""
            remark = note if point["within_data"] else f"Outside the data. {note}".strip()
            variable, shape = labels.expression(point["variable"]) + year, sentence(point["shape"])
            rows.append([labels.model(name), variable, numbers.limited(point, 2), shape, remark])
    title = f"Turning points of squared terms: {labels.dataset(dataset)}"
    columns = ["Model", "Variable", "Turning point (95% CI)", "Next birth there", "Note"]
    return Table(title, columns, rows, stub=2, optional=["Note"]) if rows else None
