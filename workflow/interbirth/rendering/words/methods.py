"""The sentences of a methods text that the report and the paper share. They speak of the fits given."""

from collections.abc import Iterator

from interbirth.errors import as_message
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.rendering.results import Results
from interbirth.rendering.words.labels import in_sentence
from interbirth.rendering.words.models import section_of
from interbirth.rendering.words.numbers import count, listed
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


def of_data(results: Results) -> Iterator[str]:
    surveys, labels = _surveys(results), results.labels
    sizes = {survey: results.size(survey) for survey in surveys}
    named = [
        labels.dataset(survey) + f" ({size['years']})" * (size["years"] not in labels.dataset(survey))
        for survey, size in sizes.items()
    ]
    if results.simulated:
        yield "The data are simulated: no number here describes a real population."
    kind = "simulated survey" if results.simulated else "survey"
    source = f"one {kind}" if len(named) == 1 else f"{len(named)} {kind}s"
    yield f"We used the birth histories of {source}: {listed(named, 12)}."
    mothers, intervals, closed = (
        count(sum(size[key] for size in sizes.values())) for key in ("mothers", "intervals", "closed")
    )
    quality = results.stacked("quality")
    dropped = quality[
        quality["dataset"].isin(surveys) & (quality["status"] == "dropped") & (quality["count"] > 0)
    ]
    if len(totals := dropped.fillna({"unit": ""}).groupby(["item", "unit"], sort=False)["count"].sum()):
        reasons = (f"{in_sentence(item)} ({count(number)} {unit})" for (item, unit), number in totals.items())
        yield f"Some records were left out when the files were read: {'; '.join(reasons)}."
    yield (
        f"The {mothers} mothers had {intervals} intervals that began at a birth, of which {closed} were "
        "closed by another birth."
    )


def of_intervals(results: Results) -> Iterator[str]:
    quality = results.stacked("quality")
    read = quality[quality["dataset"].isin(_surveys(results)) & (quality["status"] == "read")]
    ends = {results.study.surveys[survey].observed_until_age for survey in _surveys(results)}
    if "births" in set(read["unit"]):
        yield (
            "An interval runs from a delivery, the index delivery, to the mother's next. It is measured in "
            "months, and births in the same month count as one delivery."
        )
    if "intervals" in set(read["unit"]):
        yield "Where a file had a row for each interval, its length was taken as given, in months."
    end = (
        "the interview"
        if ends == {None} and "intervals" not in set(read["unit"])
        else "the end of observation"
    )
    yield f"An interval that was still open at {end} is right-censored there."
    spans = {results.settings(model).order_span for _, model in results.fits}
    if spans - {(1, None)}:
        yield "An interval's order is the number of deliveries that the mother had had when it began."
    if any(first == 0 for first, _ in spans):
        yield "Order 0 runs from first union to first birth."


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


def _surveys(results: Results) -> list[str]:
    """Return the surveys behind the fits, or all if there are none."""
    used = {survey for dataset, _ in results.fits for survey in results.study.surveys_in(dataset)}
    return [survey for survey in results.surveys if survey in used or not used]
