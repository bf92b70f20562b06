"""What was read, what was left out, and why."""

from collections.abc import Iterator

import pandas as pd

from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Bullets, Exhibit, Heading, Role, Table
from interbirth.rendering.findings import by_message
from interbirth.rendering.labels import in_sentence, sentence
from interbirth.rendering.results import Results
from interbirth.rendering.sections.recodes import recode_exhibits

TITLE = "Data quality"
STATUSES = {
    "read": "Read",
    "used": "Used",
    "dropped": "Left out",
    "doubtful": "Kept, but doubtful",
    "note": "For the record",
}


def exhibits(results: Results) -> Iterator[Exhibit]:
    quality = results.stacked("quality")
    yield Heading("The survey files")
    yield _counts_table(
        results, quality[quality["dataset"].isin(list(results.study.surveys)) & quality["count"].notna()]
    )
    explained = quality[quality["detail"].notna()]
    is_fault = explained["status"].isin(["dropped", "doubtful"])
    yield _details(results, explained[is_fault])
    yield Heading("How the files were read", folded=True)
    yield _details(results, explained[~is_fault])

    yield Heading("What the samples kept")
    yield from _samples_table(results)
    yield from recode_exhibits(results)

    yield Heading("Rows that the fits leave out", folded=True)
    dropped = [
        (dataset, reason, number, model)
        for (dataset, model), fit in results.fits.items()
        for reason, number in fit.dropped.items()
    ]
    if dropped:
        table = pd.DataFrame(dropped, columns=["dataset", "reason", "number", "model"])
        rows = [
            [
                results.labels.dataset(dataset),
                sentence(reason),
                numbers.listed([results.labels.model(name) for name in models]),
                numbers.count(number),
            ]
            for (dataset, reason, number), models in table.groupby(
                ["dataset", "reason", "number"], sort=False
            )["model"]
        ]
        frame = pd.DataFrame(rows, columns=["Dataset", "Reason", "Models", "Rows"])
        yield Table("dropped_by_fits", "Rows of each model's sample that its fit leaves out", frame, stub=3)

    yield Heading("Each fit's warnings", folded=True)
    yield Bullets(
        by_message(((key, text) for key, fit in results.fits.items() for text in fit.warnings), results)
    )
    yield Heading("Notes on the fits", folded=True)
    yield Bullets(
        by_message(((key, note) for key, fit in results.fits.items() for note in fit.notes), results)
    )


def _samples_table(results: Results) -> Iterator[Table]:
    """Count what each model's sample did. Among many surveys, a model that is pooled shows the pool alone."""
    models: dict[tuple[str, str, int, int], list[str]] = {}
    for (dataset, model), fit in results.fits.items():
        spoken_for = results.has_many_surveys and (results.main_dataset, model) in results.fits
        if (counts := fit.facts.get("sample")) and (dataset == results.main_dataset or not spoken_for):
            key = (results.settings(model).sample, dataset, counts["kept"], counts["dropped"])
            models.setdefault(key, []).append(results.labels.model(model))
    rows = [
        [
            f"{sample}: {results.study.samples[sample]}",
            results.labels.dataset(dataset),
            numbers.listed(names),
            *map(numbers.count, (kept, dropped)),
            numbers.percent(kept / max(kept + dropped, 1)),
        ]
        for (sample, dataset, kept, dropped), names in sorted(models.items(), key=lambda item: item[0][0])
    ]
    if rows:
        frame = pd.DataFrame(rows, columns=["Sample", "Dataset", "Models", "Kept", "Dropped", "Kept, %"])
        note = "Intervals of the model's orders. A sample of months keeps an interval if it keeps any month."
        yield Table("samples", "What each model's sample kept and dropped", frame, [note], stub=3)


def _details(results: Results, quality: pd.DataFrame) -> Bullets:
    rows = [row for _, alike in quality.groupby("item", sort=False) for row in alike.itertuples()]
    return Bullets(
        by_message(((row.dataset, f"{in_sentence(row.item)}. {row.detail}") for row in rows), results)
    )


def _counts_table(results: Results, quality: pd.DataFrame) -> Table:
    """Give each survey a column or, if there are many, give the total and the number of surveys."""
    surveys = list(results.study.surveys)
    headers = (
        ["Total", "Surveys"]
        if results.has_many_surveys
        else [results.labels.dataset(name) for name in surveys]
    )
    rows: list[list[str]] = []
    roles: list[Role] = []
    for status, heading in STATUSES.items():
        part = quality[quality["status"] == status].fillna({"unit": ""})
        if len(part):
            rows.append([heading, *[""] * (len(headers) + 1)])
            roles.append("heading")
        for (item, unit), found in part.groupby(["item", "unit"], sort=False):
            counts = found.groupby("dataset")["count"].sum()
            cells = (
                [counts.sum(), (counts > 0).sum()] if results.has_many_surveys else counts.reindex(surveys)
            )
            rows.append([sentence(item), unit, *map(numbers.count, cells)])
            roles.append("level")
    frame = pd.DataFrame(rows, columns=["", "Counting", *headers])
    notes = ["tables/quality.csv has every survey's own rows."] if results.has_many_surveys else []
    return Table("files", "What was read from the survey files", frame, notes, stub=2, roles=roles)
