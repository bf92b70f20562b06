"""The section's words and tables."""

from collections.abc import Iterator

import pandas as pd

from interbirth.models.result import Z_95
from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Exhibit, Heading, Paragraph, Role, Table
from interbirth.rendering.labels import sentence
from interbirth.rendering.results import Results
from interbirth.rendering.sections.across_surveys.plots import forest_plots
from interbirth.rendering.sections.across_surveys.terms import Term, model_terms
from interbirth.study.definition import POOLED
from interbirth.summaries.fits.across_surveys import FEWEST_SURVEYS, NO_ESTIMATE, OTHER_REFERENCE, OWN_SCALE

TITLE = "How the surveys differ"
# With fewer, the variance between surveys is hardly determined.
ENOUGH_SURVEYS = 10
CHANCE = " [a]"
LEFT_OUT = {
    OTHER_REFERENCE: "with another reference level",
    NO_ESTIMATE: "without an estimate or its error",
    OWN_SCALE: "of terms whose scale or knots are each survey's own, or that change with duration",
}


def exhibits(results: Results) -> Iterator[Exhibit]:
    surveys: dict[str, list[str]] = {}
    for dataset, model in results.fits:
        surveys.setdefault(model, []).extend([dataset] * (dataset != POOLED))
    surveys = {model: own for model, own in surveys.items() if len(own) >= FEWEST_SURVEYS}
    if not surveys or not results.across:
        return
    yield Paragraph(
        "Each coefficient is averaged over the surveys by random-effects meta-analysis. The prediction "
        "interval is where the true value in one more such survey would lie. I² is the share of the "
        "estimates' variation that is not sampling error. The pooled fit instead assumes one value for all "
        "surveys, so its limits are too narrow where they differ."
    )
    for place, (model, own) in enumerate(surveys.items()):
        name = results.labels.model(model)
        combined, estimates = (
            (table := results.across[key])[table["model"] == model]
            for key in ("across_surveys", "survey_estimates")
        )
        yield Heading(f"Across surveys: {name}", folded=place > 0)
        if left_out := _left_out(results, model, own, combined, estimates[estimates["dataset"] != POOLED]):
            yield Paragraph(left_out)
        if terms := model_terms(results, model, combined, estimates):
            yield from forest_plots(model, terms, own, results.labels)
            yield _table(model, name, terms)


def _left_out(
    results: Results, model: str, surveys: list[str], combined: pd.DataFrame, estimates: pd.DataFrame
) -> str:
    failed = [results.labels.dataset(name) for name in surveys if not results.fits[name, model].converged]
    parts = [f"{numbers.counted(len(failed), 'fit')} that failed ({numbers.listed(failed)})"] * bool(failed)
    estimates = estimates[estimates["term"] != "Intercept"]
    counts = estimates["left_out"].value_counts()
    parts += [
        f"{numbers.counted(counts[key], 'coefficient')} {LEFT_OUT[key]}" for key in LEFT_OUT if key in counts
    ]
    terms = len(estimates[estimates["left_out"] != OWN_SCALE].drop_duplicates(["part", "term"]))
    if rare := terms - int((combined["term"] != "Intercept").sum()):
        parts.append(f"{numbers.counted(rare, 'term')} comparable in fewer than {FEWEST_SURVEYS} surveys")
    if not parts:
        return ""
    advice = " Give every survey one `reference` under `variables`." * (OTHER_REFERENCE in counts)
    return f"Left out: {'; '.join(parts)}.{advice} tables/survey_estimates.csv lists each coefficient."


def _table(model: str, name: str, terms: list[Term]) -> Table:
    headers = ["", "Surveys", "Mean (95% CI)", "Prediction interval", "I² (%)", "Pooled fit (95% CI)"]
    rows: list[list[str]] = []
    roles: list[Role] = []
    for previous, term in zip([None, *terms], terms, strict=False):
        if term.part and (previous is None or term.part != previous.part):
            rows.append([f"{term.part}: {term.scale}s", *[""] * (len(headers) - 1)])
            roles.append("heading")
        each = term.combined
        mean = _cells(term, each["estimate"], each["ci_low"], each["ci_high"])
        _, prediction = _cells(term, each["estimate"], each["prediction_low"], each["prediction_high"])
        pooled = (
            _cells(term, *(term.pooled[key] for key in ("estimate", "ci_low", "ci_high")))
            if term.pooled
            else ()
        )
        rows.append(
            [
                term.label,
                numbers.count(each["surveys"]),
                " ".join(mean) + CHANCE * _agree_by_chance(term),
                prediction,
                numbers.fixed(each["i2"], 0),
                " ".join(pooled),
            ]
        )
        roles.append("level" if term.part else "plain")
    frame = pd.DataFrame(rows, columns=headers)
    notes = ["τ² by REML, with Knapp and Hartung's limits. Surveys are taken as independent."]
    if min(term.combined["surveys"] for term in terms) < ENOUGH_SURVEYS:
        notes.append(f"With fewer than {ENOUGH_SURVEYS} surveys, I² and the prediction interval are rough.")
    if any(map(_agree_by_chance, terms)):
        notes.append(
            f"{CHANCE.strip()} The surveys agree more closely than their errors imply, so both intervals are "
            "too narrow."
        )
    scale = terms[0].scale if len({term.scale for term in terms}) == 1 else "estimate"
    return Table(
        model,
        f"{sentence(scale)}s across surveys: {name}",
        frame if any(term.pooled for term in terms) else frame.iloc[:, :-1],
        notes,
        roles=roles,
    )


def _agree_by_chance(term: Term) -> bool:
    """Knapp and Hartung's limits can be narrower than if the surveys were known to share one value."""
    common = Z_95 / (term.surveys["std_error"] ** -2).sum() ** 0.5
    return bool(term.combined["ci_high"] - term.combined["estimate"] < 0.9 * common)


def _cells(term: Term, estimate: float, low: float, high: float) -> tuple[str, str]:
    if term.is_ratio:
        return numbers.ratio_cells(estimate, low, high)
    decimals = numbers.decimals_for(high - low)
    return numbers.fixed(estimate, decimals), numbers.limits(low, high, decimals)
