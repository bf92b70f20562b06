"""Chosen fits side by side, as a table or a forest plot: models, crude ratios, subgroups or surveys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Line, Table, applying
from interbirth.rendering.fits.answers import level_words
from interbirth.rendering.fits.checks import ALL_TERMS, TEST_HEADERS, test_cells
from interbirth.rendering.fits.coefficients import Footer, Style, coefficient_table, sizes
from interbirth.rendering.fits.forest import MOST_SERIES, forest_figure
from interbirth.rendering.fits.random_effects import random_term_words
from interbirth.rendering.fits.terms import Block, Row, part_words, product, term_rows
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, in_sentence, sentence
from interbirth.rendering.words.models import outcome_words, ratio_notes, specifications
from interbirth.study.paper import factors_of, is_named

# With more blocks than this, p-values give way to stars.
MOST_WITH_P = 2
MOST_PANELS = 6


@dataclass(frozen=True)
class Choice:
    keys: Sequence[Key]
    columns: Literal["models", "crude", "subgroups", "surveys"] = "models"
    terms: Sequence[str] = ()
    headings: Sequence[str] = ()
    significance: Literal["p", "stars", "none"] | None = None
    digits: int | None = None

    def needs(self, outline: Outline) -> Needs:
        several = len({dataset for dataset, _ in self.keys}) > 1
        return Needs(self.keys, [outline.main_dataset] * several)


def contents(outline: Outline, kind: str) -> Contents:
    """Yield the exhibits that follow any kind's own in the report."""
    for place, (dataset, keys) in enumerate(outline.fits_of(kind, outline.detailed).items()):
        where = f": {outline.labels.dataset(dataset)}" * (len(outline.datasets) > 1)
        yield Heading(f"Joint tests, crude ratios and subgroups{where}", folded=place > 0)
        if not place:
            yield entries.table(f"joint_tests_{dataset}", Needs(keys), _joint_tests, dataset)
        for key in keys:
            settings, name = outline.settings(key[1]), "_".join(key)
            if getattr(settings, "crude", False):
                yield entries.table(f"crude_{name}", Needs([key]), ratios, Choice([key], "crude"))
            if getattr(settings, "subgroups", None):
                yield entries.table(f"subgroups_{name}", Needs([key]), ratios, Choice([key], "subgroups"))
                yield entries.figure(f"subgroups_{name}", Needs([key]), forest, Choice([key], "subgroups"))


def ratios(results: Results, choice: Choice) -> Table | None:
    blocks, labels = _blocks(results, choice), results.labels
    if not (rows := _rows(blocks, choice, labels)):
        return None
    style = Style(significance=choice.significance or ("stars" if len(blocks) > MOST_WITH_P else "p"))
    style = replace(style, joint=style.significance != "none")
    footer = {**_variances(blocks, labels), **sizes(blocks, results)}
    notes = _notes(results, choice, blocks)
    table = coefficient_table(_title(results, choice, blocks), blocks, labels, style, footer, notes, rows)
    return _with_differences(table, rows, results, choice) if choice.columns == "subgroups" else table


def forest(results: Results, choice: Choice) -> Figure | None:
    blocks = _blocks(results, choice)
    drawn = [block for block in blocks if block.estimates]
    if not (rows := _rows(drawn, choice, results.labels)):
        return None
    unlike = len({block.fit.ratio for block in drawn}) > 1
    panels = unlike or len(drawn) > MOST_SERIES
    title, notes = _title(results, choice, drawn), _notes(results, choice, blocks)
    if omitted := [block.title for block in drawn[MOST_PANELS:]]:
        notes.append(f"Not drawn, for want of room: {numbers.listed(omitted)}.")
    shown = drawn[:MOST_PANELS]
    return forest_figure(title, shown, results.labels, panels, notes, rows, len(shown) == 1, choice.digits)


