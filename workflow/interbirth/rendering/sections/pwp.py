"""Prentice-Williams-Peterson gap-time models, with a block of columns for each birth order."""

from collections.abc import Iterator, Sequence

from interbirth.errors import as_message
from interbirth.models.result import Fit
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Paragraph, Table, applying
from interbirth.rendering.fits import answers, checks
from interbirth.rendering.fits.coefficients import Style, coefficient_table
from interbirth.rendering.fits.forest import forest_figure
from interbirth.rendering.fits.terms import Block, part_words, term_rows
from interbirth.rendering.results import FEW_SURVEYS, Key, Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.models import errors_words, rows_words
from interbirth.study.kinds.pwp import PwpSettings

NAME = "pwp"
TITLE = "Gap-time (PWP) models"
ORDERS_IN_A_FOREST = 6
SOONER = "A hazard ratio (HR) above 1 means a sooner next birth."


def contents(outline: Outline) -> Contents:
    by_model: dict[str, list[Key]] = {}
    for keys in outline.fits_of("pwp", outline.datasets).values():
        for key in keys:
            by_model.setdefault(key[1], []).append(key)
    for main, *others in by_model.values():
        yield from _of_fit(outline, main, is_main=True)
        # Among many surveys the pool speaks for all; without a pool, the first few do.
        most = 0 if outline.has_many_surveys and main[0] == outline.main_dataset else FEW_SURVEYS
        if len(others) > most:
            yield entries.text(Needs(), _elsewhere, len(others) - most)
        for key in others[:most]:
            yield from _of_fit(outline, key, is_main=False)


def _of_fit(outline: Outline, key: Key, is_main: bool) -> Contents:
    name, needs = "_".join(key), Needs([key])
    by_order = outline.settings(key[1]).coefficients == "by_order"
    yield Heading(outline.labels.fit(*key), folded=not is_main)
    # The short header lets four orders stand side by side.
    style = Style(significance="none" if by_order else "p", header="HR")
    yield entries.table(f"ratios_{name}", needs, _ratio_table, key, style)
    if is_main and by_order:
        # As Najafi-Vosough and others print them.
        yield entries.table(f"errors_{name}", needs, _ratio_table, key, Style(True, "SE", "p", "HR"))
    if is_main:
        yield entries.figure(f"forest_{name}", needs, _forest, key)
    yield from answers.in_months(name, needs, key[0])
    if by_order:
        yield entries.table(f"equal_effects_{name}", needs, _equal_effects_table, key)
    yield from checks.proportionality(key, drawn=is_main)


def _elsewhere(results: Results, surveys: int) -> Paragraph:
    return Paragraph(f"The fits of {surveys} more surveys are in the folder fits/.")


def _blocks(fit: Fit) -> list[Block]:
    return [Block(part_words(part), fit, part) for part in fit.estimates["part"].unique()]


def _ratio_table(results: Results, key: Key, style: Style) -> Table | None:
    fit, settings, labels = results.fits[key], results.settings(key[1]), results.labels
    if not (blocks := _blocks(fit)):
        return None
    counts = fit.details["orders"].set_index("order").rename(index="order_{}".format)
    counts.loc["covariates"] = counts.sum()
    footer = {
        name.capitalize(): [numbers.count(counts[name][each.part]) for each in blocks] for name in counts
    }
    rows = rows_words(settings, results.labels)
    notes = {
        "SE is the standard error of the log hazard ratio.": style.precision == "SE",
        f"{SOONER} {errors_words(settings) or 'Errors are clustered on the mother.'}": True,
        f"The model uses {rows}.": rows,
        "A blank means that the term or the level does not occur or vary at that order.": any(
            row.factors and not (block.estimate(row) or block.is_reference(row))
            for row in term_rows(blocks, labels)
            for block in blocks
        ),
    }
    title = f"Hazard ratios{', standard errors and p' * (style.precision == 'SE')}: {labels.fit(*key)}"
    return coefficient_table(
        title, blocks, labels, style, footer, [*applying(notes), *_order_zero_notes(fit)]
    )


def _forest(results: Results, key: Key) -> Figure | None:
    fit = results.fits[key]
    blocks = [block for block in _blocks(fit) if any(map(block.is_sound, block.estimates.values()))]
    if not blocks:
        return None
    notes = [SOONER, *_order_zero_notes(fit)]
    notes += ["The table has the later orders."] * (len(blocks) > ORDERS_IN_A_FOREST)
    title, by_order = f"Hazard ratios: {results.labels.fit(*key)}", blocks[0].part != "covariates"
    return forest_figure(title, blocks[:ORDERS_IN_A_FOREST], results.labels, by_order, notes)


def _equal_effects_table(results: Results, key: Key) -> Table | None:
    fit, labels = results.fits[key], results.labels
    if not len(fit.details.get("equal_effects", ())):
        return None
    rows = [
        [labels.formula_term(test["term"]), test["orders"], *checks.test_cells(test)]
        for test in fit.details["equal_effects"].to_dict("records")
    ]
    notes = [
        "A small p says that the effect differs between orders. The tests allow for the link between one "
        "mother's intervals. Order 1 runs from the first birth to the second.",
        *checks.test_notes(fit, results.settings(key[1])),
    ]
    title = f"Wald tests of equal effects across orders: {labels.fit(*key)}"
    return Table(title, ["Covariate", "Orders compared", *checks.TEST_HEADERS], rows, notes, stub=2)


def _order_zero_notes(fit: Fit) -> list[str]:
    notes = [warning for warning in fit.warnings if as_message(warning).code == "conditional_on_birth"]
    if "order_0/age" in fit.covariance:
        notes.append("Before the first birth, the mother's age is her age at union.")
    return notes


def model_words(settings: PwpSettings, labels: Labels) -> list[str]:
    by_order = settings.coefficients == "by_order"
    return ["PWP gap time", "coefficients by order" if by_order else "common coefficients"]


def methods(models: Sequence[PwpSettings]) -> Iterator[str]:
    yield (
        "Prentice-Williams-Peterson (PWP) gap-time models are Cox models stratified by birth order, with"
        " Efron's method for ties and, unless design-based, standard errors clustered on the mother."
    )
