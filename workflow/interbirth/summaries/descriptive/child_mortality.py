"""The DHS reports' five rates of child mortality, by their own synthetic cohort."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from interbirth.inference.groups import GroupErrors
from interbirth.inference.limits import limits
from interbirth.intervals.columns.standard import set_aside, standard_name
from interbirth.intervals.histories.twins import each_twin
from interbirth.summaries.descriptive.groups import MOST_GROUPS, Grouping, everyone, groupings
from interbirth.summaries.life_tables import whole_months
from interbirth.summaries.weights import SurveyDesign

_OF_DEATHS = ["index_death_age", "index_twins"]
COLUMNS = ["survey", "order", "months_to_interview", "preceding_interval", "index_alive", "index_male"]
COLUMNS += [*_OF_DEATHS, *map(set_aside, _OF_DEATHS)]
TABLE_COLUMNS = ["variable", "level", "rate", "estimate", "std_error", "ci_low", "ci_high"]
TABLE_COLUMNS += ["deaths", "exposed", "left_out"]
WINDOW_MONTHS = 120
AGES = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60])
# Each rate is the chance of dying between two ages. Postneonatal is a difference, as in DHS reports.
RATES = {
    "neonatal": {(0, 1): 1},
    "postneonatal": {(0, 12): 1, (0, 1): -1},
    "infant": {(0, 12): 1},
    "child": {(12, 60): 1},
    "under_five": {(0, 60): 1},
}
INTERVALS = {"under 24": 0, "24-35": 24, "36-47": 36, "48+": 48}
# These describe the child's own fate, or count it in.
NOT_GROUPS = ("index_alive", "index_infant_death", "composition")
_OLDEST = WINDOW_MONTHS + AGES[-1]
_SEGMENTS = len(AGES) - 1
# A level this large in which every child died was defined by the death.
_ALL_DIED = 25


def child_mortality_table(
    table: pd.DataFrame, variables: Sequence[str], design: SurveyDesign
) -> pd.DataFrame:
    """Return deaths per 1,000 in the ten years before the interview. Each twin counts."""
    needed = ["months_to_interview", "index_alive"]
    if not all(standard_name(name, table) in table for name in [*needed, *_OF_DEATHS]):
        return pd.DataFrame()
    children = _children(table, design)
    rows, age = children["row"], children["age_at_death"]
    dead = children["alive"] == 0
    known = (children["alive"] == 1) | (dead & ~np.isnan(age))
    # All that the rates need of a child is its month of birth and the segment of age in which it died.
    segment = np.searchsorted(AGES[1:], np.where(dead, age, np.inf), side="right")
    history = whole_months(table["months_to_interview"].to_numpy(float)[rows]) * (_SEGMENTS + 1) + segment
    records = []
    for variable, levels, codes in _groupings(table, variables, children):
        born, died, left_out = (
            np.bincount(codes[(codes >= 0) & each], minlength=len(levels)) for each in (True, dead, ~known)
        )
        if variable and ((died == born) & (born >= _ALL_DIED)).any():
            continue
        chosen = (codes >= 0) & known
        rates = dict(_rates(rows[chosen], codes[chosen].astype(int), len(levels), history[chosen], design))
        records += [
            (variable, levels[place], rate, *(each[place] for each in values), left_out[place])
            for place in np.flatnonzero(born)
            for rate, values in rates.items()
        ]
    return pd.DataFrame(records, columns=TABLE_COLUMNS)


def _children(table: pd.DataFrame, design: SurveyDesign) -> dict[str, np.ndarray]:
    """Return the children who may have been under five in the window, each with its delivery's `row`."""
    alive = table["index_alive"].to_numpy(float)
    age, twins = (table[standard_name(name, table)].to_numpy() for name in _OF_DEATHS)
    wanted = (table["order"].to_numpy() >= 1) & (table["months_to_interview"].to_numpy(float) <= _OLDEST)
    if design.weight is not None:
        wanted &= design.weight > 0
    if "survey" in table:
        # In a pool, a survey without ages at death would add its survivors and none of its deaths.
        survey = pd.factorize(table["survey"], use_na_sentinel=False)[0]
        ages, deaths, living = (np.bincount(survey, each) > 0 for each in (age >= 0, alive == 0, alive == 1))
        wanted &= (ages | (living & ~deaths))[survey]
    rows = np.flatnonzero(wanted)
    is_single = pd.isna(twins[rows])
    single, multiple = rows[is_single], rows[~is_single]
    male = (
        table["index_male"].to_numpy(float)[single] if "index_male" in table else np.full(len(single), np.nan)
    )
    singles = {"row": single, "male": male, "alive": alive[single], "age_at_death": age[single]}
    others = each_twin(twins[multiple])
    others["row"] = multiple[others["row"]]
    return {name: np.append(values, others[name]) for name, values in singles.items()}