def _blocks(results: Results, choice: Choice) -> list[Block]:
    fits, labels, blocks = results.in_pool_labels(), results.labels, []
    datasets, models = (set(each) for each in zip(*choice.keys, strict=True))
    for dataset, model in choice.keys:
        fit = fits[dataset, model]
        variants = list(_variants(fit, choice.columns, labels)) or [("", fit)]
        names = [labels.model(model)] * (len(models) > 1) + [labels.dataset(dataset)] * (len(datasets) > 1)
        parts = [part for part in fit.estimates["part"].unique() if part not in ("baseline", "random")]
        for part in parts or ["covariates"]:
            words = {"covariates": "", "stopping": "Stopping"}.get(part, part_words(part))
            for variant, own in variants:
                title = ", ".join(filter(None, [*names, words, variant])) or labels.model(model)
                blocks.append(Block(title, _of_part(own, part), part, model))
    # A model of stopping alone has no coefficient in its other part.
    blocks = [block for block in blocks if block.estimates or not block.fit.converged]
    titles = [*choice.headings, *(block.title for block in blocks[len(choice.headings) :])]
    return [replace(block, title=title) for block, title in zip(blocks, titles, strict=False)]


def _variants(fit: Fit, columns: str, labels: Labels) -> Iterator[tuple[str, Fit]]:
    """Yield a fit's crude and adjusted ratios, or its subgroups, each as a fit of its own."""
    if not len(table := fit.details.get(columns, pd.DataFrame())):
        return
    if columns == "crude":
        yield "Crude", replace(fit, estimates=table, details={"orders": fit.details.get("orders")})
        yield "Adjusted", fit
        return
    table = table.astype({"level": str})
    for variable, own in table.groupby("variable", sort=False):
        words = level_words(variable, own["level"].unique(), labels)
        for level, rows in own.groupby("level", sort=False):
            is_plain = table["variable"].nunique() == 1 and words[level] not in ("Yes", "No")
            title = words[level] if is_plain else f"{labels.variable(variable)}: {in_sentence(words[level])}"
            stated: dict[str, dict[str, str]] = {}
            for row in rows[rows.reindex(columns=["reference"])["reference"].notna()].to_dict("records"):
                expression = fit.terms.columns[row["term"]][0].expression
                stated.setdefault(row["part"], {})[expression] = str(row["reference"])
            n_obs, n_events = rows[["n_obs", "n_events"]].iloc[0]
            subgroup = replace(fit, estimates=rows, n_obs=n_obs, n_events=n_events, n_mothers=None)
            yield title, replace(subgroup, facts=fit.facts | {"references": stated}, details={})


def _of_part(fit: Fit, part: str) -> Fit:
    """Return a fit with the ratio and the counts of one of its parts, and without the constant."""
    fit = replace(fit, estimates=fit.estimates[fit.estimates["term"] != "Intercept"])
    if part == "stopping":
        return replace(fit, ratio="odds ratio", n_obs=None, n_events=None, n_mothers=None)
    if not part.startswith("order_"):
        return fit
    orders = fit.details.get("orders")
    counts = {} if orders is None else orders.set_index("order").loc[int(part.removeprefix("order_"))]
    return replace(fit, n_obs=counts.get("intervals"), n_events=counts.get("births"), n_mothers=None)


def _rows(blocks: Sequence[Block], choice: Choice, labels: Labels) -> list[Row]:
    rows = term_rows(blocks, labels)
    chosen = [row for term in choice.terms for row in rows if is_named(row.expressions, term)]
    return list(dict.fromkeys(chosen)) if choice.terms else rows


def _variances(blocks: Sequence[Block], labels: Labels) -> Footer:
    footer: dict[str, list[Sequence[str]]] = {}
    for at, block in enumerate(blocks):
        estimates = block.fit.estimates
        random = estimates[(estimates["part"] == "random") & estimates["term"].str.match(r"(var|icc|mor)\(")]
        for row in random.to_dict("records") if block.part == "covariates" else []:
            cells = footer.setdefault(random_term_words(row["term"], labels), [""] * len(blocks))
            cells[at] = [numbers.fixed(row["estimate"], 3), numbers.limits(row["ci_low"], row["ci_high"], 3)]
    return footer


