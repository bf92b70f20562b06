"""The mothers in the dynamic panel: descriptive statistics, mortality by interval, and interval densities."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from interbirth.models.result import Fit
from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Line, Role, Rows, Table, grouped
from interbirth.rendering.results import Needs, Results
from interbirth.rendering.sections.dynamic_panel.words import MEASURES, MEASURES_NOTE
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels


def contents(needs: Needs, datasets: list[str]) -> Contents:
    yield entries.table("description", needs, _statistics_table)
    yield entries.figure("mortality_by_interval", needs, _mortality_figure)
    for dataset in datasets:
        yield entries.figure(f"interval_densities_{dataset}", needs, _density_figure, dataset)


def first_fits(results: Results, having: str) -> dict[str, Fit]:
    """Return, for each dataset, the first fit that has this table."""
    fits = {dataset: results.converged(dataset, having) for dataset, _ in results.fits}
    return {dataset: next(iter(own.values())) for dataset, own in fits.items() if own}


def weights_note(fits: Mapping[str, Fit], labels: Labels) -> str:
    """Say which datasets' figures are weighted."""
    weighted = [labels.dataset(dataset) for dataset, fit in fits.items() if fit.facts.get("weighted")]
    if not weighted:
        return "Unweighted."
    only = "" if len(weighted) == len(fits) else f" in {numbers.listed(weighted)} only"
    return f"Weighted{only}."


def measure_rows(columns: Sequence[pd.Series]) -> Rows:
    """Return a row for each measure, under its heading, from columns that are indexed by measure."""
    rows: Rows = []
    for heading, measures in MEASURES.items():
        lines = [
            [label, *(numbers.fixed(column[measure], decimals) for column in columns)]
            for measure, (label, decimals) in measures.items()
        ]
        rows += grouped(heading, lines)
    return rows


def _statistics_table(results: Results) -> Table:
    fits, labels = first_fits(results, "measures"), results.labels
    rows = measure_rows([fit.details["measures"].set_index("measure")["value"] for fit in fits.values()])
    rows += _covariate_rows(fits, labels)
    rows.append(Line("total", ["Mothers", *(numbers.count(fit.n_mothers) for fit in fits.values())]))
    rows.append(["Children", *(numbers.count(fit.n_obs) for fit in fits.values())])
    notes = [
        "For the mothers in the model. Covariates are over births, and the age at first birth over mothers; "
        "standard deviations are in brackets.",
        weights_note(fits, labels),
        MEASURES_NOTE,
    ]
    return Table(
        "Descriptive statistics of the birth histories", ["", *map(labels.dataset, fits)], rows, notes
    )


def _covariate_rows(fits: Mapping[str, Fit], labels: Labels) -> Rows:
    cells: dict[str, dict[tuple[Role, str], dict[str, str]]] = {}
    for dataset, fit in fits.items():
        for row in fit.details["covariates"].to_dict("records"):
            variable, label = cells.setdefault(row["variable"], {}), labels.variable(row["variable"])
            key: tuple[Role, str] = ("plain", f"{label} (%)")
            cell = numbers.fixed(row["percent"], 1)
            if pd.notna(row["level"]):
                variable.setdefault(("heading", f"{label} (%)"), {})
                key = ("level", labels.level(row["variable"], row["level"]))
            elif pd.isna(row["percent"]):
                key, cell = ("plain", label), f"{numbers.fixed(row['mean'])} ({numbers.fixed(row['sd'])})"
            variable.setdefault(key, {})[dataset] = cell
    return [
        Line(role, [label, *(by_dataset.get(dataset, "") for dataset in fits)])
        for variable in cells.values()
        for (role, label), by_dataset in variable.items()
    ]


def _mortality_figure(results: Results) -> Iterator[Figure]:
    fits, labels = first_fits(results, "mortality_by_interval"), results.labels
    curves = {name: fit.details["mortality_by_interval"] for name, fit in fits.items()}
    if not curves:
        return
    picture, (axes,) = style.new_figure(height=2.7)
    for index, (dataset, curve) in enumerate(curves.items()):
        axes.plot(
            curve["months"],
            curve["deaths_per_1000"],
            label=labels.dataset(dataset),
            **style.line_style(index),
        )
    _months_axis(axes, "Preceding interval (months, log scale)")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Infant deaths per 1,000 births")
    if len(curves) > 1:
        style.legend_below(picture)
    note = "Lowess with a span of 0.8, on the log of the interval, drawn from its 1st to its 99th percentile."
    yield Figure(
        "Infant mortality and the preceding birth interval",
        picture,
        [note, weights_note(fits, labels)],
    )


def _density_figure(results: Results, dataset: str) -> Figure | None:
    fit, labels = first_fits(results, "interval_densities").get(dataset), results.labels
    if fit is None:
        return None
    picture, (axes,) = style.new_figure(height=3.0)
    sizes = []
    for (survival, sex), curve in fit.details["interval_densities"].groupby(["survival", "sex"]):
        label = f"{sex.capitalize()}, {survival}"
        look = {"color": style.COLOURS[survival == "died"], "linestyle": style.DASHES[sex == "girl"]}
        axes.plot(
            curve["months"],
            curve["density"],
            label=label,
            linewidth=1.0 if survival == "died" else 1.6,
            **look,
        )
        sizes.append(
            f"{label.lower()} {curve['median'].iloc[0]:.1f} ({numbers.count(curve['intervals'].iloc[0])})"
        )
    _months_axis(axes, "Interval to the next birth (months, log scale)")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Density of the log interval")
    style.legend_below(picture, columns=2)
    title = f"Birth intervals by the previous child's sex and survival of infancy: {labels.dataset(dataset)}"
    notes = [f"Kernel densities. Medians in months (and numbers of closed intervals): {'; '.join(sizes)}."]
    return Figure(title, picture, [*notes, weights_note({dataset: fit}, labels)])


def _months_axis(axes: Axes, label: str) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    ticks = [months for months in (6, 12, 24, 36, 60, 120, 240) if low <= months <= high]
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(label)
