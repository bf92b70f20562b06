"""From screened births to intervals. docs/intervals.md defines each column."""

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import COMPOSITIONS
from interbirth.intervals.histories.twins import twins_as_text
from interbirth.intervals.runs import Runs

INFANCY_MONTHS = 12
_ZERO_AT_UNION = ("order", "parity", "children", "surviving_sons", "surviving_daughters")
_WHOLE_NUMBERS = ("order", "parity", "children", "event", "deliveries")

Fields = dict[str, np.ndarray]


def intervals_from_births(rows: pd.DataFrame, shift: int = 0) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the intervals, and for each row the position of the interval that it opens, or -1.

    `rows` is sorted by mother and date. A childless woman's row has no `birth_date`.
    `shift` is the months to add to a date to make it Gregorian.
    """
    fields = {str(name): rows[name].to_numpy() for name in rows}
    born = ~np.isnan(fields["birth_date"])
    births = _take(fields, born)
    deliveries = Runs(births["mother"], births["birth_date"])
    intervals = _after_deliveries(births, deliveries)
    if "union_date" in fields:
        intervals = _joined(intervals, _after_unions(fields))

    sequence = np.lexsort((intervals["order"], intervals["mother"]))
    intervals |= {name: intervals[name].astype(np.int32) for name in _WHOLE_NUMBERS}
    # A column at a time, so that the table is never in memory twice.
    table = pd.DataFrame({name: intervals.pop(name)[sequence] for name in list(intervals)}, copy=False)
    table["index_month_code"] += shift
    if "composition" in table:
        table["composition"] = pd.Categorical.from_codes(
            table["composition"].fillna(-1).astype(int), list(COMPOSITIONS)
        )

    places = np.argsort(sequence)[: len(deliveries)]
    twins = np.full(len(table), None, object)
    twins[places] = twins_as_text(births, deliveries)
    table["index_twins"] = twins

    opens = np.full(len(rows), -1)
    opens[born] = places[deliveries.of_row]
    if "child" in fields:
        # The first twin speaks for the delivery.
        is_later_twin = births["child"] > deliveries.spread(np.fmin, births["child"])
        opens[np.flatnonzero(born)[is_later_twin]] = -1
    return table, opens


def _after_deliveries(births: Fields, deliveries: Runs) -> Fields:
    index = _take(births, deliveries.starts)
    mothers = Runs(index["mother"])
    start = index["birth_date"]
    intervals = {
        **_timing(index, start, end=mothers.following(start)),
        **_whole_history(index, mothers),
        "order": mothers.running_total(np.ones(len(start))),
        "children": deliveries.sizes,
        "parity": mothers.running_total(deliveries.sizes),
        "preceding_interval": start - mothers.previous(start),
    }
    if "male" in births:
        boys = deliveries.reduce(np.add, births["male"])
        intervals["index_male"] = _any(births["male"], deliveries)
        intervals["index_boys"] = boys
        intervals["composition"] = _composition(intervals["parity"], mothers.running_total(boys))
    if "alive" in births:
        intervals["index_alive"] = _any(births["alive"], deliveries)
    if "age_at_death" in births:
        died_at = np.where(births["alive"] == 0, births["age_at_death"], np.nan)
        intervals["index_death_age"] = deliveries.reduce(np.maximum, died_at)
        survived = _survived_infancy(births)
        intervals["index_infant_death"] = 1 - _any(survived, deliveries)
        intervals["previous_infant_death"] = mothers.previous(intervals["index_infant_death"])
        if "male" in births:
            for name, of_sex in (("sons", births["male"]), ("daughters", 1 - births["male"])):
                counts = np.where((of_sex == 0) | (survived == 0), 0, of_sex * survived)
                intervals[f"surviving_{name}"] = mothers.running_total(deliveries.reduce(np.add, counts))
    return intervals


def _after_unions(rows: Fields) -> Fields:
    dates = Runs(rows["mother"], rows["birth_date"])
    events = _take(rows, dates.starts)
    mothers = Runs(events["mother"])
    women = _take(events | _whole_history(events, mothers), mothers.starts)
    union, first_birth = women["union_date"], women["birth_date"]
    at_risk = np.where(np.isnan(first_birth), union <= women["interview_date"], union < first_birth)
    return _take(women | _timing(women, union, end=first_birth), at_risk)


def _timing(rows: Fields, start: np.ndarray, end: np.ndarray) -> Fields:
    """Return the columns that follow from an interval's start and, unless it is open, its end."""
    interview = rows["interview_date"]
    timing = {
        "mother": rows["mother"],
        "duration": np.fmin(end, interview) - start,
        "event": ~np.isnan(end),
        "months_to_interview": interview - start,
        "index_month_code": start,
    }
    if "mother_birth_date" in rows:
        timing["age"] = (start - rows["mother_birth_date"]) / 12
    return timing


def _whole_history(deliveries: Fields, mothers: Runs) -> Fields:
    """Return the columns that are the same on all of a mother's intervals."""
    date, interview = deliveries["birth_date"], deliveries["interview_date"]
    history = {
        "deliveries": mothers.spread(np.add, np.isfinite(date).astype(int)),
        "months_since_last_birth": interview - mothers.spread(np.fmax, date),
    }
    if "mother_birth_date" in deliveries:
        own_birth = deliveries["mother_birth_date"]
        history["age_at_first_birth"] = np.floor((mothers.spread(np.fmin, date) - own_birth) / 12)
        history["age_at_interview"] = (interview - own_birth) / 12
    return history


def _joined(after_deliveries: Fields, after_unions: Fields) -> Fields:
    count = len(after_unions["mother"])
    return {
        name: np.append(
            values, after_unions.get(name, np.full(count, 0 if name in _ZERO_AT_UNION else np.nan))
        )
        for name, values in after_deliveries.items()
    }


def _survived_infancy(births: Fields) -> np.ndarray:
    age = births["age_at_death"]
    survived = np.where(np.isnan(age), np.nan, age >= INFANCY_MONTHS)
    # A child who is dead within a year of birth died in infancy, whatever age is recorded.
    is_recent = births["interview_date"] - births["birth_date"] < INFANCY_MONTHS
    survived[(births["alive"] == 0) & is_recent & np.isnan(age)] = 0
    return np.where(births["alive"] == 1, 1, survived)


def _any(flags: np.ndarray, deliveries: Runs) -> np.ndarray:
    """Return 1 if any child's flag is 1, 0 if all are 0, and otherwise missing."""
    return np.where(deliveries.reduce(np.fmax, flags) == 1, 1, deliveries.reduce(np.maximum, flags))


def _composition(parity: np.ndarray, boys: np.ndarray) -> np.ndarray:
    girls = parity - boys
    is_level = [(boys == level.count("boy")) & (girls == level.count("girl")) for level in COMPOSITIONS[:-1]]
    return np.select([*is_level, parity >= 3], range(len(COMPOSITIONS)), -1)


def _take(fields: Fields, rows: np.ndarray) -> Fields:
    return {name: values[rows] for name, values in fields.items()}
