"""The joint dynamic panel, in the arrangement of van Soest and Saha (2018)."""

from collections.abc import Iterator, Sequence

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Heading, Paragraph
from interbirth.rendering.results import FEW_SURVEYS, Key, Needs, Outline, Results
from interbirth.rendering.sections.dynamic_panel import description, estimates, simulations
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.numbers import listed
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings

NAME = "panel"
TITLE = "Infant death, spacing and stopping"


def contents(outline: Outline) -> Contents:
    by_dataset = outline.fits_of("dynamic_panel", outline.study.datasets)
    shown = list(by_dataset)
    if len(shown) > FEW_SURVEYS + 1:
        shown = [outline.main_dataset] if outline.main_dataset in shown else shown[:FEW_SURVEYS]
    keys = [key for dataset in shown for key in by_dataset[dataset]]
    yield entries.text(Needs(keys), _opening, shown if len(shown) < len(by_dataset) else [])
    yield Heading("The mothers and their births")
    yield from description.contents(Needs(keys), shown)
    models = [model for model in outline.study.expanded_models if any(key[1] == model for key in keys)]
    if len(models) > 1:
        yield Heading("Variants of the model")
        yield entries.table("variants", Needs(keys), estimates.variants_table)
    for model in models:
        yield from _of_model(outline, model, [key for key in keys if key[1] == model], model == models[0])


def _opening(results: Results, only: list[str]) -> Iterator[Paragraph]:
    yield Paragraph(
        "The dynamic panel explains each child's survival through infancy, whether the mother has "
        "another birth, and how soon. Each outcome depends on her history so far."
    )
    if names := listed(list(map(results.labels.dataset, only))):
        yield Paragraph(f"This section shows {names}. The fits to the other surveys are in the folder fits.")


def _of_model(outline: Outline, model: str, keys: list[Key], main: bool) -> Contents:
    name, needs = outline.labels.model(model), Needs(keys)
    yield Heading(f"Estimates: {name}" if main else name, folded=not main)
    for key in keys:
        yield entries.table(f"equations_{model}_{key[0]}", Needs([key]), estimates.equations_table, key)
        if outline.settings(model).heterogeneity:
            yield entries.table(f"effects_{model}_{key[0]}", Needs([key]), estimates.effects_table, key)
            yield entries.table(
                f"progression_{model}_{key[0]}", Needs([key]), estimates.progression_table, key
            )
    yield from [Heading(f"Counterfactuals: {name}")] * main
    yield entries.text(needs, simulations.cautions)
    yield entries.table(f"counterfactuals_{model}", needs, simulations.counterfactual_table, model)
    if main:
        yield entries.figure(f"changes_{model}", needs, simulations.changes_figure, model)
        yield Heading(f"Does it fit? {name}")
    yield entries.table(f"check_{model}", needs, simulations.check_table, model)


def model_words(settings: DynamicPanelSettings, labels: Labels) -> list[str]:
    return [
        "joint dynamic panel",
        "" if settings.heterogeneity else "no mother effects",
        "" if settings.equations.progression else "no progression equation",
        "logistic mortality" if settings.mortality_link == "logit" else "",
    ]


def methods(models: Sequence[DynamicPanelSettings]) -> Iterator[str]:
    yield (
        "The dynamic panel follows van Soest and Saha (2018): it models infant death and the next birth"
        " jointly, for mothers without a multiple birth, and censors at the interview or at age 45."
    )
    if any(model.heterogeneity and model.equations.progression for model in models):
        yield (
            "Its coefficients for another birth are averaged over the mother's effect: each is divided by"
            " √(1 + that effect's variance)."
        )
