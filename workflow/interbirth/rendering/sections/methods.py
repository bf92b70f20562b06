"""A methods text, written from the study."""

from collections.abc import Iterator

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Heading, Paragraph, Table
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.words import methods, numbers
from interbirth.rendering.words.labels import sentence
from interbirth.rendering.words.models import rows_words, specification

NAME = "methods"
TITLE = "Methods"


def contents(outline: Outline) -> Contents:
    yield entries.text(outline.everything(), _text)
    yield Heading("The models", folded=True)
    if outline.study.fits:
        yield entries.table("models", outline.everything(), _model_table)
    yield Heading("The files", folded=True)
    yield entries.table("files", Needs(whole=True), _file_table)


def _text(results: Results) -> Iterator[Paragraph]:
    yield Paragraph(
        " ".join([*methods.of_data(results), *methods.of_intervals(results), *_selections(results)])
    )
    yield Paragraph(" ".join(_models(results)))


def _file_table(results: Results) -> Table:
    files = results.provenance["inputs"]
    rows = [
        [key.removeprefix("surveys."), file["file"], numbers.count(file["bytes"]), file["sha256"][:16]]
        for key, file in files.items()
    ]
    notes = ["provenance.json has the whole checksums, and every setting."]
    return Table(
        "The files that were read", ["Input", "File", "Bytes", "SHA-256 begins"], rows, notes, stub=2
    )


def _selections(results: Results) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for model, settings in results.study.expanded_models.items():
        if rows := rows_words(settings, results.labels):
            fit = results.fits.get((results.main_dataset, model))
            size = f": {numbers.count(fit.n_mothers)} women" if fit and fit.converged else ""
            models.setdefault(rows + size, []).append(f"'{results.labels.model(model)}'")
    for rows, names in models.items():
        yield f"{'The models' if len(names) > 1 else 'The model'} {numbers.listed(names)} used {rows}."
    yield (
        "Models of duration left out intervals of 0 months, and each model left out rows that lacked one of"
        " its variables."
    )


def _models(results: Results) -> Iterator[str]:
    fits = [fit for fit in results.fits.values() if fit.converged]
    yield from methods.of_kinds(results)
    yield from methods.of_changing(results)
    if any({"standardised", "risks"} & set(fit.details) for fit in fits):
        yield (
            "Standardised answers average over the sample and any random effects, and their limits count the "
            "sampling of the covariates."
        )
    if fits:
        yield (
            "We compared models by AIC and BIC, only among fits to the same rows with the same kind of "
            "likelihood. Confidence intervals (CI) are at 95%."
        )
    yield from methods.of_design(results)
    if any(fit.effective_params for fit in fits):
        yield "The AIC of a weighted fit is design-based (Lumley and Scott 2015)."
    yield f"{methods.of_software(results)} The random seed was {results.study.seed}."


def _model_table(results: Results) -> Table:
    labels, rows = results.labels, []
    for model in results.study.expanded_models:
        terms = methods.covariates(results, model)
        covariates = f" Covariates: {terms}." if terms else ""
        rows.append(
            [labels.model(model), f"{sentence(specification(model, results.study, labels))}.{covariates}"]
        )
    return Table("The models of the study", ["Model", "Specification"], rows)
