"""A methods text, written from the study."""

from collections.abc import Iterator

from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import (
    Heading,
    Paragraph,
    Table,
)
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import in_sentence, sentence
from interbirth.rendering.words.models import rows_words, section_of, specification
from interbirth.study.kinds import KINDS
from interbirth.study.kinds.base import ModelSettings

NAME = "methods"
TITLE = "Methods"
SOFTWARE = {
    "python": "Python",
    "snakemake": "Snakemake",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "pandas": "pandas",
    "formulaic": "formulaic",
}


def contents(outline: Outline) -> Contents:
    yield entries.text(outline.everything(), _text)
    yield Heading("The models", folded=True)
    if outline.study.fits:
        yield entries.table("models", outline.everything(), _model_table)
    yield Heading("The files", folded=True)
    yield entries.table("files", Needs(whole=True), _file_table)


def _text(results: Results) -> Iterator[Paragraph]:
    yield Paragraph(" ".join([_sample(results), *_selections(results)]))
    yield Paragraph(" ".join([*_models(results), *_weights(results), _software(results)]))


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


def _sample(results: Results) -> str:
    size = results.size(results.main_dataset)
    mothers, intervals, closed = (numbers.count(size[key]) for key in ("mothers", "intervals", "closed"))
    years = f" ({size['years']})" if size["years"] else ""
    return (
        f"The data are the birth histories of {mothers} mothers in {results.surveys_in_words}{years}. "
        f"They give {intervals} intervals that begin at a birth, of which {closed} were closed by another "
        "birth; the rest were right-censored at the end of observation. Time is in months, and births in "
        "the same month count as one delivery."
    )


def _selections(results: Results) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for model, settings in results.study.expanded_models.items():
        if rows := rows_words(settings, results.study):
            fit = results.fits.get((results.main_dataset, model))
            size = f": {numbers.count(fit.n_mothers)} women" if fit and fit.converged else ""
            models.setdefault(rows + size, []).append(f"'{results.labels.model(model)}'")
    for rows, names in models.items():
        yield f"{'The models' if len(names) > 1 else 'The model'} {numbers.listed(names)} used {rows}."
    if any(settings.order_span[0] == 0 for settings in results.study.models.values()):
        yield "Order 0 runs from first union to first birth."
    yield (
        "Models of duration left out intervals of 0 months, and each model left out rows that lacked one of"
        " its variables."
    )


def _models(results: Results) -> Iterator[str]:
    fitted: dict[str, list[ModelSettings]] = {}
    for model in dict.fromkeys(model for (_, model), fit in results.fits.items() if fit.converged):
        fitted.setdefault(results.settings(model).kind, []).append(results.settings(model))
    for models in filter(None, map(fitted.get, KINDS)):
        yield from section_of(models[0]).methods(models)
    yield from _changing(results)
    if fitted:
        yield (
            "We compared models by AIC and BIC, only among fits to the same rows with the same kind of"
            " likelihood."
        )
        yield "Confidence intervals (CI) are at 95%."


def _changing(results: Results) -> Iterator[str]:
    split = {name for fit in results.fits.values() for name in fit.facts.get("changing", [])}
    if split:
        yield "Covariates and samples that change within an interval were followed month by month."
    yield from (column.method for name, column in CHANGING_COLUMNS.items() if name in split and column.method)


def _weights(results: Results) -> Iterator[str]:
    models = {f"'{results.labels.model(name)}'": each for name, each in results.study.models.items()}

    def named(chosen: list[str]) -> str:
        return "every model" if len(chosen) == len(models) > 1 else numbers.listed(chosen)

    if weighted := [name for name, each in models.items() if each.weighted]:
        equal = results.study.pool_weights == "equal"
        pooled = "were given equal total weight" if equal else "kept their weights as given"
        yield (
            f"Survey weights were used in {named(weighted)}"
            + (f"; pooled surveys {pooled}." if len(results.study.surveys) > 1 else ".")
        )
        yield "The AIC of a weighted fit is design-based (Lumley and Scott 2015)."
    if len(weighted) < len(models):
        yield f"The {'other ' * bool(weighted)}models are unweighted."
    if design_based := [name for name, each in models.items() if each.design_based]:
        yield f"In {named(design_based)}, standard errors were linearised over clusters within strata."


def _software(results: Results) -> str:
    versions = results.provenance["versions"]
    others = numbers.listed([f"{name} {versions[key]}" for key, name in SOFTWARE.items()])
    return (
        f"We used interbirth {versions['interbirth']}, with {others}. The random seed was"
        f" {results.study.seed}."
    )


def _model_table(results: Results) -> Table:
    labels, rows = results.labels, []
    for model in results.study.expanded_models:
        terms = dict.fromkeys(
            " × ".join(in_sentence(labels.expression(factor.expression)) for factor in factors)
            for (_, name), fit in reversed(results.fits.items())
            if name == model
            for factors in fit.terms.columns.values()
            if factors
        )
        covariates = f" Covariates: {'; '.join(terms)}." if terms else ""
        rows.append(
            [labels.model(model), f"{sentence(specification(model, results.study, labels))}.{covariates}"]
        )
    return Table("The models of the study", ["Model", "Specification"], rows)
