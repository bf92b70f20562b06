"""What a reader needs first: the data, what needs attention, the best models and the effects in months."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Bullets, Exhibit, Heading, Paragraph, Table
from interbirth.rendering.fits import second_opinion
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.sections.questions import question_warnings
from interbirth.rendering.sections.summary.attention import needs_attention
from interbirth.rendering.sections.summary.main_effects import main_effects
from interbirth.rendering.words import numbers
from interbirth.rendering.words.models import group_words, model_words

NAME = "overview"
TITLE = "Summary"
# The Summary is one screen. What does not fit is folded.
MOST_ITEMS = 5
# A difference in AIC.
TOO_CLOSE = 2


def contents(outline: Outline) -> Contents:
    everything, sizes = outline.everything(), Needs(datasets=outline.study.datasets)
    yield entries.text(everything, _what_was_analysed)
    yield Heading("The surveys", folded=True)
    yield entries.table(
        "size", sizes, _size_table, outline.detailed if outline.has_many_surveys else outline.study.datasets
    )
    if outline.has_many_surveys:
        yield entries.table("surveys", sizes, _size_table, outline.surveys)
    yield Heading("What needs attention")
    checked = list(outline.study.paper_fits)
    folders = [*second_opinion.needs(checked).folders, *(each.folder for each in outline.study.asked)]
    yield entries.text(replace(everything, folders=folders), _attention, checked)
    yield Heading("The best models")
    yield entries.text(everything, _best_models)
    yield Heading("The main effects, in months")
    observed = replace(everything, datasets=[outline.main_dataset], summaries=["observed_months"])
    yield entries.table("months", observed, main_effects)


def _attention(results: Results, checked: list[Key]) -> Iterator[Exhibit]:
    answers = question_warnings(results, results.study.asked)
    if items := [*second_opinion.disagreements(results, checked), *needs_attention(results), *answers]:
        yield Bullets(items[:MOST_ITEMS], warning=True)
        yield Heading(f"{len(items[MOST_ITEMS:])} more that need attention", folded=True)
        yield Bullets(items[MOST_ITEMS:], warning=True)
    else:
        yield Paragraph(
            "No fit failed or warned. Data quality counts the few rows, if any, that fits left out."
        )


def _what_was_analysed(results: Results) -> Iterator[Exhibit]:
    surveys = numbers.counted(len(results.surveys), "simulated survey" if results.simulated else "survey")
    models = numbers.counted(len(results.study.expanded_models), "model")
    fits = numbers.counted(len(results.fits), "fit")
    if failed := sum(not fit.converged for fit in results.fits.values()):
        fits += f", of which {failed:,} failed"
    size = results.size(results.main_dataset)
    yield Paragraph(
        f"The study has {surveys} and {models}: {fits}. "
        f"There are {numbers.count(size['intervals'])} intervals of {numbers.count(size['mothers'])} mothers."
    )


def _size_table(results: Results, datasets: list[str]) -> Table:
    rows = []
    for dataset in datasets:
        size = results.size(dataset)
        counts = [numbers.count(size[key]) for key in ("mothers", "intervals", "closed")]
        median = numbers.fixed(size["median"], 1) or "not reached"
        rows.append([results.labels.dataset(dataset), size["years"], *counts, median])
    headers = ["Survey", "Year", "Mothers", "Intervals", "Closed by a birth", "Median (months)"]
    notes = [
        "Intervals that begin at a birth, before any sample.",
        "The median is Kaplan-Meier's, with open intervals, and unweighted.",
    ]
    return Table("The surveys", headers, rows, notes)


def _best_models(results: Results) -> Bullets:
    lines = []
    # For each set of rivals in single surveys, how often each pair wins by AIC and by BIC.
    wins: dict[tuple[str, ...], Counter[tuple[str, str]]] = {}
    for _, fits in results.comparison.groupby("group", sort=False):
        names = fits["model"].map(results.labels.model)
        # A weighted fit's BIC is no ground for a choice.
        weighted = results.settings(fits["model"].iloc[0]).weighted
        winners = (names[fits["aic"].idxmin()], "" if weighted else names[fits["bic"].idxmin()])
        if len(fits) > 1 and fits["dataset"].iloc[0] == results.main_dataset:
            lines.append(_verdict(results, fits, *winners))
        elif len(fits) > 1:
            wins.setdefault(tuple(names), Counter())[winners] += 1
    for rivals, counts in wins.items():
        verdicts = []
        for (by_aic, by_bic), surveys in counts.most_common():
            criteria = "AIC and BIC" if by_aic == by_bic else f"AIC, and '{by_bic}' by BIC,"
            criteria = criteria if by_bic else "design-based AIC"
            verdicts.append(f"'{by_aic}' is best by {criteria} in {numbers.counted(surveys, 'survey')}")
        lines.append(f"Survey by survey, among {len(rivals)} models: {'; '.join(verdicts)}.")
    return Bullets(
        lines or ["No two fits share their rows and their kind of likelihood, so there is no ranking."]
    )


def _verdict(results: Results, fits: pd.DataFrame, by_aic: str, by_bic: str) -> str:
    labels = results.labels
    best, second, *_ = fits.sort_values("aic", kind="stable").itertuples()
    lead = f"{numbers.fixed(second.delta_aic, 1)} ahead of '{labels.model(second.model)}'"
    if second.delta_aic < TOO_CLOSE:
        lead += ", which is too close to call"
    bic = "" if not by_bic else " BIC agrees." if by_aic == by_bic else f" BIC prefers '{by_bic}'."
    return (
        f"{labels.dataset(best.dataset)}, {len(fits)} models ({group_words(fits, results.study)}): "
        f"'{by_aic}' ({model_words(results.settings(best.model), labels)}) has the lowest AIC, {lead}.{bic}"
    )
