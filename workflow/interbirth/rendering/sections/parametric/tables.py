"""The tables of one dataset's parametric fits, side by side."""

from collections.abc import Iterator, Sequence

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.coefficients import coefficient_table, estimate_cells
from interbirth.rendering.exhibits import Table
from interbirth.rendering.labels import Labels, in_sentence, sentence
from interbirth.rendering.model_words import specifications
from interbirth.rendering.results import Results
from interbirth.rendering.sections.parametric.random_effects import random_term_words, taus
from interbirth.rendering.terms import Block

RATIO_NOTES = {
    "hazard ratio": "A hazard ratio above 1 means a sooner next birth.",
    "time ratio": "A time ratio above 1 means a longer interval.",
}
CONDITIONAL_NOTE = "With a random effect, a ratio compares intervals that share the same value of it."


def ratio_table(results: Results, dataset: str, fits: dict[str, Fit]) -> Table:
    ratios = dict.fromkeys(str(fit.ratio) for fit in fits.values())
    notes = [*(RATIO_NOTES[ratio] for ratio in ratios), *specifications(fits, results.study, results.labels)]
    if any(results.settings(name).random for name in fits):
        notes.insert(len(ratios), CONDITIONAL_NOTE)
    if any(results.settings(name).stopping for name in fits):
        notes.insert(len(ratios), "With stopping, a ratio is among those who go on to another birth.")
    title = (
        f"{sentence(numbers.listed([f'{ratio}s' for ratio in ratios]))}: {results.labels.dataset(dataset)}"
    )
    return coefficient_table(
        f"ratios_{dataset}", title, _blocks(results, fits), results.labels, "ratio", _sizes(fits), notes
    )


def estimate_table(results: Results, dataset: str, fits: dict[str, Fit]) -> Table:
    labels = results.labels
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
    return coefficient_table(
        f"estimates_{dataset}",
        title,
        _blocks(results, fits),
        labels,
        "estimate",
        {**footer, **_sizes(fits)},
        notes,
    )


def _other_parameters(fit: Fit, labels: Labels) -> dict[str, list[str]]:
    """Return the cells of a fit's random effects and baseline, by their rows' labels."""
    cells = {}
    rows = fit.estimates.assign(p_value=None)
    for row in rows[rows["part"] == "random"].to_dict("records"):
        cells[random_term_words(row["term"], labels)] = estimate_cells(row)
    cells |= {words: [numbers.fixed(tau, 3)] for words, tau in taus(fit)}
    for row in fit.estimates[fit.estimates["part"] == "stopping"].to_dict("records"):
        words = in_sentence(labels.term(fit.terms.columns[row["term"]]))
        cells[f"Log odds of stopping: {words}"] = estimate_cells(row)
    if fit.facts["baseline"] != "spline":
        for row in rows[rows["part"] == "baseline"].to_dict("records"):
            cells[f"Baseline: {in_sentence(fit.facts['shape_parameters'][row['term']])}"] = estimate_cells(
                row
            )
    return cells


def turning_points_table(results: Results, dataset: str, fits: dict[str, Fit]) -> Iterator[Table]:
    rows = []
    for name, fit in fits.items():
        for point in fit.details.get("turning_points", pd.DataFrame()).to_dict("records"):
            year = "" if pd.isna(point["survey_year"]) else f", in {point['survey_year']:.0f}"
            note = point["note"] if pd.notna(point["note"]) else ""
            remark = note if point["within_data"] else f"Outside the data. {note}".strip()
            limits = numbers.with_limits(point["estimate"], point["ci_low"], point["ci_high"])
            rows.append(
                [
                    results.labels.model(name),
                    results.labels.expression(point["variable"]) + year,
                    limits,
                    sentence(point["shape"]),
                    remark,
                ]
            )
    if rows:
        frame = pd.DataFrame(
            rows, columns=["Model", "Variable", "Turning point (95% CI)", "Next birth there", "Note"]
        )
        frame = frame if frame["Note"].any() else frame.drop(columns="Note")
        yield Table(
            f"turning_points_{dataset}",
            f"Turning points of squared terms: {results.labels.dataset(dataset)}",
            frame,
            stub=2,
        )


def _blocks(results: Results, fits: dict[str, Fit]) -> list[Block]:
    return [Block(results.labels.model(name), fit) for name, fit in fits.items()]


def _sizes(fits: dict[str, Fit]) -> dict[str, list[str]]:
    counts = {"Intervals": "n_obs", "Closed by a birth": "n_events", "Mothers": "n_mothers"}
    return {
        label: [numbers.count(getattr(fit, key)) for fit in fits.values()] for label, key in counts.items()
    }
