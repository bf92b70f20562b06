"""Putting a question to a fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, InterbirthError, as_message, note
from interbirth.fitting import rebuild_model
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.storage import read_intervals
from interbirth.models.preparation import Specification
from interbirth.models.protocol import Model
from interbirth.models.result import Fit
from interbirth.postestimation.answers import Group
from interbirth.postestimation.levels import level_label, levels_of
from interbirth.questions.comparison import compare
from interbirth.questions.decomposition import Decomposition
from interbirth.questions.reply import Reply
from interbirth.questions.scenarios import Scenarios
from interbirth.study.questions import WITHIN, Query


def stored_reply(fit: Fit, intervals: Path, question: Query) -> Reply:
    """Answer from a study's files. A failure comes back as the reply, so that the study goes on."""
    try:
        columns = [*specification_of(fit).columns(), *question.columns]
        return answer(fit, read_intervals(intervals, columns, coded=True), question)
    except (FitFailure, InterbirthError) as failure:
        (reply := Reply()).fail(str(failure))
        return reply


def answer(fit: Fit, table: pd.DataFrame, question: Query) -> Reply:
    """Answer a checked question, given the table on which the fit was made."""
    table = table.copy(deep=False)
    table.index = pd.RangeIndex(len(table))
    reply = _answer_by(rebuild_model(fit, table), table, question)
    reply.messages += [each for each in map(as_message, fit.warnings) if each.code == "whole_years"]
    return reply


def specification_of(fit: Fit) -> Specification:
    if not fit.converged:
        raise InterbirthError(f"The fit failed. {fit.failure}")
    if not fit.specification:
        raise InterbirthError(
            "This fit is from before version 0.3, and does not say how it was made. Run its study again."
        )
    return Specification.read(fit.specification)


def _answer_by(model: Model, table: pd.DataFrame, question: Query) -> Reply:
    if reason := model.why_no_answers():
        raise FitFailure(f"The model cannot answer, because {reason}.")
    changing = changing_among(question.columns, model.context.variables, table)
    if absent := [name for name in question.columns if name not in table and name not in changing]:
        raise FitFailure(f"These data have no {absent[0]}.")
    scenarios = Scenarios(model, table, question)
    reply = Reply([], list(scenarios.messages()), scenarios.roles())
    within = sorted(set(question.within)) or (list(WITHIN) if model.risk_within is None else [])
    masks = _groups(model, table, question.by, scenarios.averaged, reply)
    # Far beyond the data, hazards overflow on their way to a chance of 0 or 1.
    with np.errstate(all="ignore"):
        if question.decompose:
            ((name, levels),) = question.decompose.items()
            column = table[name].take(model.rows.index)
            gap = Decomposition(model, column, [scenarios.value(name, each) for each in levels], within)
            _decompose(gap, masks, reply)
        else:
            groups = {level: Group(model, mask) for level, mask in masks}
            compare(question.named_scenarios, scenarios, groups, within, reply)
    return reply


def _groups(
    model: Model, table: pd.DataFrame, by: str | None, averaged: np.ndarray, reply: Reply
) -> Iterator[tuple[str | None, np.ndarray]]:
    """Yield each level of `by`, with a mask of its rows in the fit."""
    if by is None:
        yield None, averaged
        return
    column, first = table[by].take(model.rows.index), model.beginnings[averaged[model.beginnings]]
    if not (levels := levels_of(column.iloc[first])):
        raise FitFailure(f"No row of the fit has {by}.")
    if lacking := int(column.iloc[first].isna().sum()):
        gist = f"The {lacking:,} {model.settings.unit} that have no {by} are in no group."
        reply.messages.append(note("no_group", gist, by))
    for level in levels:
        yield level_label(level), averaged & column.isin([level]).to_numpy()


def _decompose(gap: Decomposition, masks: Iterator[tuple[str | None, np.ndarray]], reply: Reply) -> None:
    for group, mask in masks:
        try:
            parts = gap.parts(mask)
        except FitFailure as failure:
            reply.fail(str(failure), group)
            continue
        for part, by_measure in parts.items():
            for measure, each in by_measure.items():
                reply.add(group, part, "difference", measure, each)
    reply.messages += gap.messages
