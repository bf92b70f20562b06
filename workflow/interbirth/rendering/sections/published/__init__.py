"""Published numbers beside the ones obtained and, on a stand-in, the recovery of what was put in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Bullets, Exhibit, Figure, Heading, Paragraph, Table
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.published.grid import arrange, comparison_table, differences_figure
from interbirth.rendering.words import numbers

NAME = "published"
TITLE = "Published numbers"
_PUBLISHED, _PUT_IN = "Published", "Put in"
_FOLDER = "summaries/published"


def contents(outline: Outline) -> Contents:
    if not outline.study.published:
        return
    needs = Needs(outline.study.fits, folders=[_FOLDER], whole=True)
    yield entries.text(needs, _sources)
    yield entries.text(needs, _stand_in)
    yield Heading("Recovery of what was put in")
    yield entries.table("recovery_summary", needs, _recovery_summary)
    yield entries.table("recovery", needs, _recovery, False)
    yield entries.figure("recovery", needs, _recovery, True)
    yield entries.table("recovery_others", needs, _other_parameters)
    yield Heading("Simulation from the published coefficients")
    yield entries.table("from_coefficients", needs, _from_coefficients, False)
    yield entries.figure("from_coefficients", needs, _from_coefficients, True)
    yield Heading("Published beside obtained")
    yield entries.paged(entries.table("comparison", needs, _comparisons, False))
    yield entries.paged(entries.figure("comparison", needs, _comparisons, True))


def _sources(results: Results) -> Iterator[Paragraph]:
    for source in results.tables[_FOLDER]["comparison"]["source"].dropna().unique():
        yield Paragraph(f"The published numbers are from: {source}")


def _comparisons(results: Results, drawn: bool) -> Iterator[Exhibit]:
    if results.simulated and not drawn:
        yield Paragraph(
            "The obtained numbers below come from simulated data. They show how near the stand-in is to the "
            "paper's data. They neither confirm nor contradict the paper.",
            warning=True,
        )
    tables = results.tables[_FOLDER]["comparison"].groupby("table", sort=False)
    for page, (title, rows) in enumerate(tables, 1):
        if exhibit := _compared(str(title), rows, _PUBLISHED, results, drawn):
            yield replace(exhibit, page=page)


def _stand_in(results: Results) -> Iterator[Exhibit]:
    if not results.simulated:
        return
    yield Heading("The stand-in")
    yield Paragraph(
        "The real survey files are absent, so this run used a simulated stand-in. It can show that the "
        "method recovers what was put in. It is not a replication.",
        warning=True,
    )
    yield Bullets(list(results.tables[_FOLDER]["assumptions"]["assumption"]))


def _recovered(results: Results, coefficients: bool) -> pd.DataFrame:
    recovery = results.tables[_FOLDER].get("recovery", pd.DataFrame())
    return (
        recovery[recovery["part"].isin(["baseline", "random"]) != coefficients] if len(recovery) else recovery
    )


def _recovery(results: Results, drawn: bool) -> Exhibit | None:
    return _compared("Coefficients put in and recovered", _recovered(results, True), _PUT_IN, results, drawn)


def _other_parameters(results: Results) -> Exhibit | None:
    return _compared("Other parameters put in and recovered", _recovered(results, False), _PUT_IN, results)


def _recovery_summary(results: Results) -> Table | None:
    recovery, body = results.tables[_FOLDER].get("recovery", pd.DataFrame()), []
    if recovery.empty:
        return None
    for (dataset, model), rows in recovery.groupby(["dataset", "model"], sort=False):
        distances = rows["difference_in_se"].abs().dropna()
        counts = map(numbers.count, (len(distances), (distances <= 2).sum(), 100 * (distances <= 2).mean()))
        where = results.labels.dataset(dataset), results.labels.model(model)
        body.append([*where, *counts, numbers.fixed(distances.max(), 1)])
    headers = ["Dataset", "Model", "Estimates", "Within 2 SE", "%", "Farthest (SE)"]
    notes = [
        "Where the sample is not selected on the outcome, about 95% are expected within two standard errors."
    ]
    if missing := recovery["difference_in_se"].isna().sum():
        notes.append(
            f"Left out for want of an estimate or a standard error: {numbers.counted(missing, 'parameter')}."
        )
    return Table("Estimates near the values put in", headers, body, notes, stub=2)


def _from_coefficients(results: Results, drawn: bool) -> Exhibit | None:
    notes = [
        "Histories start from this run's first births and follow the published coefficients, with any "
        "corrections. No estimate of this run enters."
    ]
    title = "Counterfactuals as published, and as simulated here from the published coefficients"
    return _compared(title, results.tables[_FOLDER]["from_coefficients"], _PUBLISHED, results, drawn, notes)


def _compared(
    title: str,
    rows: pd.DataFrame,
    given: str,
    results: Results,
    drawn: bool = False,
    notes: Sequence[str] = (),
) -> Table | Figure | None:
    if rows.empty:
        return None
    grid = arrange(rows, results)
    if drawn:
        return differences_figure(f"{title}: differences", grid, given)
    return comparison_table(title, grid, given, notes)
