"""Answers as risks: the table of standardised risks, and the figure against the preceding interval."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers, style
from interbirth.rendering.exhibits import Figure, Role, Table
from interbirth.rendering.labels import Labels, sentence
from interbirth.rendering.model_words import specifications
from interbirth.rendering.results import Results
from interbirth.rendering.sections.logistic.words import outcome_words

MOST_LINES = 3
PER_THOUSAND = "Deaths per 1,000"


def risk_table(name: str, subject: str, fits: dict[str, Fit], results: Results) -> Iterator[Table]:
    labels, of_deaths = results.labels, results.settings(next(iter(fits))).of_deaths
    answers = {model: fit.details["risks"] for model, fit in fits.items() if "risks" in fit.details}
    if not answers:
        return
    cells: dict[str, dict[str, dict[str, list[str]]]] = {}
    for model, table in answers.items():
        for row in table.fillna({"variable": "", "level": ""}).to_dict("records"):
            levels = cells.setdefault(row["variable"], {})
            levels.setdefault(row["level"], {})[model] = _cells(row, 1000 if of_deaths else 100)
    rows: list[list[str]] = []
    roles: list[Role] = []
    for variable, levels in cells.items():
        if variable:
            rows.append([labels.expression(variable), *["", ""] * len(answers)])
            roles.append("heading")
        for word, found in zip(_level_words(variable, list(levels), labels), levels.values(), strict=True):
            rows.append([word, *(cell for model in answers for cell in found.get(model, ["", ""]))])
            roles.append("level" if variable else "plain")
    measures = [PER_THOUSAND, "Difference"] if of_deaths else ["Per cent", "Difference, points"]
    headers = [(labels.model(model), measure) for model in answers for measure in measures]
    notes = [
        "Each figure gives every row at risk that value and leaves its other covariates as they are. It is "
        "averaged over the sample and any random effects, with 95% confidence limits.",
        *specifications(answers, results.study, labels),
    ]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples([("", ""), *headers]))
    yield Table(f"risks_{name}", f"Standardised risk of {subject}", frame, notes, roles=roles)


def _level_words(variable: str, levels: list[str], labels: Labels) -> list[str]:
    if not variable:
        return ["Whole sample"]
    return ["No", "Yes"] if levels == ["0", "1"] else [labels.level(variable, level) for level in levels]


def _cells(row: dict[str, Any], unit: int) -> list[str]:
    def shown(*keys: str) -> str:
        estimate, low, high = (unit * row[key] for key in keys)
        return numbers.with_limits(estimate, low, high, 1)

    difference = "Ref." if row["reference"] else shown("difference", "difference_low", "difference_high")
    return [shown("estimate", "ci_low", "ci_high"), difference]


def risk_figure(dataset: str, results: Results) -> Iterator[Figure]:
    """Draw a panel for each age below which deaths count, or several if it has many models."""
    fits, alike = results.converged("logistic", dataset), dict[str, list[str]]()
    for model, fit in fits.items():
        if "risk_curve" in fit.details:
            alike.setdefault(outcome_words(results.settings(model)), []).append(model)
    parts = [
        (words, part) for words, models in alike.items() for part in style.even_parts(models, MOST_LINES)
    ]
    if not parts:
        return
    figure, panels = style.new_figure(len(parts), columns=2, height=2.7)
    for axes, (words, models) in zip(panels, parts, strict=True):
        for index, model in enumerate(models):
            curve = fits[model].details["risk_curve"]
            months, low, high = curve["months"], 1000 * curve["ci_low"], 1000 * curve["ci_high"]
            axes.fill_between(months, low, high, color=style.COLOURS[index], alpha=0.18, linewidth=0)
            label = results.labels.model(model)
            axes.plot(months, 1000 * curve["estimate"], label=label, **style.line_style(index))
        seen = fits[models[0]].details["observed_risks"]
        axes.plot(seen["months"], 1000 * seen["risk"], "o", color=style.GREY, markersize=3, label="Observed")
        axes.set_xticks(range(0, int(axes.get_xlim()[1]) + 1, 12))
        axes.set(xlabel="Preceding interval (months)", ylabel=PER_THOUSAND, title=sentence(words))
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.legend(loc="upper right", fontsize=7)
    notes = [
        "Lines and their 95% bands give every child with an older sibling that interval, and leave its other "
        "covariates as they are. Dots are the unadjusted risks in tenths of the first model's children."
    ]
    title = f"Risk of death by the length of the preceding interval: {results.labels.dataset(dataset)}"
    yield Figure(f"risk_of_death_{dataset}", title, figure, notes)
