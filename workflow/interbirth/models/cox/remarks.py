"""What a user must be told about a fit: flags on its coefficients, warnings and notes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd

from interbirth.errors import Message, as_message, note
from interbirth.intervals.columns.changing import Changing
from interbirth.models.cox.blocks import Block
from interbirth.models.cox.estimation import ENOUGH_EVENTS, Flag, Solution
from interbirth.models.result import Terms
from interbirth.models.survey_errors import thin_warnings
from interbirth.study.kinds.pwp import PartialSettings

# Each flag's explanation, and what to do about it.
_WORDS = {
    Flag.NO_EVENTS: ("Not estimable: {none} in this category {ends}.", ""),
    Flag.NO_REFERENCE_EVENTS: (
        "Not estimable: {none} in the reference category {ends}.",
        " Choose another reference under `variables`.",
    ),
    Flag.UNBOUNDED: ("Not estimable: the likelihood keeps rising as the coefficient moves away from 0.", ""),
    Flag.COLLINEAR: ("Not estimable: these {unit} cannot tell the term from the others or the baseline.", ""),
    Flag.ABSORBED: (
        "Not estimable: the strata absorb the term, since it does not vary within {strata}.",
        " The other estimates allow for it.",
    ),
    Flag.TOO_FEW_EVENTS: (
        "Not estimable: there are no more {event}s than coefficients.",
        " End `orders` sooner, or use fewer terms.",
    ),
    Flag.NOT_CONVERGED: ("Not estimable: the fit of this order did not converge.", ""),
    Flag.FEW_CLUSTERS: ("No design-based error: the level or its reference lies in too few clusters.", ""),
    Flag.FEW_EVENTS: (
        f"Unreliable: fewer than {ENOUGH_EVENTS} {{event}}s per coefficient, or {{event}}s to fewer than "
        f"{ENOUGH_EVENTS} mothers (clusters, with design-based errors) in the category or its reference.",
        " Merge levels under `variables`{or_orders}.",
    ),
    Flag.OTHER_REFERENCE: (
        "The model's reference category is absent at this order, so another stands in.",
        "",
    ),
}


def _worded(text: str, settings: PartialSettings) -> str:
    none, ends = ("no child", "dies") if settings.event == "death" else ("no interval", "ends in a birth")
    strata = " and ".join(settings.stratified_by)
    or_orders = ", or end `orders` sooner" if "order" in settings.stratified_by else ""
    return text.format(
        event=settings.event, unit=settings.unit, none=none, ends=ends, strata=strata, or_orders=or_orders
    )


def flag_columns(solution: Solution, terms: Terms, settings: PartialSettings) -> pd.DataFrame:
    """Return the `flag` and `note` of each coefficient of a block."""
    block = solution.block
    # The block's reference, for each category whose reference in the whole model it lacks.
    stand_ins = {
        expression: own[0]
        for expression, own in block.design.terms.references.items()
        if len(own) == 1 and own[0] != (terms.references[expression] or terms.levels[expression])[0]
    }
    flags: list[tuple[str | None, str | None]] = []
    for column, name in enumerate(block.names):
        flag = solution.failed.get(column, Flag.FEW_EVENTS if column in solution.sparse else None)
        flag = Flag.FEW_CLUSTERS if name in solution.thin else flag
        notes = [_worded(_WORDS[flag][0], settings)] if flag else []
        for factor in terms.columns[name]:
            if factor.expression in stand_ins and column not in solution.failed:
                flag = flag or Flag.OTHER_REFERENCE
                notes.append(f"At this order the reference is '{stand_ins[factor.expression]}'.")
        flags.append((_worded(flag, settings) if flag else None, " ".join(notes) or None))
    return pd.DataFrame(flags, columns=["flag", "note"], dtype=object)


def flag_warnings(estimates: pd.DataFrame, settings: PartialSettings) -> list[Message]:
    """Return one warning for each kind of flag, saying where it stands. The flag is its code."""
    warnings, words = [], {_worded(flag, settings): "".join(texts) for flag, texts in _WORDS.items()}
    for code, flagged in estimates[estimates["flag"] != Flag.FEW_CLUSTERS].groupby("flag", sort=False):
        places: dict[str, list[str]] = defaultdict(list)
        for part, rows in flagged.groupby("part", sort=False):
            is_whole = 1 < len(rows) == (estimates["part"] == part).sum()
            places["every term" if is_whole else ", ".join(rows["term"])].append(part)
        where = "; ".join(f"{names}{at_orders(parts)}" for names, parts in places.items())
        warnings.append(Message(code, _worded(words[code], settings), f"This concerns {where}."))
    return warnings


def few_cluster_warnings(solutions: Sequence[Solution]) -> list[Message]:
    parts: dict[str, list[str]] = defaultdict(list)
    for solution in solutions:
        for level in dict.fromkeys(solution.thin.values()):
            parts[level].append(solution.block.part)
    return thin_warnings({level: f"{level}{at_orders(where)}" for level, where in parts.items()})


def block_notes(blocks: Sequence[Block]) -> list[Message]:
    """Return the notes on terms that were dropped, each once, with the orders that it concerns."""
    parts: dict[Message, list[str]] = defaultdict(list)
    for block in blocks:
        for each in block.design.notes:
            parts[as_message(each, "note")].append(block.part)
    return [
        each
        if len(where) == len(blocks)
        else note(each.code, f"{at_orders(where).strip().capitalize()}: {each}", each.subject)
        for each, where in parts.items()
    ]


def two_ages_warnings(blocks: Sequence[Block], changing: Changing | None) -> list[Message]:
    terms = {term for block in blocks for term in block.design.term_columns}
    ages = [
        name for name in terms if changing and name in changing.entries and changing.follows(name) == {"age"}
    ]
    if not (ages and "age" in terms):
        return []
    gist = (
        f"Once the baselines have absorbed the interval's months, age and {ages[0]} differ only by "
        "rounding, so their two ratios mean nothing. Keep one of them."
    )
    return [Message("two_ages", gist)]


def order_zero_warnings(rows: pd.DataFrame) -> list[Message]:
    first = rows[rows["order"] == 0]
    survey = first["survey"] if "survey" in first else pd.Series("", first.index)
    all_closed = first["event"].astype(bool).groupby(survey, observed=True).all()
    if not all_closed.any():
        return []
    where = "" if all_closed.all() else f" in {', '.join(map(str, all_closed.index[all_closed]))}"
    gist = (
        f"Order 0 is conditional on a birth{where}: there is no childless woman among these rows. Its hazard "
        "ratios describe how soon mothers had their first child, not whether a woman has one."
    )
    return [Message("conditional_on_birth", gist)]


def at_orders(parts: Iterable[str]) -> str:
    orders = [part.removeprefix("order_") for part in parts if part.startswith("order_")]
    return f" at order{'s' * (len(orders) > 1)} {', '.join(orders)}" if orders else ""
