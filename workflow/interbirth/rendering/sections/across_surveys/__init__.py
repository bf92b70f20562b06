"""How each model's coefficients differ between surveys."""

from itertools import groupby
from typing import Any

from interbirth.inference.limits import Z_95
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Heading, Paragraph, Rows, Table, grouped
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.sections.across_surveys.plots import forest_plots
from interbirth.rendering.sections.across_surveys.terms import Term, meta_analysis, model_terms
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import sentence
from interbirth.study.definition import POOLED
from interbirth.summaries.fits.across_surveys import (
    FEW_BIRTHS,
    FEWEST_SURVEYS,
    NO_ESTIMATE,
    OTHER_INTERACTIONS,
    OTHER_REFERENCE,
    OWN_SCALE,
)

NAME = "across"
TITLE = "How the surveys differ"
# With fewer, the variance between surveys is hardly determined.
ENOUGH_SURVEYS = 10
CHANCE = " [a]"
LEFT_OUT = {
    OTHER_REFERENCE: "with another reference level",
    OTHER_INTERACTIONS: "with other interactions",
    FEW_BIRTHS: "resting on few births or deaths",
    NO_ESTIMATE: "without an estimate or its error",
    OWN_SCALE: "of terms whose scale or knots are each survey's own, or that change with duration",
}


def contents(outline: Outline) -> Contents:
    by_model: dict[str, list[Key]] = {}
    for key in outline.study.fits:
        by_model.setdefault(key[1], []).append(key)
    models = [
        name for name, keys in by_model.items() if sum(key[0] != POOLED for key in keys) >= FEWEST_SURVEYS
    ]
    if models:
        yield entries.text(Needs(), _opening)
    for model in models:
        needs = Needs(by_model[model], [POOLED])
        yield Heading(f"Across surveys: {outline.labels.model(model)}", folded=model != models[0])
        yield entries.text(needs, _left_out)
        yield entries.paged(entries.figure(model, needs, forest_plots, model))
        yield entries.table(model, needs, _table, model)


def _opening(results: Results) -> Paragraph:
    return Paragraph(
        "Each coefficient is averaged over the surveys by random-effects meta-analysis. The prediction "
        "interval is where the true value in one more such survey would lie. I² is the share of the "
        "estimates' variation that is not sampling error. The pooled fit instead assumes one value for all "
        "surveys, so its limits are too narrow where they differ."
    )


def _left_out(results: Results) -> Paragraph | None:
    combined, estimates = meta_analysis(results)
    failed = [
        results.labels.dataset(name)
        for (name, _), fit in results.fits.items()
        if not fit.converged and name != POOLED
    ]
    parts = [f"{numbers.counted(len(failed), 'fit')} that failed ({numbers.listed(failed)})"] * bool(failed)
    estimates = estimates[(estimates["term"] != "Intercept") & (estimates["dataset"] != POOLED)]
    counts = estimates["left_out"].value_counts()
    parts += [
        f"{numbers.counted(counts[key], 'coefficient')} {LEFT_OUT[key]}" for key in LEFT_OUT if key in counts
    ]
    terms = len(estimates[estimates["left_out"] != OWN_SCALE].drop_duplicates(["part", "term"]))
    if rare := terms - int((combined["term"] != "Intercept").sum()):
        parts.append(f"{numbers.counted(rare, 'term')} comparable in fewer than {FEWEST_SURVEYS} surveys")
    if not parts:
        return None
    advice = " Give every survey one `reference` under `variables`." * (OTHER_REFERENCE in counts)
    return Paragraph(
        f"Left out: {'; '.join(parts)}.{advice} tables/survey_estimates.csv lists each coefficient."
    )


def _table(results: Results, model: str) -> Table | None:
    if not (terms := model_terms(results, model)):
        return None
    headers = ["", "Surveys", "Mean (95% CI)", "Prediction interval", "I² (%)", "Pooled fit (95% CI)"]
    rows: Rows = []
    for (part, scale), own in groupby(terms, lambda term: (term.part, term.scale)):
        lines = list(map(_row, own))
        rows += grouped(f"{part}: {scale}s", lines) if part else lines
    notes = ["τ² by REML, with Knapp and Hartung's limits. Surveys are taken as independent."]
    if min(term.combined["surveys"] for term in terms) < ENOUGH_SURVEYS:
        notes.append(f"With fewer than {ENOUGH_SURVEYS} surveys, I² and the prediction interval are rough.")
    if any(map(_agree_by_chance, terms)):
        notes.append(
            f"{CHANCE.strip()} The surveys agree more closely than their errors imply, so both intervals are "
            "too narrow."
        )
    if (POOLED, model) in results.fits and not all(term.pooled for term in terms):
        notes.append(
            "The pooled fit is left out where it has no estimate, or one that means something else, as when "
            "the term interacts with the survey's year."
        )
    scale = terms[0].scale if len({term.scale for term in terms}) == 1 else "estimate"
    title = f"{sentence(scale)}s across surveys: {results.labels.model(model)}"
    return Table(title, headers, rows, notes, optional=headers[-1:])


def _row(term: Term) -> list[str]:
    each = term.combined
    return [
        term.label,
        numbers.count(each["surveys"]),
        _with_limits(term, each) + CHANCE * _agree_by_chance(term),
        _prediction(term, each["estimate"], each["prediction_low"], each["prediction_high"]),
        numbers.count(each["i2"]),
        _with_limits(term, term.pooled) if term.pooled else "",
    ]


def _agree_by_chance(term: Term) -> bool:
    """Knapp and Hartung's limits can be narrower than if the surveys were known to share one value."""
    common = Z_95 / (term.surveys["std_error"] ** -2).sum() ** 0.5
    return bool(term.combined["ci_high"] - term.combined["estimate"] < 0.9 * common)


def _with_limits(term: Term, row: dict[str, Any]) -> str:
    decimals = numbers.decimals_for(row["ci_high"] - row["ci_low"])
    return numbers.ratio_with_limits(row) if term.is_ratio else numbers.limited(row, decimals)


def _prediction(term: Term, estimate: float, low: float, high: float) -> str:
    if term.is_ratio:
        return numbers.ratio_cells(estimate, low, high)[1]
    return numbers.limits(low, high, numbers.decimals_for(high - low))
