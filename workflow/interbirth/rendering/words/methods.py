"""The sentences of a methods text that the report and the paper share. They speak of the fits given."""

from collections.abc import Iterator

from interbirth.errors import as_message
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.rendering.results import Results
from interbirth.rendering.words.labels import in_sentence
from interbirth.rendering.words.models import section_of
from interbirth.rendering.words.numbers import listed
from interbirth.study.definition import POOLED
from interbirth.study.kinds import KINDS
from interbirth.study.kinds.base import ModelSettings
from interbirth.summaries.fits.meanings import without_column

SOFTWARE = {
    "python": "Python",
    "snakemake": "Snakemake",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "pandas": "pandas",
    "formulaic": "formulaic",
}


def of_kinds(results: Results) -> Iterator[str]:
    for kind in KINDS:
        if models := [each for each in _fitted(results).values() if each.kind == kind]:
            yield from section_of(models[0]).methods(models)


def of_changing(results: Results) -> Iterator[str]:
    split = {name for fit in results.fits.values() for name in fit.facts.get("changing", [])}
    if split:
        yield "Covariates and samples that change within an interval were followed month by month."
    yield from dict.fromkeys(
        each.method for name, each in CHANGING_COLUMNS.items() if name in split and each.method
    )


def of_design(results: Results) -> Iterator[str]:
    models = {f"‘{results.labels.model(name)}’": each for name, each in _fitted(results).items()}

    def named(chosen: list[str]) -> str:
        return "every model" if len(chosen) == len(models) > 1 else listed(chosen, len(chosen))

    if weighted := [name for name, each in models.items() if each.weighted]:
        equal = results.study.pool_weights == "equal"
        pooled = (
            f"; pooled surveys {'were given equal total weight' if equal else 'kept their weights as given'}"
        )
        is_pooled = any(
            dataset == POOLED and results.settings(model).weighted for dataset, model in results.fits
        )
        yield f"Survey weights were used in {named(weighted)}{pooled * is_pooled}."
    if others := [name for name in models if name not in weighted]:
        yield f"No weights were used{f' in {named(others)}' * bool(weighted)}."
    if design_based := [name for name, each in models.items() if each.design_based]:
        yield f"In {named(design_based)}, standard errors were linearised over clusters within strata."
        notes = (as_message(note) for fit in results.fits.values() for note in fit.notes)
        yield from dict.fromkeys(note for note in notes if note.code in ("no_cluster", "no_stratum"))


def of_software(results: Results) -> str:
    versions = results.provenance["versions"]
    others = listed([f"{name} {versions[key]}" for key, name in SOFTWARE.items()])
    return f"We used interbirth {versions['interbirth']}, with {others}."


def covariates(results: Results, model: str) -> str:
    """List a model's terms, with each spline or category once."""
    terms = dict.fromkeys(
        " × ".join(
            in_sentence(results.labels.expression(without_column(factor.expression))) for factor in factors
        )
        for (_, name), fit in reversed(results.fits.items())
        if name == model
        for factors in fit.terms.columns.values()
        if factors
    )
    return "; ".join(terms) if any("," in term for term in terms) else listed(list(terms), len(terms))


def _fitted(results: Results) -> dict[str, ModelSettings]:
    return {model: results.settings(model) for (_, model), fit in results.fits.items() if fit.converged}
