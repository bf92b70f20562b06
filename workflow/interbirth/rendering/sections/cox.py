"""Cox models of the next birth, and of the child's death."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from interbirth.errors import as_message
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Table
from interbirth.rendering.fits import answers, checks
from interbirth.rendering.fits.coefficients import ratio_table
from interbirth.rendering.fits.forest import forests
from interbirth.rendering.fits.random_effects import random_effects_table
from interbirth.rendering.fits.risks import at_risk_table, by_outcome, risk_figure
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.words.labels import Labels, in_sentence
from interbirth.rendering.words.models import outcome_words
from interbirth.rendering.words.numbers import listed
from interbirth.study.kinds.cox import CoxSettings

NAME = "cox"
TITLE = "Cox models"


def contents(outline: Outline) -> Contents:
    for place, keys in enumerate(outline.fits_of("cox", outline.detailed).values()):
        yield from by_outcome(outline, keys, not place, partial(_of_outcome, is_main=not place))


def _of_outcome(outline: Outline, keys: list[Key], outcome: str, is_main: bool) -> Contents:
    (dataset, model), needs = keys[0], Needs(keys)
    settings = outline.settings(model)
    name = f"child_death_{settings.under}_{dataset}" if settings.of_deaths else dataset
    if settings.of_deaths:
        yield entries.table(f"at_risk_{name}", needs, at_risk_table, dataset, outcome)
    yield entries.table(f"ratios_{name}", needs, _ratio_table, dataset, outcome)
    if is_main:
        yield entries.paged(entries.figure(f"forest_{name}", needs, forests, dataset, "hazard ratio"))
    yield entries.table(f"random_effects_{name}", needs, random_effects_table, dataset)
    if settings.of_deaths:
        yield entries.table(f"risks_{name}", needs, answers.risk_table, dataset, outcome)
        if is_main:
            yield entries.figure(f"risk_of_death_{name}", needs, risk_figure, dataset)
    else:
        yield from answers.in_months(name, needs, dataset)
    for key in keys:
        yield from checks.proportionality(key, drawn=is_main)


def _ratio_table(results: Results, dataset: str, outcome: str) -> Table:
    table, labels, notes = ratio_table(results, dataset), results.labels, []
    for model, fit in results.converged(dataset).items():
        settings = results.settings(model)
        if not (settings.design_based or settings.random):
            notes.append(
                "Unless a model has a frailty or follows the design, errors are clustered on the mother."
            )
        if (fit.estimates["flag"] == "absorbed").any():
            notes.append(
                "A term that is absorbed does not vary within the model's strata. It has no ratio, but the "
                "others allow for it."
            )
        notes += [
            f"{labels.model(model)}: {each}" for each in fit.notes if as_message(each).code == "no_answers"
        ]
    title = f"Hazard ratios of {outcome}: {labels.dataset(dataset)}"
    return replace(table, title=title, notes=[*table.notes, *dict.fromkeys(notes)])


def model_words(settings: CoxSettings, labels: Labels) -> list[str]:
    strata = listed([in_sentence(labels.expression(name)) for name in settings.strata])
    return [
        f"Cox, for {outcome_words(settings)}" if settings.of_deaths else "Cox",
        f"stratified by {strata}" if strata else "",
        *(f"gamma frailty by {level}" for level in settings.random),
    ]


def methods(models: Sequence[CoxSettings]) -> Iterator[str]:
    outcomes = listed(list(dict.fromkeys(map(outcome_words, models))))
    yield f"We fitted Cox models of {outcomes}, with Efron's method for ties."
    if any(each.of_deaths for each in models):
        yield "The children at risk were singletons, followed from birth until that age or the interview."
    if any("mother" in each.strata for each in models):
        yield "Siblings were compared by giving each mother a baseline hazard of her own."
    if any(not (each.design_based or each.random) for each in models):
        yield "Without a frailty or the survey's design, standard errors were clustered on the mother."
    if levels := dict.fromkeys(level for each in models for level in each.random):
        yield (
            f"Gamma frailties by {listed(list(levels))} were fitted by marginal likelihood, with errors that "
            "allow for the estimated baseline and variance."
        )
