"""The dynamic panel's counterfactuals, and its check of fit."""

from collections.abc import Iterator, Mapping

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import style
from interbirth.rendering.exhibits import Bullets, Figure, Line, Rows, Table
from interbirth.rendering.results import Results
from interbirth.rendering.sections.dynamic_panel.description import first_fits, measure_rows, weights_note
from interbirth.rendering.sections.dynamic_panel.words import MEASURES_NOTE, OUTCOMES, SCENARIOS
from interbirth.rendering.words import numbers
from interbirth.rendering.words.messages import by_message

_REPLACEMENT = ("no_replacement", "extra_births_per_death")


def cautions(results: Results) -> Bullets:
    """Repeat the simulation's warnings where its table stands, or would have stood."""
    found = [
        (dataset, words)
        for (dataset, _), fit in results.fits.items()
        for words in fit.facts.get("simulation_warnings", [])
    ]
    return Bullets(by_message(found, results), warning=True)


def counterfactual_table(results: Results, model: str) -> Table | None:
    fits, labels = first_fits(results, "counterfactuals"), results.labels
    if not fits:
        return None
    tables, scenarios = _by_scenario(fits)
    rows: Rows = []
    for dataset, table in tables.items():
        if len(fits) > 1:
            rows.append(Line("heading", [labels.dataset(dataset)]))
        lines = {
            label: [
                _cells(table, ("benchmark", outcome), "value", decimals),
                *(_cells(table, (scenario, outcome), "change", 2) for scenario in scenarios),
            ]
            for outcome, (label, decimals) in OUTCOMES.items()
        }
        if _REPLACEMENT in table.index:
            lines["Extra births per infant death"] = [_cells(table, _REPLACEMENT, "value", 2)]
        for label, cells in lines.items():
            estimates, limits = zip(*cells, strict=True)
            rows += [[label, *estimates], Line("level", ["95% CI", *limits])]
    headers = [
        ("", ""),
        ("", "Benchmark"),
        *(("Change from the benchmark (%)", SCENARIOS[name][0]) for name in scenarios),
    ]
    times = numbers.counted(next(iter(fits.values())).facts["simulations"], "time")
    notes = [
        f"Each mother's history is simulated {times} from her real first birth, up to the interview or "
        "age 45. The limits come from the uncertainty of the estimates.",
        weights_note(fits, labels),
        *(f"{SCENARIOS[name][0]}: {SCENARIOS[name][1]}." for name in scenarios),
    ]
    if absent := [
        SCENARIOS[name][0].lower()
        for name in ("no_replacement", "no_scarring", "all_boys")
        if name not in scenarios
    ]:
        notes.append(f"The equations have no term to switch off for: {numbers.listed(absent)}.")
    return Table(f"Counterfactual simulations: {labels.model(model)}", headers, rows, notes)


def changes_figure(results: Results, model: str) -> Iterator[Figure]:
    fits, labels = first_fits(results, "counterfactuals"), results.labels
    tables, scenarios = _by_scenario(fits)
    if not scenarios:
        return
    height = 0.9 + len(scenarios) * (0.15 + 0.08 * len(fits))
    figure, panels = style.new_figure(len(OUTCOMES), columns=len(OUTCOMES), height=height, sharey=True)
    for axes, (outcome, (title, _)) in zip(panels, OUTCOMES.items(), strict=True):
        axes.axvline(0, color=style.GREY, linewidth=0.6, zorder=0)
        for index, (dataset, table) in enumerate(tables.items()):
            changes = table.xs(outcome, level="outcome").reindex(scenarios)
            places, limited = (
                style.dodged(range(len(scenarios)), index, len(fits)),
                changes[["change", "change_low", "change_high"]],
            )
            style.whiskers(axes, places, limited, index, labels.dataset(dataset))
        axes.set(title=title, xlabel="Change (%)")
    panels[0].set_yticks(range(len(scenarios)), [SCENARIOS[name][0] for name in scenarios])
    panels[0].set_ylim(len(scenarios) - 0.5, -0.5)
    if len(fits) > 1:
        style.legend_below(figure)
    title = f"Changes from the benchmark in each scenario, with 95% limits: {labels.model(model)}"
    yield Figure(title, figure)


def check_table(results: Results, model: str) -> Table | None:
    fits, labels = first_fits(results, "counterfactuals"), results.labels
    if not fits:
        return None
    columns = {
        (labels.dataset(dataset), header): fit.details["check_of_fit"].set_index("measure")[column]
        for dataset, fit in fits.items()
        for column, header in (("observed", "Observed"), ("simulated", "From the model"))
    }
    rows = measure_rows(list(columns.values()))
    notes = [
        "The model's figures come from the benchmark simulation, which knows only each first birth.",
        weights_note(fits, labels),
        MEASURES_NOTE,
    ]
    title = f"The data beside the model's simulation of them: {labels.model(model)}"
    return Table(title, ["", *columns], rows, notes)


def _by_scenario(fits: Mapping[str, Fit]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return each dataset's table by scenario and outcome, and the scenarios that any of them has."""
    tables = {
        name: fit.details["counterfactuals"].set_index(["scenario", "outcome"]) for name, fit in fits.items()
    }
    return tables, [
        name for name in SCENARIOS if any((name, "births") in table.index for table in tables.values())
    ]


def _cells(table: pd.DataFrame, row: tuple[str, str], column: str, decimals: int) -> tuple[str, str]:
    """Return an estimate, and its limits."""
    if row not in table.index:
        return "", ""
    estimate, low, high = table.loc[row, [column, f"{column}_low", f"{column}_high"]]
    return numbers.fixed(estimate, decimals), numbers.limits(low, high, decimals)
