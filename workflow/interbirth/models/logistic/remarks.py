"""What a logistic fit says about itself besides its estimates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.models.context import Context
from interbirth.models.logistic.outcomes import OUTCOME, rows_at_risk
from interbirth.models.mixed.problem import Problem
from interbirth.models.result import Fit
from interbirth.models.rows import Selection
from interbirth.study.equivalents import standard_equivalent
from interbirth.study.kinds.logistic import LogisticSettings

# Of the rarer outcome, for each coefficient (Vittinghoff and McCulloch 2007).
ENOUGH_EVENTS = 5


def described(fit: Fit, problem: Problem, settings: LogisticSettings) -> Fit:
    """Add what every logistic fit says of itself."""
    words = [*["weighted"] * settings.weighted, *["conditional"] * settings.within_mother, "logistic"]
    return replace(
        fit.with_messages(list(_warnings(problem, settings))),
        likelihood=f"{' '.join(words)}, {settings.outcome} under {settings.under}",
        facts={"expected_losses": problem.selection.expected, **fit.facts},
    )


def closed_warnings(
    rows: pd.DataFrame, closed: Selection, settings: LogisticSettings, context: Context
) -> list[Message]:
    """Say what `among: closed` does to the answer, with the figures where the data give them."""
    if settings.among != "closed":
        return []

    def share(at_risk: Selection) -> float:
        weight = context.sampling.weights_of(at_risk.rows) if context.sampling else None
        return float(np.average(at_risk.rows[OUTCOME].to_numpy(float), weights=weight))

    try:
        exposed = rows_at_risk(rows, settings.model_copy(update={"among": "exposed"}))
        figures = f"Short: {share(closed):.1%} here, and {share(exposed):.1%} without it."
    except FitFailure:
        figures = ""
    gist = (
        "`among: closed` leaves out the open intervals, which are the long ones. That overstates the share "
        "that are short, most of all for recent births and for mothers who stop, and can reverse an effect. "
        "Remove it, unless you are repeating a paper that did so."
    )
    return [Message("among_closed", gist, figures)]


def _warnings(problem: Problem, settings: LogisticSettings) -> Iterator[Message]:
    outcome, names = problem.spans.times.event, problem.design.names[1:]
    rarer = int(min(outcome.sum(), (1 - outcome).sum()))
    if rarer < ENOUGH_EVENTS * len(names):
        yield Message(
            "few_events",
            f"Fewer than {ENOUGH_EVENTS} rows have the rarer outcome for each coefficient, so odds ratios "
            "are exaggerated. Use fewer terms, or a wider sample.",
            f"{rarer:,} for {len(names)}.",
        )
    earlier = "previous_infant_death" if settings.of_deaths else "preceding_interval"
    if "mother" in settings.random and earlier in problem.design.variables:
        yield Message(
            "lagged_outcome",
            f"{earlier} is the outcome of the mother's previous row, so it holds her effect, and neither is "
            "estimated well. Remove one, or use `kind: dynamic_panel`, which models her first child too.",
        )
    for name in problem.design.variables:
        if standard_equivalent(name)[0] == "index_alive" and not settings.of_deaths:
            yield Message(
                "later_deaths",
                f"{name} is known only at the interview, so it counts deaths that followed a short interval "
                "as its causes. index_infant_death comes nearer to what the mother knew; `index_dead` in "
                "`kind: parametric` is exact.",
            )
