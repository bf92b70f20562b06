"""Counting what is kept but deserves a second look, and refusing dates that cannot have been read right."""

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.histories.identity import SHORTEST_PREGNANCY
from interbirth.intervals.runs import Runs
from interbirth.surveys.quality import Quality

_MOST_SHORT = 0.01
_YOUNGEST, _OLDEST = 10, 55
# Twins make up 1 to 3 in 100 deliveries. Below this many deliveries, a share says little.
_MOST_MULTIPLE, _ENOUGH_DELIVERIES = 0.06, 50
_UNKNOWNS = {
    "index_male": "Sex not known",
    "index_alive": "Survival not known",
    "index_infant_death": "Survival through infancy not known",
}


def report_intervals(table: pd.DataFrame, quality: Quality) -> None:
    mothers = Runs(table["mother"].to_numpy())
    is_closed, after_birth = table["event"] == 1, table["order"] > 0
    quality.count("used", "Mothers", (table["deliveries"].to_numpy()[mothers.starts] > 0).sum(), "women")
    detail = "" if after_birth.all() else f"{(~after_birth).sum():,} are of order 0."
    quality.count("used", "Intervals", len(table), "intervals", detail)
    short = (is_closed & after_birth & (table["duration"] < SHORTEST_PREGNANCY)).sum()
    detail = "Kept."
    if short > max(_MOST_SHORT * (is_closed & after_birth).sum(), 3):
        detail += " So many suggest that women share an identifier: list more columns under `mother`."
    quality.count(
        "doubtful", f"Closed interval under {SHORTEST_PREGNANCY} months", short, "intervals", detail
    )
    quality.count(
        "note",
        "Birth in the month of interview" if "children" in table else "Interval of 0 months",
        (after_birth & (table["duration"] == 0)).sum(),
        "intervals",
        "The interval of 0 months stays in the table. Fits leave it out, the dynamic panel aside.",
    )
    if not after_birth.all() and is_closed[~after_birth].all():
        quality.remark(
            "note",
            "Order 0 is conditional on a birth",
            "The file has no childless women, so every interval from union ends in a birth.",
        )


def report_births(table: pd.DataFrame, rows: pd.DataFrame, quality: Quality) -> None:
    is_delivery = table["order"].to_numpy() > 0
    _report_multiples(table["children"].to_numpy()[is_delivery], quality)
    if "age" in table:
        _report_ages(table["age"].to_numpy()[is_delivery], quality)
    for name, item in _UNKNOWNS.items():
        if name in table:
            unknown = np.isnan(table[name].to_numpy()[is_delivery]).sum()
            quality.count("doubtful", item, unknown, "deliveries", f"Kept; {name} is missing.")
    if "alive" in rows and (dead := (rows["alive"] == 0).sum()) > 0.6 * rows["is_birth"].sum():
        quality.count("doubtful", "Most children are dead", dead, "births", "Check the survey's `codes`.")
    starts = Runs(rows["mother"].to_numpy()).starts
    names = ("is_birth", "birth_date", "union_date", "interview_date")
    women = {name: rows[name].to_numpy()[starts] for name in names if name in rows}
    has_births = women["is_birth"]
    detail = "Those with a date of union have an open interval of order 0; the others have no row."
    quality.count("note", "Childless women", (~has_births).sum(), "women", detail)
    if "union_date" in women:
        union, first_birth = women["union_date"], women["birth_date"]
        for item, chosen in {
            "First birth before the first union": first_birth < union,
            "First birth in the month of the first union": first_birth == union,
            "Mother with no date of union": has_births & np.isnan(union),
            "Childless, with a union dated after the interview": ~has_births
            & (union > women["interview_date"]),
        }.items():
            quality.count("note", item, chosen.sum(), "women", "She has no interval of order 0.")


def report_heaping(rows: pd.DataFrame, quality: Quality) -> None:
    """Count the deaths at exactly a year, of which some are rounded up from infancy."""
    ages = np.floor(rows["age_at_death"].to_numpy()[rows["is_birth"] & (rows["alive"] == 0)])
    around = np.isin(ages, (10, 11, 13, 14)).sum() / 4
    # A heap stands well above its neighbours, and by more than chance would give.
    if (ages == 12).sum() <= 1.5 * around + 2 * np.sqrt(around + 1):
        return
    quality.count(
        "note",
        "Ages at death heaped at 12 months",
        (ages == 12).sum(),
        "deaths",
        f"Months 10, 11, 13 and 14 have {around:,.1f} each on average. Deaths at 12 months are not infant "
        "deaths, so any that were rounded up make infant mortality too low.",
    )


def _report_multiples(children: np.ndarray, quality: Quality) -> None:
    count, total = int((children > 1).sum()), len(children)
    advice = "Rows may be repeated, or dates too coarse. Name the child's number as `child` under `columns`."
    if total >= _ENOUGH_DELIVERIES and count > total / 2:
        raise InterbirthError(f"{count:,} of its {total:,} deliveries would be twins or more. {advice}")
    if total >= _ENOUGH_DELIVERIES and count > _MOST_MULTIPLE * total:
        quality.count("doubtful", "More twins than is natural", count, "deliveries", advice)
    quality.count("note", "Twins and more", count, "deliveries", "Births in one month are one delivery.")


def _report_ages(ages: np.ndarray, quality: Quality) -> None:
    young, old = int((ages < _YOUNGEST).sum()), int((ages > _OLDEST).sum())
    if young + old > max(np.isfinite(ages).sum() / 2, 3):
        raise InterbirthError(
            f"its mothers would typically be {np.nanmedian(ages):.0f} years old when they gave birth, so the "
            "dates are not what they seem. Check `birth_date` and `mother_birth_date` under `columns`, "
            "and `date_numbers`."
        )
    quality.count("doubtful", f"Mother under {_YOUNGEST}", young, "deliveries", "Kept.")
    quality.count("doubtful", f"Mother over {_OLDEST}", old, "deliveries", "Kept.")
