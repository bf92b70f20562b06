"""The rows of a parametric fit, in the order that its random effects need."""

from collections.abc import Container

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.design import SamplingDesign
from interbirth.models.parametric.hazards import Times
from interbirth.models.parametric.intervals import Groups, runs
from interbirth.models.parametric.spans import Spans
from interbirth.models.pieces import ENTRY, count_intervals
from interbirth.models.rows import Selection, duration_rows
from interbirth.study.kinds.parametric import ParametricSettings


def select_rows(rows: pd.DataFrame, settings: ParametricSettings) -> Selection:
    selection = duration_rows(rows, settings)
    selection.require(settings.random)
    for formula in settings.formulas().values():
        selection.require_formula(formula)
    rows = selection.rows
    if rows.empty:
        raise FitFailure("No interval has a value of every variable that the model uses.")
    if not rows["event"].any():
        raise FitFailure(
            f"There are no events: none of the {count_intervals(rows):,} intervals ends in a birth. "
            "Widen the sample or the orders."
        )
    return selection


def arrange(selection: Selection, levels: Container[str], sampling: SamplingDesign | None) -> Spans:
    """Sort the selection so that each group with a random effect is one run of rows, and return its spans."""
    groups, mother = _group_rows(selection, [level for level in ("mother", "community") if level in levels])
    rows = selection.rows
    position, months = rows.index.to_numpy(), rows["duration"].to_numpy(float)
    times = Times(months, np.log(months), rows["event"].to_numpy(float))
    entry = rows[ENTRY].to_numpy(float) if ENTRY in rows else np.zeros(len(rows))
    intervals = runs(position) if ENTRY in rows else Groups.singles(len(rows))
    if sampling is None:
        return Spans(position, entry, times, np.ones(len(rows)), None, mother, intervals, groups)

    first_rows, outer = intervals.first_rows, None
    weight = sampling.weight[position[first_rows]]
    weight = weight / weight.mean()
    if "mother" in groups:
        weight = _shared_by_mother(weight, intervals.within(groups["mother"]), selection)
    if "community" in groups and np.ptp(weight) > 0:
        outer = intervals.spread(
            _of_communities(weight, mother[first_rows], intervals.within(groups["community"]))
        )
    weight = intervals.spread(weight)
    if outer is not None and np.allclose(outer, weight, 1e-12, 0):
        outer = None
    return Spans(position, entry, times, weight, outer, mother, intervals, groups)


def _group_rows(selection: Selection, levels: list[str]) -> tuple[dict[str, Groups], np.ndarray]:
    """Return each level's groups, and the rows' mothers as codes."""
    codes = {level: pd.factorize(selection.rows[level])[0] for level in {"mother", *levels}}
    # Codes count up in order of first appearance, so rows that are grouped already need no sorting.
    if any((np.diff(codes[level]) < 0).any() for level in levels):
        order = np.lexsort([codes[level] for level in levels])
        selection.rows, codes = selection.rows.take(order), {level: codes[level][order] for level in codes}
    groups = {level: runs(*(codes[outer] for outer in levels[depth:])) for depth, level in enumerate(levels)}
    for level in levels:
        if len(groups[level]) == 1:
            raise FitFailure(f"These rows have one {level}, so var({level}) cannot be estimated.")
    if len(levels) == 2:
        if len(groups["mother"]) == len(groups["community"]):
            raise FitFailure(
                "Each community has one mother, so var(community) cannot be told from var(mother). "
                "Remove one."
            )
        if movers := int((np.bincount(codes["mother"][groups["mother"].first_rows]) > 1).sum()):
            selection.warnings.append(
                f"Mothers found in more than one community: {movers:,}. "
                "Each counts as a different mother in each community."
            )
    return groups, codes["mother"]


def _shared_by_mother(weight: np.ndarray, mothers: Groups, selection: Selection) -> np.ndarray:
    shared = mothers.spread(mothers.sum(weight) / mothers.sizes)
    if not np.allclose(shared, weight):
        selection.warnings.append(
            "Some mothers' intervals differ in weight. Her effect needs one weight, so each has her mean."
        )
    return shared


def _of_communities(weight: np.ndarray, mother: np.ndarray, communities: Groups) -> np.ndarray:
    """Give each interval the mean weight of its community's mothers."""
    resident = pd.factorize(communities.of_row * (mother.max() + 1) + mother)[0]
    share = 1 / np.bincount(resident)[resident]
    return communities.spread(communities.sum(share * weight) / communities.sum(share))


def check_groups(spans: Spans, settings: ParametricSettings) -> list[str]:
    """Warn of effects that these months say little about."""
    warnings = []
    for level, distribution in settings.random.items():
        if len(spans.groups[level]) < len(spans.intervals):
            continue
        if (settings.baseline[0], distribution) == ("lognormal", "normal"):
            raise FitFailure(
                f"Each {level} has one interval, so var({level}) cannot be told from the lognormal's own "
                "variance. Use more orders, or remove the effect."
            )
        warnings.append(f"Each {level} has one interval, so var({level}) rests only on the baseline's shape.")
    if "mother" in settings.random and spans.entered_late:
        warnings.append(
            "This window of months leaves out each mother's earlier history, which is not independent of her "
            "effect, so the estimates are biased. Fit the whole history with a period term, such as bands of "
            "`current_year`, or remove the mother's effect."
        )
    return warnings
