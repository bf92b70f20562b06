"""Looking into one file: which surveys it holds, and what is in each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from interbirth.commands.init.guessing.columns import guess_survey
from interbirth.commands.init.guessing.guess import Guess
from interbirth.commands.init.profile import Profile, profile_of, shared_covariates
from interbirth.errors import InterbirthError
from interbirth.intervals.building import survey_intervals
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.containers.table import BLANK, SeveralTables
from interbirth.surveys.layouts.known import OWN_TABLE, other_file, recognise
from interbirth.surveys.layouts.roles import SeveralSamples
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import naming, open_table


@dataclass(frozen=True)
class Finding:
    """One survey. It has either a profile, or the problem that the user must settle first."""

    name: str
    settings: dict[str, Any]
    lines: list[str] = field(default_factory=list)
    profile: Profile | None = None
    problem: str | None = None
    guess: Guess = field(default_factory=Guess)


def inspect(path: Path, settings: dict[str, Any], name: str = "") -> Iterator[Finding]:
    """Yield the surveys in a file. `settings` are the survey's keys so far."""
    try:
        yield _inspect_one(path, settings, name)
    except SeveralSamples as several:
        for code, label in several.labels.items():
            yield from inspect(path, settings | {"select": {several.column: code}}, label)
    except SeveralTables as several:
        found = [
            finding
            for choice in several.choices
            for finding in inspect(path, settings | {several.key: choice}, Path(choice).stem)
        ]
        # A sheet of notes beside the data is no survey.
        yield from [finding for finding in found if finding.profile] or found[:1]


def _inspect_one(path: Path, settings: dict[str, Any], name: str) -> Finding:
    guess = Guess()
    with naming(path), open_table(path, Survey.model_validate(settings), Quality("")) as table:
        layout = recognise(table)
        if layout is OWN_TABLE:
            guess = guess_survey(table)
            settings = settings | {"columns": guess.columns} | guess.keys
            if guess.columns.get("birth_date") == BLANK and (advice := other_file(table)):
                raise InterbirthError(advice)
            if guess.questions:
                lines = [f"Columns: {', '.join(table.names[:40])}", *guess.remarks]
                return Finding(
                    _name(name or path.name), settings, lines, None, " ".join(guess.questions), guess
                )
    try:
        intervals, quality = survey_intervals(
            "survey", path, Survey.model_validate(settings), {}, guess.covariates
        )
    except InterbirthError as error:
        if layout is not OWN_TABLE:
            raise
        return Finding(_name(name or path.name), settings, problem=str(error), guess=guess)
    profile = profile_of(intervals, guess.covariates)
    country = re.match(r"([a-z]{2})(br|ir|gr)\w\w(fl|dt|sv|sd)\b", path.name.lower())
    if not name and layout is not OWN_TABLE:
        name = f"{country[1] if country else layout.name}{intervals['survey_year'].iloc[0]}"
    lines = [*_summary(intervals, quality, profile), *guess.remarks]
    return Finding(_name(name or path.name), settings, lines, profile, guess=guess)


def _name(text: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", plain(text.lower().split(".")[0])).strip("_")
    return name if re.match(r"[a-z]", name) and name not in ("pooled", "each") else f"survey{name}"


def _summary(intervals: pd.DataFrame, quality: pd.DataFrame, profile: Profile) -> list[str]:
    def rows(*statuses: str) -> list[Any]:
        return list(quality[quality["status"].isin(statuses)].itertuples(index=False))

    kind = next(row.detail for row in rows("note") if row.code == "file").split(". Columns: ")[0]
    counts = [f"{row[3]:,} {row.unit}" for row in rows("read")]
    lines = [kind.rpartition(": ")[2], f"{' of '.join(counts)}; {profile.mothers:,} are mothers"]
    if "months_to_interview" in intervals and "survey_year" in intervals:
        year = int(intervals["survey_year"].iloc[0])
        earliest = year - round(intervals.loc[intervals["order"] > 0, "months_to_interview"].max() / 12)
        lines.append(f"interviews in {year}; births from about {earliest}")
    lines.append(f"usable covariates: {', '.join(['order', *shared_covariates([profile])])}")
    for row in rows("dropped", "doubtful"):
        amount = "" if pd.isna(row[3]) else f" ({row[3]:,} {row.unit})"
        lines.append(f"{row.status}: {row.item}{amount}")
    return lines
