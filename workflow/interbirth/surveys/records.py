"""A survey's rows in one standard form, whatever its format and layout."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.column import Column
from interbirth.surveys.dates import DATE_ROLES, read_dates
from interbirth.surveys.fields import FLAGS, amounts, flags, identifiers
from interbirth.surveys.layouts import CATEGORIES, OWN_TABLE, Layout, recognise
from interbirth.surveys.missing import stands_apart
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import open_survey
from interbirth.surveys.roles import Loaded, load_roles
from interbirth.surveys.wide import birth_slots, lengthened

_DHS_WEIGHT_SCALE = 1_000_000
# Ages at death from here up are codes for missing, or for a child who is alive.
_FIRST_SPECIAL_AGE = 990
_HIGHEST_ORDER = 50


@dataclass(frozen=True)
class Records:
    """The rows of a file: births and childless women, or intervals."""

    # Numbers, by role. Dates are century-month codes, and identifiers are positions in `identifiers`.
    rows: pd.DataFrame
    identifiers: dict[str, list[str]]
    covariates: dict[str, Column]
    layout: Layout
    sample: str


def read_records(path: Path, survey: Survey, extras: Iterable[str], quality: Quality) -> Records:
    """Read the columns with a role, and those of `extras` that the file has."""
    given = survey.columns.sources() if survey.columns else {}
    with open_survey(path, survey, quality) as table:
        layout = OWN_TABLE if "duration" in given else recognise(table)
        slots = birth_slots(table, layout)
        loaded = load_roles(
            lengthened(table, slots, layout) if slots else table, layout, survey, extras, quality
        )
    unit = "interval" if "duration" in given else "woman" if slots else "birth"
    quality.remark("note", "File", _description(path, layout, unit, loaded))

    columns = {
        role: [part for part in source if isinstance(part, Column)] for role, source in loaded.roles.items()
    }
    dates = {role: loaded.roles[role] for role in DATE_ROLES if role in columns}
    fields = read_dates(dates, survey, loaded.rows, set(dates) - set(given), quality)
    names: dict[str, list[str]] = {}
    role: str
    for role in (role for role in ("mother", "community", "stratum", "child") if role in columns):
        identifier = identifiers(columns[role], quality)
        fields[role], names[role] = np.where(identifier.blank, np.nan, identifier.index), identifier.spellings
    for role in (role for role in FLAGS if role in columns):
        values = flags(role, columns[role][0], survey.codes, role not in given, quality)
        fields["male" if role == "sex" else role] = values
    for role in ("weight", "order", "duration", "age_at_death", "children_ever_born"):
        if role in columns:
            fields[role] = _amounts(role, columns[role][0], survey)
    if "birth_date" in fields:
        _settle_survival(fields, columns)
        fields["is_birth"] = _is_birth(fields, columns)
    covariates = {name: columns[name][0] for name in CATEGORIES if name in columns}
    return Records(pd.DataFrame(fields, copy=False), names, loaded.extras | covariates, layout, loaded.sample)


def _description(path: Path, layout: Layout, unit: str, loaded: Loaded) -> str:
    roles = (
        f"{role} = {' + '.join(part.name if isinstance(part, Column) else str(part) for part in source)}"
        for role, source in loaded.roles.items()
    )
    kind = "a table" if layout is OWN_TABLE else f"{layout.name} layout"
    return f"{path.name}: {kind} with a row per {unit}. Columns: {'; '.join(roles)}."


def _amounts(role: str, column: Column, survey: Survey) -> np.ndarray:
    # A code such as 99 for an unknown month must not wipe out a weight of 99.
    codes = [code for code in survey.codes.unknown if role != "weight" or not code.isdecimal()]
    values = amounts(column, codes)
    if role == "age_at_death":
        ages = np.where(column.numbers < _FIRST_SPECIAL_AGE, column.numbers, np.nan)
        is_code = stands_apart(ages, column.counts, levels=False) & (ages > 90)
        return np.where(column.by_row((ages >= 0) & ~is_code, blank=False), values, np.nan)
    if role == "children_ever_born":
        return np.where((values < 0) | (values >= 97), np.nan, values)
    if (values < 0).any():
        raise InterbirthError(
            f"column {column.name} has a negative {role}, {np.nanmin(values):g}; rows with one: "
            f"{(values < 0).sum():,}. Correct them, or leave the cells blank."
        )
    if role == "order" and ((values % 1 > 0) | (values > _HIGHEST_ORDER)).any():
        raise InterbirthError(
            f"column {column.name} holds fractions or large numbers, so it is not the order. Check `columns`."
        )
    return values / _DHS_WEIGHT_SCALE if column.name.lower() == "v005" else values


def _settle_survival(fields: dict[str, np.ndarray], columns: dict[str, list[Column]]) -> None:
    if "age_at_death" not in fields:
        return
    has_age = ~np.isnan(fields["age_at_death"])
    if "alive" not in fields:
        fields["alive"] = np.select([has_age, columns["age_at_death"][0].blank], [0.0, 1.0], np.nan)
    if not has_age.any() and (fields["alive"] == 0).any():
        del fields["age_at_death"]


def _is_birth(fields: dict[str, np.ndarray], columns: dict[str, list[Column]]) -> np.ndarray:
    """Tell a birth without a date from the row of a childless woman, which says nothing of a child."""
    signs = [
        column.by_row(column.numbers != 0, blank=False)
        for role in ("birth_date", "child")
        for column in columns.get(role, [])
    ]
    if "male" in fields:
        signs.append(~np.isnan(fields["male"]))
    has_none = fields.get("children_ever_born", np.array(np.nan)) == 0
    return ~np.isnan(fields["birth_date"]) | (np.any(signs, axis=0) & ~has_none)
