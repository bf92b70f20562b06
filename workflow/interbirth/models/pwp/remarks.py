"""What a user must be told about a fit: flags on its coefficients, warnings and notes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.pwp.blocks import Block, uncoded_levels
from interbirth.models.pwp.covariance import sums_by_cluster
from interbirth.models.pwp.estimation import Solution
from interbirth.models.pwp.flags import CONDITIONAL, EXPLANATIONS, Flag
from interbirth.models.result import Terms
from interbirth.models.survey_errors import thin_warnings, understated_errors

_ADVICE = {
    Flag.NO_REFERENCE_BIRTHS: " Choose another reference under `variables`.",
    Flag.TOO_FEW_BIRTHS: " End `orders` sooner, or use fewer terms.",
    Flag.FEW_BIRTHS: " Merge levels under `variables`, or end `orders` sooner.",
}


def _stand_in_references(block: Block, terms: Terms) -> dict[str, str]:
    """Return the block's reference for each category whose reference in the whole model it lacks."""
    return {
        expression: own[0]
        for expression, own in block.references.items()
        if len(own) == 1 and own[0] != (uncoded_levels(terms)[expression] or terms.levels[expression])[0]
    }


def flag_columns(solution: Solution, terms: Terms) -> pd.DataFrame:
    """Return the `flag` and `note` of each coefficient of a block."""
    block = solution.block
    stand_ins = _stand_in_references(block, terms)
    flags: list[tuple[str | None, str | None]] = []
    for column, name in enumerate(block.names):
        flag = solution.failed.get(column, Flag.FEW_BIRTHS if column in solution.sparse else None)
        flag = Flag.FEW_CLUSTERS if name in solution.thin else flag
        notes = [EXPLANATIONS[flag]] if flag else []
        for factor in terms.columns[name]:
            if factor.expression in stand_ins and column not in solution.failed:
                flag = flag or Flag.OTHER_REFERENCE
                notes.append(f"At this order the reference is '{stand_ins[factor.expression]}'.")
        flags.append((flag.value if flag else None, " ".join(notes) or None))
    return pd.DataFrame(flags, columns=["flag", "note"], dtype=object)


def flag_warnings(estimates: pd.DataFrame) -> list[str]:
    """Return one warning for each kind of flag, saying where it stands."""
    warnings = []
    for flag, flagged in estimates[estimates["flag"] != Flag.FEW_CLUSTERS].groupby("flag", sort=False):
        places: dict[str, list[str]] = defaultdict(list)
        for part, rows in flagged.groupby("part", sort=False):
            is_whole = 1 < len(rows) == (estimates["part"] == part).sum()
            places["every term" if is_whole else ", ".join(rows["term"])].append(part)
        where = "; ".join(f"{names}{_at(parts)}" for names, parts in places.items())
        warnings.append(f"{EXPLANATIONS[flag]}{_ADVICE.get(flag, '')} (This concerns {where}.)")
    return warnings


def cluster_warnings(
    solutions: Sequence[Solution], influence: Sequence[np.ndarray], std_error: np.ndarray, context: Context
) -> list[str]:
    """Warn of levels in too few clusters or, if the errors ignore the clusters, where that matters."""
    if context.clusters is None:
        parts: dict[str, list[str]] = defaultdict(list)
        for solution in solutions:
            for level in dict.fromkeys(solution.thin.values()):
                parts[level].append(solution.block.part)
        return thin_warnings({level: f"{level}{_at(where)}" for level, where in parts.items()})
    names = np.array([f"{name}{_at([each.block.part])}" for each in solutions for name in each.block.names])
    checked = np.concatenate([np.isin(range(len(each.scale)), each.reliable()) for each in solutions])
    sums, positions = sums_by_cluster([each.block.rows for each in solutions], influence, context.clusters)
    return understated_errors(
        list(names[checked]), std_error[checked], sums[:, checked], positions, context.clusters
    )


def design_notes(blocks: Sequence[Block]) -> list[str]:
    """Return the notes on terms that were dropped, each once, with the orders that it concerns."""
    parts: dict[str, list[str]] = defaultdict(list)
    for block in blocks:
        lacking = [
            f"{name} has no values, so it is dropped, with its interactions." for name in block.lacking
        ]
        for note in [*lacking, *block.design.notes]:
            parts[note].append(block.part)
    return [
        note if len(where) == len(blocks) else f"{_at(where).strip().capitalize()}: {note}"
        for note, where in parts.items()
    ]


def order_zero_warnings(rows: pd.DataFrame) -> list[str]:
    first = rows[rows["order"] == 0]
    survey = first["survey"] if "survey" in first else pd.Series("", first.index)
    all_closed = first["event"].astype(bool).groupby(survey, observed=True).all()
    if not all_closed.any():
        return []
    where = "" if all_closed.all() else f" in {', '.join(map(str, all_closed.index[all_closed]))}"
    return [
        f"{CONDITIONAL}{where}: there is no childless woman among these rows. Its hazard "
        "ratios describe how soon mothers had their first child, not whether a woman has one."
    ]


def _at(parts: Iterable[str]) -> str:
    orders = [part.removeprefix("order_") for part in parts if part.startswith("order_")]
    return f" at order{'s' * (len(orders) > 1)} {', '.join(orders)}" if orders else ""
