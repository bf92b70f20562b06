"""The months that a fit covers. Each row is a span (entry, exit]: a whole interval, or a piece of one."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.inference.design import SamplingDesign
from interbirth.models.mixed.groups import Groups, runs
from interbirth.models.pieces import ENTRY
from interbirth.models.rows import Selection


class Times(NamedTuple):
    months: np.ndarray
    log: np.ndarray
    # 1.0 where the interval ends in a birth. Only there is the log hazard used.
    event: np.ndarray

    def as_columns(self) -> "Times":
        return Times(self.months[:, None], self.log[:, None], self.event[:, None])


@dataclass(frozen=True)
class Spans:
    # Each span's row of the interval table.
    position: np.ndarray
    entry: np.ndarray
    # Of the exit.
    times: Times
    # With a mean of 1 over the intervals.
    weight: np.ndarray
    # Where it differs from the span's own.
    community_weight: np.ndarray | None
    mother: np.ndarray
    intervals: Groups
    # The levels that have a random effect, the outer one last.
    groups: dict[str, Groups]

    def __len__(self) -> int:
        return len(self.position)

    @cached_property
    def are_whole(self) -> bool:
        return not self.entry.any()

    @cached_property
    def entered_late(self) -> bool:
        """Whether any span follows months of its interval that the fit leaves out."""
        covered = np.append(0, self.times.months[:-1])
        covered[self.intervals.first_rows] = 0
        return bool((self.entry > covered).any())

    @cached_property
    def beginnings(self) -> np.ndarray:
        """The first span of each interval that is seen from its start; or of all, if none is."""
        seen = np.flatnonzero(self.entry == 0)
        return seen if len(seen) else self.intervals.first_rows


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
            gist = (
                f"Mothers found in more than one community: {movers:,}. "
                "Each counts as a different mother in each community."
            )
            selection.warnings.append(Message("mothers_moved", gist))
    return groups, codes["mother"]


def _shared_by_mother(weight: np.ndarray, mothers: Groups, selection: Selection) -> np.ndarray:
    shared = mothers.spread(mothers.sum(weight) / mothers.sizes)
    if not np.allclose(shared, weight):
        gist = "Some mothers' intervals differ in weight. Her effect needs one weight, so each has her mean."
        selection.warnings.append(Message("weights_differ", gist))
    return shared


def _of_communities(weight: np.ndarray, mother: np.ndarray, communities: Groups) -> np.ndarray:
    """Give each interval the mean weight of its community's mothers."""
    resident = pd.factorize(communities.of_row * (mother.max() + 1) + mother)[0]
    share = 1 / np.bincount(resident)[resident]
    return communities.spread(communities.sum(share * weight) / communities.sum(share))
