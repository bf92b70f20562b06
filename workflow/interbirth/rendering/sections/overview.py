"""What a reader needs first: the data, what needs attention, the best models and the effects in months."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from interbirth.rendering import numbers
from interbirth.rendering.attention import fits_poorly, needs_attention
from interbirth.rendering.exhibits import Bullets, Exhibit, Heading, Paragraph, Table
from interbirth.rendering.model_words import group_words, model_words, specification
from interbirth.rendering.months import MEANING, months_table
from interbirth.rendering.results import Results

TITLE = "Summary"
MOST_ITEMS = 8
# A difference in AIC.
TOO_CLOSE = 2


def exhibits(results: Results) -> Iterator[Exhibit]:
    yield Heading("What was analysed")
    yield from _what_was_analysed(results)

    yield Heading("What needs attention")
    if items := needs_attention(results):
        yield Bullets(items[:MOST_ITEMS], warning=True)
        yield Heading(f"{len(items[MOST_ITEMS:])} more that need attention", folded=True)
        yield Bullets(items[MOST_ITEMS:], warning=True)
    else:
        yield Paragraph(
            "No fit failed or warned. Data quality counts the few rows, if any, that fits left out."
        )

    yield Heading("The best models")
    yield Bullets(_best_models(results))
    yield Heading("The main effects, in months")
    yield from _main_effects(results)


def _what_was_analysed(results: Results) -> Iterator[Exhibit]:
    models = numbers.counted(len(results.study.expanded_models), "model")
    fits = numbers.counted(len(results.fits), "fit")
    if failed := sum(not fit.converged for fit in results.fits.values()):
        fits += f", of which {failed:,} failed"
    yield Paragraph(f"The study has {results.surveys_in_words} and {models}: {fits}.")
    if results.has_many_surveys:
        yield _size_table(results, [results.main_dataset], "size")
        yield Heading("Each survey", folded=True)
        yield _size_table(results, list(results.study.surveys), "surveys")
    else:
        yield _size_table(results, results.study.datasets, "size")


def _size_table(results: Results, datasets: list[str], name: str) -> Table:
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
    return Table(name, "The surveys", pd.DataFrame(rows, columns=headers), notes)


def _best_models(results: Results) -> list[str]:
    lines = []
    # For each set of rivals in single surveys, how often each pair wins by AIC and by BIC.
    wins: dict[tuple[str, ...], Counter[tuple[str, str]]] = {}
    for _, fits in results.comparison.groupby("group", sort=False):
        names = fits["model"].map(results.labels.model)
        winners = (names[fits["aic"].idxmin()], names[fits["bic"].idxmin()])
        if len(fits) > 1 and fits["dataset"].iloc[0] == results.main_dataset:
            lines.append(_verdict(results, fits, *winners))
        elif len(fits) > 1:
            wins.setdefault(tuple(names), Counter())[winners] += 1
    for rivals, counts in wins.items():
        verdicts = []
        for (by_aic, by_bic), surveys in counts.most_common():
            criteria = "AIC and BIC" if by_aic == by_bic else f"AIC, and '{by_bic}' by BIC,"
            verdicts.append(f"'{by_aic}' is best by {criteria} in {numbers.counted(surveys, 'survey')}")
        lines.append(f"Survey by survey, among {len(rivals)} models: {'; '.join(verdicts)}.")
    return lines or ["No two fits share their rows and their kind of likelihood, so there is no ranking."]


def _verdict(results: Results, fits: pd.DataFrame, by_aic: str, by_bic: str) -> str:
    labels = results.labels
    best, second, *_ = fits.sort_values("aic", kind="stable").itertuples()
    lead = f"{numbers.fixed(second.delta_aic, 1)} ahead of '{labels.model(second.model)}'"
    if second.delta_aic < TOO_CLOSE:
        lead += ", which is too close to call"
    return (
        f"{labels.dataset(best.dataset)}, {len(fits)} models ({group_words(fits, results.study)}): "
        f"'{by_aic}' ({model_words(results.settings(best.model), labels)}) has the lowest AIC, {lead}. "
        + ("BIC agrees." if by_aic == by_bic else f"BIC prefers '{by_bic}'.")
    )


def _main_effects(results: Results) -> Iterator[Exhibit]:
    chosen = _leading_fit(results)
    if chosen is None:
        yield from _observed_effects(results)
        return
    dataset, model = chosen
    fit, labels = results.fits[chosen], results.labels
    answers = fit.details["standardised"]
    yield Paragraph(
        f"From '{labels.model(model)}' ({specification(model, results.study, labels)}). "
        + (
            "Each row gives every interval that level and leaves its other covariates as they are, so the "
            "differences are adjusted."
            if answers["variable"].notna().any()
            else "It has no categories to compare. To see a number's effect in months, cut it into `bands` "
            "under `variables`."
        )
    )
    if fits_poorly(fit):
        yield Paragraph(
            "This model's birth curve is far from the observed one, so read these numbers with care.",
            warning=True,
        )
    title = f"Time to the next birth: {labels.dataset(dataset)}, model '{labels.model(model)}'"
    yield months_table("months", title, {"": answers}, labels)


def _leading_fit(results: Results) -> tuple[str, str] | None:
    """Return the best fit with answers in months of the largest comparison, in the pool if it has one."""
    answered = [key for key, fit in results.fits.items() if "standardised" in fit.details]
    for dataset in results.datasets:
        if models := [name for where, name in answered if where == dataset]:
            table = results.comparison
            ranked = table[(table["dataset"] == dataset) & table["model"].isin(models)]
            ranked = ranked.assign(rivals=ranked.groupby("group")["model"].transform("size"))
            ranked = ranked.sort_values(["rivals", "n_obs", "delta_aic"], ascending=[False, False, True])
            return dataset, ranked["model"].iloc[0]
    return None


def _observed_effects(results: Results) -> Iterator[Exhibit]:
    observed = results.summaries[results.main_dataset]["observed_months"]
    if len(observed):
        yield Paragraph(
            "No model gives answers in months, so these are Kaplan-Meier figures for all orders together."
            " They are unweighted, and the differences are not adjusted for each other."
        )
        title = f"Observed time to the next birth: {results.labels.dataset(results.main_dataset)}"
        yield months_table("months", title, {"": observed}, results.labels, notes=[MEANING])
