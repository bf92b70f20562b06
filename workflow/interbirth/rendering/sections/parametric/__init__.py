"""Frailty, multilevel and flexible parametric models."""

from collections.abc import Iterator, Sequence

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Heading
from interbirth.rendering.fits import answers
from interbirth.rendering.fits.coefficients import ratio_table
from interbirth.rendering.fits.forest import forests
from interbirth.rendering.fits.random_effects import random_effects_table
from interbirth.rendering.results import Key, Needs, Outline
from interbirth.rendering.sections.parametric import curves, stopping, tables, trends
from interbirth.rendering.words.labels import Labels, in_sentence
from interbirth.rendering.words.numbers import listed
from interbirth.study.kinds.parametric import BASELINE_WORDS, ParametricSettings

NAME = "parametric"
TITLE = "Parametric and frailty models"


def contents(outline: Outline) -> Contents:
    fits = list(outline.fits_of("parametric", outline.detailed).items())
    for dataset, keys in fits[:1]:
        yield from _of_dataset(outline, dataset, keys, main=True)
    yield from trends.contents(outline)
    for dataset, keys in fits[1:]:
        yield from _of_dataset(outline, dataset, keys, main=False)


def _of_dataset(outline: Outline, dataset: str, keys: list[Key], main: bool) -> Contents:
    needs, where = Needs(keys), outline.labels.dataset(dataset)
    yield Heading(
        "Effects" if len(outline.datasets) == 1 else f"Effects: {where}" if main else where, folded=not main
    )
    yield entries.table(f"ratios_{dataset}", needs, ratio_table, dataset)
    yield entries.table(f"estimates_{dataset}", needs, tables.estimate_table, dataset)
    for ratio in ("hazard", "time") if main else ():
        yield entries.paged(
            entries.figure(f"forest_{ratio}_{dataset}", needs, forests, dataset, f"{ratio} ratio")
        )
    for key in (key for key in keys if outline.settings(key[1]).time_varying):
        yield entries.figure(f"time_varying_{'_'.join(key)}", Needs([key]), curves.time_varying_figure, key)
    yield entries.table(f"random_effects_{dataset}", needs, random_effects_table, dataset)
    yield entries.table(f"turning_points_{dataset}", needs, tables.turning_points_table, dataset)

    yield from [Heading("Answers in months")] * main
    yield from answers.in_months(dataset, needs, dataset)

    yield from [Heading("Stopping or spacing?")] * main
    if stoppers := [key for key in keys if outline.settings(key[1]).stopping]:
        yield from stopping.contents(dataset, Needs(stoppers), drawn=main)

    yield from [Heading("Does it fit?")] * main
    yield entries.figure(f"fit_{dataset}", needs, curves.fit_figure, dataset)


def model_words(settings: ParametricSettings, labels: Labels) -> list[str]:
    effects = [
        f"{distribution} {'frailty' if distribution == 'gamma' else 'effect'} by {level}"
        for level, distribution in settings.random.items()
    ]
    effects += [f"a random slope on {in_sentence(labels.expression(slope))}" for slope in settings.slopes]
    varying = "effects that change with duration" if settings.time_varying else ""
    return [_baseline_words(settings), "with stopping" if settings.stopping else "", listed(effects), varying]


def methods(models: Sequence[ParametricSettings]) -> Iterator[str]:
    baselines = dict.fromkeys(
        "Royston-Parmar spline" if each.baseline == ["spline"] else _baseline_words(each) for each in models
    )
    yield f"We fitted parametric models with {listed(list(baselines))} baselines by maximum likelihood."
    if effects := dict.fromkeys(
        f"{kind} by {level}" for each in models for level, kind in each.random.items()
    ):
        yield (
            f"Random effects ({listed(list(effects))}) were integrated out in closed form or by"
            " adaptive quadrature. Their variances were tested by likelihood ratios, against a mixture of"
            " chi-squares, or by one-sided Wald tests where errors are design-based."
        )
    if any(each.weighted and "community" in each.random for each in models):
        yield "A community's weight was the mean of its mothers', and each counted her weight over that mean."
    if any(each.stopping for each in models):
        yield "With stopping, no birth follows with a probability that is logistic in its own covariates."


def _baseline_words(settings: ParametricSettings) -> str:
    name = settings.baseline[0]
    return f"spline, {settings.spline_df} df" if name == "spline" else BASELINE_WORDS.get(name, name)