def _title(results: Results, choice: Choice, blocks: Sequence[Block]) -> str:
    labels, (dataset, _) = results.labels, choice.keys[0]
    settings = [results.settings(model) for _, model in choice.keys]
    by_outcome: dict[str, dict[str, None]] = {}
    for block in (block for block in blocks if block.fit.ratio):
        outcome = "stopping" if block.part == "stopping" else outcome_words(results.settings(block.model))
        by_outcome.setdefault(outcome, {})[f"{block.fit.ratio}s"] = None
    subject = ", and ".join(
        f"{numbers.listed(list(kinds))} of {words}" for words, kinds in by_outcome.items()
    )
    groups = [in_sentence(labels.variable(name)) for each in settings for name in each.subgroups]
    one_dataset = len({dataset for dataset, _ in choice.keys}) == 1
    return sentence(
        f"{'crude and adjusted ' * (choice.columns == 'crude')}{subject}"
        + f", by {numbers.listed(list(dict.fromkeys(groups)))}" * (choice.columns == "subgroups")
        + ", by birth order" * all(block.part.startswith("order_") for block in blocks)
        + (f": {labels.dataset(dataset)}" * (len(results.surveys) > 1) if one_dataset else ", by survey")
    )


def _notes(results: Results, choice: Choice, blocks: Sequence[Block]) -> list[str]:
    labels, fits = results.labels, {block.model: block.fit for block in blocks if block.fit.converged}
    titles = {model: [block.title for block in blocks if block.model == model] for model in fits}
    named = [own[0] if len(own) == 1 else labels.model(model) for model, own in titles.items()]
    described = specifications(fits, results.study, labels, named)
    shown = set(_rows(blocks, choice, labels))
    hidden = [first for row in term_rows(blocks, labels) if row not in shown and (first := row.expressions)]
    others = numbers.listed(
        list(dict.fromkeys(in_sentence(labels.formula_term(":".join(each))) for each in hidden)), 20
    )
    datasets = {dataset for dataset, _ in choice.keys}
    notes = {
        "A crude ratio is that of the variable alone, on the same rows.": choice.columns == "crude",
        "The model is fitted to each subgroup alone.": choice.columns == "subgroups",
        "The odds ratios of stopping are those of never having another birth.": any(
            block.part == "stopping" for block in blocks
        ),
        f"Not shown, but adjusted for where a model has them: {others}.": others,
        "The models are fitted to different rows.": any(
            len({fit.rows for fit in results.converged(dataset).values()}) > 1 for dataset in datasets
        ),
        "Weighted fits have errors by cluster and stratum, and unweighted counts.": any(
            results.settings(model).weighted for model in fits
        ),
    }
    return [*ratio_notes(fits, results.study), *described, *applying(notes)]


def _with_differences(table: Table, rows: Sequence[Row], results: Results, choice: Choice) -> Table:
    """Add a column of tests that a term's ratios are the same in all subgroups."""
    for (_, model), fit in results.fits.items():
        tests = fit.details.get("subgroup_tests", pd.DataFrame())
        for variable, own in tests[tests["part"] == "covariates"].groupby("variable") if len(tests) else []:
            p_values = {product(factors_of(row.term)): row.p_value for row in own.itertuples()}
            cells = [
                numbers.p_value(p_values.get(product(row.expressions))) * (row.role != "level")
                for row in rows
            ]
            lines = [
                Line(role, [*line, cell])
                for (role, line), cell in zip(table.lines, [*cells, *[""] * len(table.rows)], strict=False)
            ]
            which = [results.labels.model(model)] * (len(choice.keys) > 1)
            which += [results.labels.variable(variable)] * (tests["variable"].nunique() > 1)
            header = ": ".join(["p for difference", *which])
            together = numbers.p_equals(p_values[product([ALL_TERMS])])
            note = f"The {header} is from a Wald test of equal ratios; for all terms together, {together}."
            table = replace(table, columns=[*table.columns, header], rows=lines, notes=[*table.notes, note])
    return table


def _joint_tests(results: Results, dataset: str) -> Table | None:
    fits, labels = results.converged(dataset, "joint_tests"), results.labels
    rows = [
        [
            labels.model(model),
            labels.formula_term(test["term"]) + " (stopping)" * (test["part"] == "stopping"),
            *test_cells(test | {"chi_square": test["statistic"]}),
        ]
        for model, fit in fits.items()
        for test in fit.details["joint_tests"].query("df > 1").to_dict("records")
    ]
    notes = [
        "Wald tests that all of a term's coefficients are zero. With design-based errors, p is from the "
        "adjusted F test. In an interaction, a main effect is tested at the other variable's reference."
    ]
    title = f"Joint tests of terms with several coefficients: {labels.dataset(dataset)}"
    return Table(title, ["Model", "Term", *TEST_HEADERS], rows, notes, stub=2) if rows else None
