"""The table of counterfactuals: outcomes by scenario, their changes, and limits for both."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.equations import Parameters
from interbirth.models.dynamic_panel.forward.scenarios import NO_REPLACEMENT, Scenario
from interbirth.models.dynamic_panel.forward.simulator import Luck, Simulator
from interbirth.models.dynamic_panel.measures import MONTH_CELLS, interpolated_median, month_cells
from interbirth.models.result import limits

OUTCOMES = ("infant_mortality", "median_interval", "births", "survivors")
FAMILIES_AT_A_TIME = 200_000
# With fewer histories under each draw, simulation noise would widen the limits noticeably.
LEAST_HISTORIES_PER_DRAW = 3000


def counterfactual_table(
    simulator: Simulator,
    scenarios: Sequence[Scenario],
    estimate: Parameters,
    draws: Sequence[Parameters],
    simulations: int,
    seed: int,
) -> pd.DataFrame:
    """Return a row per scenario and outcome. The first scenario is the benchmark.

    `change` is in per cent of the benchmark. Limits come from the spread over `draws`, if there are any.
    """
    table = _summaries(simulator, scenarios, [estimate], simulations, seed)[0]
    spread = table * np.nan
    if draws:
        repeats = math.ceil(LEAST_HISTORIES_PER_DRAW / len(simulator.first_births))
        values = [each.to_numpy() for each in _summaries(simulator, scenarios, draws, repeats, seed)]
        spread[:] = np.std(values, axis=0, ddof=1)
    # The outcomes themselves are positive, so their limits are symmetric in logs.
    in_logs, plain = limits(table["value"], spread["value"], "log"), limits(table["value"], spread["value"])
    is_positive = table.index.isin(OUTCOMES, level="outcome") & (table["value"] > 0)
    table["value_low"], table["value_high"] = np.where(is_positive, in_logs, plain)
    table["change_low"], table["change_high"] = limits(table["change"], spread["change"])
    return table[["value", "value_low", "value_high", "change", "change_low", "change_high"]].reset_index()


def _summaries(
    simulator: Simulator, scenarios: Sequence[Scenario], draws: Sequence[Parameters], repeats: int, seed: int
) -> list[pd.DataFrame]:
    """Return the outcomes and their changes under each draw."""
    mothers = simulator.mothers(repeats)
    deaths = np.zeros((len(draws), len(scenarios)))
    intervals = np.zeros((len(draws), len(scenarios), MONTH_CELLS))
    for start in range(0, len(mothers), FAMILIES_AT_A_TIME):
        luck = Luck(mothers[start : start + FAMILIES_AT_A_TIME], [seed, start])
        together = FAMILIES_AT_A_TIME // len(luck.mother)
        for first in range(0, len(draws), together):
            some = slice(first, first + together)
            for column, scenario in enumerate(scenarios):
                more_deaths, more_intervals = _tally(simulator, draws[some], luck, scenario)
                deaths[some, column] += more_deaths
                intervals[some, column] += more_intervals
    histories = repeats * simulator.weight.sum()
    return [_summary(scenarios, histories, *tallies) for tallies in zip(deaths, intervals, strict=True)]


def _tally(
    simulator: Simulator, draws: Sequence[Parameters], luck: Luck, scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """Return, by draw, the infant deaths and the closed intervals of each length, as sums of weights."""
    deaths, intervals = np.zeros(len(draws)), np.zeros(len(draws) * MONTH_CELLS)
    for order, births in enumerate(simulator.births(draws, luck, scenario), start=1):
        weight = simulator.weight[luck.mother[births.history]]
        # Adding up risks gives the same mean as counting deaths, with much less noise.
        deaths += np.bincount(births.draw, weight * births.risk, len(deaths))
        if order > 1:
            cells = births.draw * MONTH_CELLS + month_cells(births.families.preceding_interval)
            intervals += np.bincount(cells, weight, len(intervals))
    return deaths, intervals.reshape(len(draws), MONTH_CELLS)


def _summary(
    scenarios: Sequence[Scenario], histories: float, deaths: np.ndarray, intervals: np.ndarray
) -> pd.DataFrame:
    births = histories + intervals.sum(axis=1)
    medians = [interpolated_median(counts) for counts in intervals]
    values = np.column_stack(
        [1000 * deaths / births, medians, births / histories, (births - deaths) / histories]
    )
    changes = 100 * (values / values[0] - 1)
    changes[0] = np.nan
    rows = []
    for row, scenario in enumerate(scenarios):
        rows += [(scenario.name, *each) for each in zip(OUTCOMES, values[row], changes[row], strict=True)]
        if scenario is NO_REPLACEMENT:
            rows.append(
                (scenario.name, "extra_births_per_death", (births[0] - births[row]) / deaths[0], np.nan)
            )
    return pd.DataFrame(rows, columns=["scenario", "outcome", "value", "change"]).set_index(
        ["scenario", "outcome"]
    )
