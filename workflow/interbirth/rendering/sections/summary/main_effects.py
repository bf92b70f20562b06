"""The Summary's answer in months: a few sentences, with the whole table folded beneath."""

import math
from collections.abc import Iterator

import pandas as pd

from interbirth.rendering.exhibits import Exhibit, Heading, Paragraph
from interbirth.rendering.fits.answers import (
    MEANING,
    MEASURES,
    STANDARDISED,
    answer_notes,
    level_words,
    months_cell,
    months_table,
)
from interbirth.rendering.results import Results
from interbirth.rendering.sections.summary.attention import fits_poorly
from interbirth.rendering.words.labels import Labels, in_sentence
from interbirth.rendering.words.models import specification

MOST_EFFECTS = 3


def main_effects(results: Results) -> Iterator[Exhibit]:
    chosen = _leading_fit(results)
    if chosen is None:
        yield from _observed_effects(results)
        return
    dataset, model = chosen
    fit, labels = results.fits[chosen], results.labels
    answers, paths = fit.details["standardised"], answer_notes([fit])
    on_path = "".join(f" {note}" for note in paths)
    yield Paragraph(
        f"From '{labels.model(model)}' ({specification(model, results.study, labels)}). "
        + _medians(
            answers, labels, "adjusted" if results.settings(model).weighted else "adjusted, unweighted"
        )
        + on_path
        + (
            ""
            if answers["variable"].notna().any()
            else " To see a number's effect in months, cut it into `bands` under `variables`."
        )
    )
    if fits_poorly(fit):
        yield Paragraph(
            "This model's birth curve is far from the observed one, so read these numbers with care.",
            warning=True,
        )
    title = f"Time to the next birth: {labels.dataset(dataset)}, model '{labels.model(model)}'"
    yield Heading("Every level, with its limits", folded=True)
    yield Paragraph("Each row gives every interval that level, and leaves its other covariates as they are.")
    yield months_table(title, {"": answers}, labels, list(MEASURES), [MEANING, STANDARDISED, *paths])


def _medians(answers: pd.DataFrame, labels: Labels, how: str) -> str:
    """Give the median interval, and its range over the levels of the variables that move it most."""
    medians = answers[answers["measure"] == "median"]
    whole = medians[medians["variable"].isna()].dropna(subset="estimate")
    sentences = [f"The median interval is {months_cell(row)} months." for row in whole.to_dict("records")]
    ranges = []
    for variable, rows in medians.dropna(subset="variable").groupby("variable", sort=False):
        words = level_words(variable, rows["level"], labels)
        # An estimate without limits rests on too little to be quoted.
        sound = rows[rows["estimate"].isna() | rows.get("ci_low", rows["estimate"]).notna()]
        sound = sound.fillna({"estimate": math.inf}).sort_values("estimate")
        if len(sound) > 1 and sound["estimate"].min() < math.inf:
            low, high = sound.iloc[0], sound.iloc[-1]
            ends = (f"{_months(end)} for '{in_sentence(words[end['level']])}'" for end in (low, high))
            text = f"{in_sentence(labels.expression(variable))}, {' to '.join(ends)}"
            ranges.append((high["estimate"] - low["estimate"], text))
    if widest := [text for _, text in sorted(ranges, reverse=True)[:MOST_EFFECTS]]:
        sentences.append(f"The widest differences ({how}): {'; '.join(widest)}.")
    return " ".join(sentences) or "Fewer than half have a next birth, so there is no median."


def _leading_fit(results: Results) -> tuple[str, str] | None:
    """Return the best fit with answers in months of the largest comparison, in the pool if it has one."""
    answered = [key for key, fit in results.fits.items() if len(fit.details.get("standardised", ()))]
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
            "No model gives answers in months, so these are Kaplan-Meier figures for all orders together. "
            + _medians(observed, results.labels, "unadjusted, unweighted")
        )
        yield Heading("Every level", folded=True)
        title = f"Observed time to the next birth: {results.labels.dataset(results.main_dataset)}"
        yield months_table(title, {"": observed}, results.labels, list(MEASURES), [MEANING])


def _months(row: pd.Series) -> str:
    return "not reached" if math.isinf(row["estimate"]) else months_cell(row.to_dict())
