"""What was read, what was left out, and why."""

from collections.abc import Iterator

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Bullets, Heading, Rows, Table, grouped
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import in_sentence, sentence
from interbirth.rendering.words.messages import by_message

NAME = "quality"
TITLE = "Data quality"
STATUSES = {
    "read": "Read",
    "used": "Used",
    "dropped": "Left out",
    "doubtful": "Kept, but doubtful",
    "note": "For the record",
}


def contents(outline: Outline) -> Contents:
    files, fits = Needs(datasets=outline.study.datasets), Needs(outline.study.fits, whole=True)
    yield Heading("The survey files")
    yield entries.table("files", files, _counts_table)
    yield entries.text(files, _details, True)
    yield Heading("How the files were read", folded=True)
    yield entries.text(files, _details, False)
    yield Heading("What the samples kept")
    yield entries.table("samples", fits, _samples_table)
    yield Heading("What the recodes made")
    yield entries.table("recodes", files, _recodes_table)
    yield Heading("Rows that the fits leave out", folded=True)
    yield entries.table("dropped_by_fits", fits, _dropped_table)
    yield Heading("Each fit's warnings", folded=True)
    yield entries.text(fits, _messages, "warnings")
    yield Heading("Notes on the fits", folded=True)
    yield entries.text(fits, _messages, "notes")


def _messages(results: Results, kind: str) -> Bullets:
    found = ((key, words) for key, fit in results.fits.items() for words in getattr(fit, kind))
    return Bullets(by_message(found, results))


def _dropped_table(results: Results) -> Iterator[Table]:
    models: dict[tuple[str, str, int], list[str]] = {}
    for (dataset, model), fit in results.fits.items():
        for reason, number in fit.dropped.items():
            models.setdefault((dataset, reason, number), []).append(results.labels.model(model))
    rows = [
        [results.labels.dataset(dataset), sentence(reason), numbers.listed(names), numbers.count(number)]
        for (dataset, reason, number), names in models.items()
    ]
    if rows:
        title = "Rows of each model's sample that its fit leaves out"
        yield Table(title, ["Dataset", "Reason", "Models", "Rows"], rows, stub=3)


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
        headers = ["Sample", "Dataset", "Models", "Kept", "Dropped", "Kept, %"]
        note = "Intervals of the model's orders. A sample of months keeps an interval if it keeps any month."
        yield Table("What each model's sample kept and dropped", headers, rows, [note], stub=3)


def _details(results: Results, faults: bool) -> Bullets:
    quality = results.stacked("quality").dropna(subset="detail")
    quality = quality[quality["status"].isin(["dropped", "doubtful"]) == faults]
    rows = [row for _, alike in quality.groupby("item", sort=False) for row in alike.itertuples()]
    return Bullets(
        by_message(((row.dataset, f"{in_sentence(row.item)}. {row.detail}") for row in rows), results)
    )


def _counts_table(results: Results) -> Table:
    """Give each survey a column or, if there are many, give the total and the number of surveys."""
    quality, many = _of_surveys(results).fillna({"unit": ""}), results.has_many_surveys
    rows: Rows = []
    for status, heading in STATUSES.items():
        lines = []
        for (item, unit), found in quality[quality["status"] == status].groupby(["item", "unit"], sort=False):
            counts = found.groupby("dataset")["count"].sum()
            cells = [counts.sum(), (counts > 0).sum()] if many else counts.reindex(results.surveys)
            lines.append([sentence(item), unit, *map(numbers.count, cells)])
        rows += grouped(heading, lines) if lines else []
    headers = ["Total", "Surveys"] if many else map(results.labels.dataset, results.surveys)
    notes = ["tables/quality.csv has every survey's own rows."] * many
    return Table("What was read from the survey files", ["", "Counting", *headers], rows, notes, stub=2)


def _recodes_table(results: Results) -> Iterator[Table]:
    """Count the intervals in each level of each recode, so that a user can see that it was understood."""
    counts, labels, many = (
        _of_surveys(results).query("status == 'recoded'"),
        results.labels,
        results.has_many_surveys,
    )
    rows: Rows = []
    for name, variable in results.study.variables.items():
        own, lines = counts[counts["item"].str.startswith(f"{name}: ")], []
        for item in sorted(own["item"].unique(), key=lambda item: item.endswith("(missing)")):
            found = own[own["item"] == item].groupby("dataset")["count"].sum()
            cells = [found.sum()] if many else found.reindex(results.surveys)
            lines.append([labels.level(name, item.removeprefix(f"{name}: ")), *map(numbers.count, cells)])
        source = f", from {variable.source}" if variable.source else ""
        rows += grouped(labels.variable(name) + source, lines) if lines else []
    if rows:
        headers = ["All surveys"] if many else map(labels.dataset, results.surveys)
        notes = ["All intervals are counted, order 0 too, before any sample is taken."]
        yield Table("Intervals in each level of each recode", ["", *headers], rows, notes)


def _of_surveys(results: Results) -> pd.DataFrame:
    quality = results.stacked("quality")
    return quality[quality["dataset"].isin(results.surveys) & quality["count"].notna()]
