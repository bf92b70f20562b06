"""Hazard ratios with a block of columns for each order, and their forest plot."""

from collections.abc import Iterator
from dataclasses import replace

from interbirth.models.pwp.flags import CONDITIONAL, EXPLANATIONS, Flag
from interbirth.rendering import numbers
from interbirth.rendering.coefficients import coefficient_table, estimate_cells
from interbirth.rendering.exhibits import Figure, Table
from interbirth.rendering.forest import forest_figure
from interbirth.rendering.model_words import rows_words
from interbirth.rendering.sections.pwp.shown import Shown, order_of
from interbirth.rendering.terms import term_rows

ORDERS_IN_A_FOREST = 6
FLAG_WORDS = {
    Flag.NO_BIRTHS: "no births",
    Flag.NO_REFERENCE_BIRTHS: "no ref. births",
    Flag.UNBOUNDED: "unbounded",
    Flag.COLLINEAR: "collinear",
    Flag.TOO_FEW_BIRTHS: "too few births",
    Flag.NOT_CONVERGED: "not converged",
    Flag.FEW_BIRTHS: "few births",
    Flag.FEW_CLUSTERS: "few clusters",
}
SOONER = "A hazard ratio (HR) above 1 means a sooner next birth."
BLANK_NOTE = "A blank means that the term or the level does not occur or vary at that order."
BRACKETS_NOTE = "A figure in square brackets is no evidence of an effect."


def ratio_table(shown: Shown) -> Table:
    """Return the hazard ratios with their limits; with p too where one block leaves room for it."""
    table = _plain_table(shown, f"ratios_{shown.name}", "Hazard ratios", with_p=not shown.by_order)
    return _with_flags(table, shown)


def error_table(shown: Shown) -> Table:
    """Return the hazard ratios with standard errors and p, as Najafi-Vosough and others print them."""
    table = _plain_table(shown, f"errors_{shown.name}", "Hazard ratios, standard errors and p", with_p=True)
    frame = table.frame.rename(columns={"95% CI": "SE"})
    for line, row in enumerate(term_rows(shown.blocks, shown.labels)):
        for block in shown.blocks:
            if estimate := block.estimate(row):
                frame.loc[line, (block.title, "SE")] = estimate_cells(estimate)[1]
    notes = ["SE is the standard error of the log hazard ratio.", *table.notes]
    return _with_flags(replace(table, frame=frame, notes=notes), shown)


def forest(shown: Shown) -> Iterator[Figure]:
    estimates = shown.fit.estimates
    doubtful = estimates["flag"].isin(FLAG_WORDS)
    # The rows stay, so that a gap shows where a ratio is left out.
    hidden = {name: estimates[name].mask(doubtful) for name in ("estimate", "ci_low", "ci_high")}
    fit = replace(shown.fit, estimates=estimates.assign(**hidden))
    sound = set(estimates["part"][~doubtful])
    blocks = [replace(block, fit=fit) for block in shown.blocks if block.part in sound]
    notes = [SOONER, *_order_zero_notes(shown)]
    if doubtful.any():
        notes.append("Ratios that rest on few births or few clusters are not drawn.")
    if len(blocks) > ORDERS_IN_A_FOREST:
        notes.append("The table has the later orders.")
    if blocks:
        name, title = f"forest_{shown.name}", f"Hazard ratios: {shown.title}"
        yield forest_figure(name, title, blocks[:ORDERS_IN_A_FOREST], shown.labels, shown.by_order, notes)


def _plain_table(shown: Shown, name: str, title: str, with_p: bool) -> Table:
    counts = shown.fit.details["orders"].set_index("order")
    orders = [order_of(block.part) for block in shown.blocks]
    sizes = [counts.sum() if order is None else counts.loc[order] for order in orders]
    footer = {key.capitalize(): [numbers.count(size[key]) for size in sizes] for key in counts}
    errors = (
        "Weighted, with errors by cluster and stratum; the counts are unweighted."
        if shown.fit.facts["weighted"]
        else "Errors are by the survey's clusters and strata."
        if shown.design_based
        else "Errors are clustered on the mother."
    )
    notes = [SOONER, errors, *_order_zero_notes(shown)]
    if rows := rows_words(shown.results.settings(shown.model), shown.results.study):
        notes.append(f"The model uses {rows}.")
    title = f"{title}: {shown.title}"
    table = coefficient_table(
        name, title, shown.blocks, shown.labels, "ratio_p" if with_p else "ratio", footer, notes
    )
    # The short header lets four orders stand side by side.
    return replace(table, frame=table.frame.rename(columns={"Hazard ratio": "HR"}))


def _with_flags(table: Table, shown: Shown) -> Table:
    """Put each flagged cell's reason where the measures of its precision would stand."""
    frame = table.frame.copy()
    width, notes = (frame.shape[1] - 1) // len(shown.blocks), set()
    for line, row in enumerate(term_rows(shown.blocks, shown.labels)):
        for position, block in enumerate(shown.blocks):
            first, estimate = 1 + position * width, block.estimate(row)
            if estimate is None and row.factors and not block.is_reference(row):
                notes.add(BLANK_NOTE)
            elif estimate and estimate["flag"] in FLAG_WORDS:
                value = frame.iat[line, first]
                if estimate["flag"] in (Flag.FEW_BIRTHS, Flag.FEW_CLUSTERS):
                    value = f"[{value}]"
                    notes.add(f"{BRACKETS_NOTE} {EXPLANATIONS[estimate['flag']]}")
                frame.iloc[line, first : first + width] = [value, FLAG_WORDS[estimate["flag"]], ""][:width]
    return replace(table, frame=frame, notes=[*table.notes, *sorted(notes)])


def _order_zero_notes(shown: Shown) -> list[str]:
    notes = [warning for warning in shown.fit.warnings if warning.startswith(CONDITIONAL)]
    if "order_0/age" in shown.fit.covariance:
        notes.append("Before the first birth, the mother's age is her age at union.")
    return notes
