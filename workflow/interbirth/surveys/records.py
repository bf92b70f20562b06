"""A survey's rows in one standard form, whatever its format and layout."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Calendar, Survey
from interbirth.surveys.checks.assumed_codes import check_residence, checked_sex, checked_survival
from interbirth.surveys.checks.clusters import check_for_pairs, nested_clusters
from interbirth.surveys.codes.deaths import deaths_by_date, read_deaths
from interbirth.surveys.codes.fields import amounts, identifiers, numbers_from_labels
from interbirth.surveys.codes.flags import FLAGS, read_flag, remark_on
from interbirth.surveys.codes.unknowns import with_unknowns
from interbirth.surveys.column import Column
from interbirth.surveys.dates.month_codes import DATE_ROLES, read_dates
from interbirth.surveys.dates.rounds import several_rounds
from interbirth.surveys.layouts.known import CATEGORIES, OWN_TABLE, WFS, Layout, recognise
from interbirth.surveys.layouts.roles import Loaded, load_roles
from interbirth.surveys.layouts.wide.lengthening import lengthened, one_woman_a_row
from interbirth.surveys.layouts.wide.repeated_columns import repeated_columns
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import open_survey

_DHS_WEIGHT_SCALE = 1_000_000
_HIGHEST_ORDER = 50
_AMOUNTS = ("weight", "order", "duration", "children_ever_born")

Columns = Mapping[str, list[Column]]
Fields = dict[str, np.ndarray]


@dataclass(frozen=True)
class Records:
    """The rows of a file: births and childless women, or intervals."""

    # Numbers, by role. Dates are century-month codes, and identifiers are positions in `identifiers`.
    rows: pd.DataFrame
    identifiers: dict[str, list[str]]
    covariates: dict[str, Column]
    layout: Layout
    sample: str
    # The columns of each role, for messages.
    sources: dict[str, str]
    # The calendar, if the names of the columns show it.
    calendar: Calendar | None
    # If the file seems to hold several rounds: which, and how to split them.
    rounds: str
    # The columns that the study lists under `mother`.
    mother_parts: list[Column]


def read_records(path: Path, survey: Survey, extras: Collection[str], quality: Quality) -> Records:
    """Read the columns with a role, and those of `extras` that the file has."""
    given = survey.columns.sources() if survey.columns else {}
    with open_survey(path, survey, quality) as table:
        layout = OWN_TABLE if "duration" in given else recognise(table)
        if layout is WFS and "birth_date" in given and "*" not in str(given["birth_date"]):
            layout = OWN_TABLE
        repeated = repeated_columns(table, layout, survey, extras)
        if repeated:
            table = lengthened(table, repeated, layout, survey, quality)
        loaded = load_roles(table, layout, survey, extras, quality)
        sources = {
            role: " + ".join(part.name if isinstance(part, Column) else str(part) for part in source)
            for role, source in loaded.roles.items()
            if role != "row"
        }
        unit = "interval" if "duration" in given else "woman" if repeated else "birth"
        quality.remark("note", "File", _description(path, layout, unit, sources), code="file")
        fields, names = _read_roles(loaded, survey, quality)

    rows = pd.DataFrame(fields, copy=False)
    is_survey = "interview_date" in rows and not survey.observed_until_age
    if rounds := several_rounds(rows["interview_date"].to_numpy()) if is_survey else "":
        quality.remark("doubtful", "Several rounds in one file", f"They are read as one survey. {rounds}")
    if "stratum" in rows:
        detail = f"From {sources['stratum'].replace(' + ', ' by ')}. {loaded.why_strata}".strip()
        quality.count("note", "Strata", rows["stratum"].nunique(), "strata", detail)
        is_usual = sources["stratum"].lower() in ("v022", "idhsstrata") and "stratum" not in given
        if is_usual and not loaded.recode:
            check_for_pairs(rows, sources["stratum"], quality)
    # An IPUMS sample is its country's number and two digits, or its name and a year.
    if country := loaded.recode[:2] or re.sub(r" \d.*|\d\d$", "", loaded.sample):
        quality.remark("note", "Country", country, code="population")
    covariates = _covariates(loaded, layout, quality)
    parts = [part for part in loaded.roles["mother"] if isinstance(part, Column) and "mother" in given]
    return Records(rows, names, covariates, layout, loaded.sample, sources, loaded.calendar, rounds, parts)


def _description(path: Path, layout: Layout, unit: str, sources: Mapping[str, str]) -> str:
    roles = "; ".join(f"{role} = {source}" for role, source in sources.items())
    kind = "a table" if layout is OWN_TABLE else f"{layout.name} layout"
    return f"{path.name}: {kind} with a row per {unit}. Columns: {roles}."


def _read_roles(loaded: Loaded, survey: Survey, quality: Quality) -> tuple[Fields, dict[str, list[str]]]:
    sources = with_unknowns(
        {
            role: tuple(
                numbers_from_labels(part)
                if isinstance(part, Column) and role in (*DATE_ROLES, *_AMOUNTS, "age_at_death")
                else part
                for part in source
            )
            for role, source in loaded.roles.items()
        },
        survey.codes,
        quality,
    )
    columns = {
        role: [part for part in source if isinstance(part, Column)] for role, source in sources.items()
    }
    fields = read_dates(sources, survey, len(loaded.selection), quality)
    named = {
        role: identifiers(columns[role], quality)
        for role in ("mother", "community", "stratum", "child")
        if role in columns
    }
    if "row" in columns:
        named["mother"] = one_woman_a_row(named["mother"], columns["row"][0], fields, quality)
    fields |= {role: _amounts(role, columns[role][0]) for role in _AMOUNTS if role in columns}
    if "community" in named:
        areas = {"stratum": named.get("stratum"), "region": next(iter(columns.get("region", [])), None)}
        named["community"] = nested_clusters(
            named["community"],
            {role: area for role, area in areas.items() if area},
            fields.get("weight"),
            as_given=survey.columns is not None and isinstance(survey.columns.community, list),
            quality=quality,
        )
    fields |= {role: np.where(column.blank, np.nan, column.index) for role, column in named.items()}
    fields |= _flags_and_deaths(columns, fields, loaded, survey, quality)
    if "age_at_death" in fields and np.isnan(fields["age_at_death"]).all() and (fields["alive"] == 0).any():
        del fields["age_at_death"]
    if "birth_date" in fields:
        fields["is_birth"] = _is_birth(fields, columns)
    return fields, {role: column.spellings for role, column in named.items()}


def _amounts(role: str, column: Column) -> np.ndarray:
    values = amounts(column)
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
    # Many users divide v005 before they save it.
    is_scaled = column.name.lower() == "v005" and (values > 1000).any()
    return values / _DHS_WEIGHT_SCALE if is_scaled else values


def _flags_and_deaths(
    columns: Columns, known: Fields, loaded: Loaded, survey: Survey, quality: Quality
) -> Fields:
    given = survey.columns.sources() if survey.columns else {}
    fields: Fields = {}
    deaths = None
    if "death_date" in columns:
        deaths = deaths_by_date(columns["death_date"], known["age_at_death"], quality)
    elif "age_at_death" in columns:
        deaths = read_deaths(columns["age_at_death"], survey, quality)
    if deaths:
        fields = {"age_at_death": deaths.months, "alive": deaths.alive}
    for role in (role for role in FLAGS if role in columns):
        reading = read_flag(role, columns[role][0], survey.codes, standard=role not in given)
        if role == "alive":
            reading = checked_survival(reading, deaths, role not in given, quality)
        elif role == "sex":
            reading = checked_sex(reading, known["mother"], loaded.selection.load_if_present, quality)
        if role in given:
            remark_on(reading, quality)
        fields["male" if role == "sex" else role] = reading.values
    return fields


def _is_birth(fields: Fields, columns: Columns) -> np.ndarray:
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


def _covariates(loaded: Loaded, layout: Layout, quality: Quality) -> dict[str, Column]:
    standard = {name: loaded.roles[name][0] for name in CATEGORIES if name in loaded.roles}
    bare = {name: column for name, column in (loaded.extras | standard).items() if isinstance(column, Column)}
    covariates = {name: layout.labelled(column, quality) for name, column in bare.items()}
    if "residence" in bare and not any(bare["residence"].words):
        check_residence(covariates, quality)
    return covariates
