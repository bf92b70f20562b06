"""The paper's numbered exhibits: entries of the catalogue, as the author wants them."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from interbirth.rendering import entries, style
from interbirth.rendering.catalogue import catalogue, find
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Column, Exhibit, Figure, Line, Paragraph, Table
from interbirth.rendering.fits import side_by_side
from interbirth.rendering.results import Outline, Results
from interbirth.rendering.samples import characteristics, curves, flow
from interbirth.rendering.sections import questions
from interbirth.rendering.sections.summary.attention import fit_cautions
from interbirth.rendering.words.labels import in_sentence, sentence
from interbirth.rendering.words.numbers import to_digits
from interbirth.study.names import names_in_model
from interbirth.study.paper import PaperEntry


@dataclass(frozen=True, kw_only=True)
class Numbered(Entry):
    """An entry that always gives one exhibit: its own, or a marked gap."""

    wanted: PaperEntry
    page: int | None = None

    def stem(self, exhibit: Table | Figure) -> str:
        return f"paper/{self.name}"

    def build(self, results: Results) -> Iterator[Exhibit]:
        built, wanted = list(super().build(results)), self.wanted
        exhibits = (each for each in built if isinstance(each, Table | Figure) and each.page == self.page)
        said = [each.text for each in built if isinstance(each, Paragraph) and each.warning]
        failures = [
            f"The fit of {results.labels.fit(*key)} failed. {sentence(fit.failure)}"
            for key, fit in results.fits.items()
            if fit.failure and not self.needs.whole
        ]
        exhibit = next(exhibits, None)
        if exhibit is None:
            reasons = [*failures, *said] or ["These results have nothing to show here."]
            exhibit, said, failures = self._gap(" ".join(reasons)), [], []
        elif not self.needs.whole and wanted.kind not in ("flow", "characteristics", "curves"):
            said += [as_prose(text, results) for text in fit_cautions(results)]
        if isinstance(exhibit, Table):
            exhibit = _styled(exhibit, wanted)
        title = wanted.title + " (simulated data)" * results.simulated if wanted.title else exhibit.title
        yield replace(exhibit, title=title, notes=[*wanted.notes, *exhibit.notes, *failures, *said])

    def _gap(self, reason: str) -> Table | Figure:
        title = f"MISSING: {self.wanted.kind} of {', '.join(self.wanted.names)}"
        if self.form == "table":
            return Table(title, ["No result"], [[reason]])
        lines = textwrap.wrap(f"No result. {reason}", 90)
        picture, (axes,) = style.new_figure(height=0.6 + 0.15 * len(lines), width=6)
        axes.text(0.5, 0.5, "\n".join(lines), horizontalalignment="center", verticalalignment="center")
        axes.set_axis_off()
        return Figure(title, picture)


def numbered(outline: Outline) -> list[Numbered]:
    """Return the paper's exhibits in order. Tables and figures are numbered apart."""
    counts, found = Counter[str](), []
    for wanted in outline.study.paper:
        for entry, page in _entries(outline, wanted):
            counts[entry.form] += 1
            named = replace(entry, name=f"{entry.form}-{counts[entry.form]}")
            found.append(Numbered(**vars(named), wanted=wanted, page=page))
    return found


def as_prose(warning: str, results: Results) -> str:
    """Give a warning the labels of its variables, in place of their names, and a manuscript's quotes."""
    names = {
        name for _, model in results.fits for name in names_in_model(results.study, results.settings(model))
    }
    labelled = re.sub(
        r"\b\w+_\w+\b",
        lambda found: in_sentence(results.labels.variable(found[0])) if found[0] in names else found[0],
        warning,
    )
    return re.sub(r"(?<!\w)['`](.+?)['`](?!\w)", r"‘\1’", labelled)


def _entries(outline: Outline, wanted: PaperEntry) -> list[tuple[Entry, int | None]]:
    keys = wanted.fits(outline.study)
    match wanted.kind:
        case "table" | "figure":
            return [find(catalogue(outline.study), wanted.form, wanted.names[0])]
        case "answers":
            asked = questions.asked_of(outline, wanted.names[0])
            chosen = [each for each in asked if (each.dataset, each.model) in keys]
            return [(questions.entry(outline, wanted.form, each), None) for each in chosen]
        case "flow":
            entry = flow.entry("", keys[0])
        case "characteristics":
            entry = characteristics.entry("", keys[0], wanted.terms)
        case "curves":
            entry = curves.entry("", keys[0], wanted.by)
        case _:
            has_crude = wanted.ratios and len(keys) == 1 and outline.settings(keys[0][1]).wants_crude(True)
            columns = wanted.columns or ("crude" if has_crude else "models")
            controls = wanted.terms, wanted.headings, wanted.significance, wanted.digits
            choice = side_by_side.Choice(keys, columns, *controls)
            builder = side_by_side.ratios if wanted.ratios else side_by_side.forest
            entry = entries.Entry(wanted.form, "", choice.needs(outline), builder, (choice,))
    return [(entry, None)]


def _styled(table: Table, wanted: PaperEntry) -> Table:
    if (digits := wanted.digits) is not None:
        lines = [Line(role, [to_digits(cell, digits) for cell in cells]) for role, cells in table.lines]
        table = replace(table, rows=lines)
    # A table of ratios takes its headings itself, since its notes use them too.
    if wanted.headings and not wanted.ratios:
        table = table.without_blank_columns()
        stub, rest = table.columns[: table.stub], table.columns[table.stub :]
        table = replace(table, columns=[*stub, *_headed(rest, wanted.headings)])
    return table


def _headed(columns: Sequence[Column], headings: Sequence[str]) -> Iterator[Column]:
    """Give each column, or each group of columns under one header, the next of the headings."""
    pairs, given = [("", each) if isinstance(each, str) else each for each in columns], iter(headings)
    for upper, run in groupby(pairs, lambda pair: pair[0]):
        if upper:
            heading = next(given, upper)
            yield from ((heading, lower) for _, lower in run)
        else:
            yield from (next(given, lower) for _, lower in run)