def _groupings(
    table: pd.DataFrame, variables: Sequence[str], children: dict[str, np.ndarray]
) -> Iterator[Grouping]:
    rows = children["row"]
    yield everyone(len(rows))
    if "preceding_interval" in table:
        months = table["preceding_interval"].to_numpy(float)[rows]
        band = np.searchsorted(list(INTERVALS.values()), months, side="right") - 1
        # A recode may have given first births an interval.
        has_none = np.isnan(months) | (table["order"].to_numpy()[rows] == 1)
        yield Grouping("preceding_interval", list(INTERVALS), np.where(has_none, -1, band))
    for grouping in groupings(
        table, [name for name in variables if name not in NOT_GROUPS], rows, MOST_GROUPS
    ):
        if grouping.variable == "index_male":
            # Each twin has its own sex.
            yield grouping._replace(codes=np.nan_to_num(children["male"], nan=-1).astype(int))
        else:
            yield grouping


def _rates(
    rows: np.ndarray, group: np.ndarray, count: int, history: np.ndarray, design: SurveyDesign
) -> Iterator[tuple[str, list[np.ndarray]]]:
    exposure, death = _contributions()
    cell, weight = group * len(exposure) + history, design.weights_at(rows)
    number, weighted = (
        np.bincount(cell, each, count * len(exposure)).reshape(count, -1) for each in (None, weight)
    )
    errors = GroupErrors(design.clusters, rows, group, count)
    exposed = np.where(number @ exposure > 0, weighted @ exposure, np.nan)
    risk = np.minimum(weighted @ death / exposed, 1)
    for name, spans in RATES.items():
        rate, slopes, used = np.zeros(count), np.zeros(risk.shape), np.zeros(_SEGMENTS, bool)
        for (first, last), sign in spans.items():
            inside = (AGES[:-1] >= first) & (AGES[1:] <= last)
            survival = (1 - risk[:, inside]).prod(axis=1)
            rate += sign * (1 - survival)
            slopes += sign * survival[:, None] * inside
            used ^= inside
        slopes = np.divide(slopes, (1 - risk) * exposed, out=np.zeros(risk.shape), where=risk < 1)
        influence = slopes @ death.T - np.nan_to_num(slopes * risk) @ exposure.T
        error = np.where((rate > 0) & (rate < 1), errors(weight * influence.take(cell)), np.nan)
        figures = [1000 * each for each in (rate, error, *limits(rate, error, "logit"))]
        deaths = (number @ (death[:, used] > 0)).sum(axis=1)
        yield name, [*figures, deaths, (number @ exposure[:, used]).min(axis=1)]


def _contributions() -> tuple[np.ndarray, np.ndarray]:
    """Return what a child adds to each segment's exposure and deaths, for each history."""
    months_ago, died_in = np.divmod(np.arange((_OLDEST + 1) * (_SEGMENTS + 1))[:, None], _SEGMENTS + 1)
    is_within = (months_ago - AGES >= 1) & (months_ago - AGES <= WINDOW_MONTHS)
    enters, leaves = is_within[:, :-1], is_within[:, 1:]
    segment = np.arange(_SEGMENTS)
    exposure = (0.5 * enters + 0.5 * leaves) * (died_in >= segment)
    # A segment that the interview cuts short has had only half its deaths, all of them in the window.
    return exposure, np.maximum(enters, 0.5 * leaves) * (died_in == segment)
