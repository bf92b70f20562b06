"""The order of the dynamic panel's exhibits."""

from collections.abc import Iterator

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Exhibit, Heading, Paragraph
from interbirth.rendering.results import FEW_SURVEYS, Results
from interbirth.rendering.sections.dynamic_panel import description, estimates, simulations

TITLE = "Infant death, spacing and stopping"


def exhibits(results: Results) -> Iterator[Exhibit]:
    by_dataset = {
        name: fits for name in results.study.datasets if (fits := results.converged("dynamic_panel", name))
    }
    if not by_dataset:
        return
    yield Paragraph(
        "The dynamic panel explains each child's survival through infancy, whether the mother has "
        "another birth, and how soon. Each outcome depends on her history so far."
    )
    if len(by_dataset) > FEW_SURVEYS + 1:
        shown = (
            [results.main_dataset] if results.main_dataset in by_dataset else list(by_dataset)[:FEW_SURVEYS]
        )
        names = numbers.listed([results.labels.dataset(name) for name in shown])
        yield Paragraph(f"This section shows {names}. The fits to the other surveys are in the folder fits.")
        by_dataset = {name: by_dataset[name] for name in shown}

    yield Heading("The mothers and their births")
    yield from description.exhibits(
        {name: next(iter(fits.values())) for name, fits in by_dataset.items()}, results.labels
    )

    by_model: dict[str, dict[str, Fit]] = {}
    for model in results.study.expanded_models:
        if fits := {dataset: models[model] for dataset, models in by_dataset.items() if model in models}:
            by_model[model] = fits
    if len(by_model) > 1:
        yield Heading("Variants of the model")
        yield estimates.variants_table(by_model, results)
    for position, (model, fits) in enumerate(by_model.items()):
        yield from _of_model(results, model, fits, main=position == 0)


def _of_model(results: Results, model: str, fits: dict[str, Fit], main: bool) -> Iterator[Exhibit]:
    name = results.labels.model(model)
    yield Heading(f"Estimates: {name}" if main else name, folded=not main)
    for dataset, fit in fits.items():
        yield estimates.equations_table(model, dataset, fit, results.labels)
        if fit.facts["heterogeneity"]:
            yield estimates.effects_table(model, dataset, fit, results.labels)
        if estimates.is_averaged(fit):
            yield estimates.progression_table(model, dataset, fit, results.labels)

    if main:
        yield Heading(f"Counterfactuals: {name}")
    yield from simulations.cautions(fits, results)
    if simulated := {dataset: fit for dataset, fit in fits.items() if "counterfactuals" in fit.details}:
        yield simulations.counterfactual_table(model, simulated, results.labels)
        if main:
            yield from simulations.changes_figure(model, simulated, results.labels)
            yield Heading(f"Does it fit? {name}")
        yield simulations.check_table(model, simulated, results.labels)
