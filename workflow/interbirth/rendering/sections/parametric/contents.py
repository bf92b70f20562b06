"""The order of the parametric section's exhibits."""

from collections.abc import Iterator

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Exhibit, Figure, Heading
from interbirth.rendering.forest import forest_figure
from interbirth.rendering.results import Results
from interbirth.rendering.sections.parametric import curves, months, random_effects, stopping, tables, trends
from interbirth.rendering.style import even_parts
from interbirth.rendering.terms import Block

TITLE = "Parametric and frailty models"
MOST_IN_A_FOREST = 4


def exhibits(results: Results) -> Iterator[Exhibit]:
    shown = results.datasets[:1] if results.has_many_surveys else results.datasets
    with_fits = [dataset for dataset in shown if results.converged("parametric", dataset)]
    for dataset in with_fits[:1]:
        yield from _of_dataset(results, dataset, main=True)
    yield Heading("Effects across survey years")
    yield from trends.exhibits(results)
    for dataset in with_fits[1:]:
        yield from _of_dataset(results, dataset, main=False)


def _of_dataset(results: Results, dataset: str, main: bool) -> Iterator[Exhibit]:
    fits, labels = results.converged("parametric", dataset), results.labels
    where = labels.dataset(dataset)
    yield Heading(
        "Effects" if len(results.datasets) == 1 else f"Effects: {where}" if main else where, folded=not main
    )
    yield tables.ratio_table(results, dataset, fits)
    yield tables.estimate_table(results, dataset, fits)
    if main:
        yield from _forests(results, dataset, fits)
    yield from curves.time_varying_figures(results, dataset, fits)
    yield from random_effects.random_effects_table(results, dataset, fits)
    yield from tables.turning_points_table(results, dataset, fits)

    if main:
        yield Heading("Answers in months")
    yield from months.exhibits(results, dataset, fits)

    if main:
        yield Heading("Stopping or spacing?")
    yield from stopping.exhibits(results, dataset, fits, drawn=main)

    if main:
        yield Heading("Does it fit?")
    yield from curves.fit_figure(results, dataset, fits)


def _forests(results: Results, dataset: str, fits: dict[str, Fit]) -> Iterator[Figure]:
    for ratio in ("hazard ratio", "time ratio"):
        blocks = [Block(results.labels.model(name), fit) for name, fit in fits.items() if fit.ratio == ratio]
        blocks = [block for block in blocks if block.estimates]
        for index, chosen in enumerate(even_parts(blocks, MOST_IN_A_FOREST)):
            name = f"forest_{ratio.split()[0]}_{dataset}" + (f"_{index + 1}" if index else "")
            title = f"{ratio.capitalize()}s: {results.labels.dataset(dataset)}"
            yield forest_figure(name, title, chosen, results.labels, notes=[tables.RATIO_NOTES[ratio]])
