"""Looking into one file: which surveys it holds, and what is in each."""

import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from interbirth.commands.init.guessing.columns import Guess, guess_survey
from interbirth.commands.init.guessing.joins import propose_joins
from interbirth.commands.init.profile import Profile, profile_of, shared_covariates
from interbirth.errors import InterbirthError
from interbirth.intervals.building import survey_intervals
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.containers.table import BLANK, SeveralTables
from interbirth.surveys.layouts.known import MICS, OWN_TABLE, Layout, other_file, recognise
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import naming, open_survey
from interbirth.surveys.selection import SeveralSamples

_UNUSED = "not used"
_NO_COUNTRY = re.compile(
    r"mics|spss|data(sets?)?|bh|births?|sav|zip|dta|csv|rds|round|raw|downloads?|files?|te?mp"
)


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
        yield from _inspect_each(path, settings, several.key, several.choices)


def _inspect_each(path: Path, settings: dict[str, Any], key: str, choices: list[str]) -> list[Finding]:
    """Return the surveys among a file's tables, each with the tables of women or households that it has."""
    own = {choice: settings | {key: choice} for choice in choices}
    found = {choice: _attempt(path, own[choice], Path(choice).stem) for choice in choices}
    spare = {choice: own[choice] for choice in choices if not any(each.profile for each in found[choice])}
    for choice in choices:
        if joins := propose_joins(
            path, own[choice], {other: spare[other] for other in spare if other != choice}
        ):
            together = _attempt(path, own[choice] | {"join": joins}, Path(choice).stem)
            if max(map(_promise, together)) >= max(map(_promise, found[choice])):
                found[choice] = together
    findings = [finding for each in found.values() for finding in each]
    # A sheet of notes beside the data is no survey.
    chosen = [finding for finding in findings if finding.profile] or [max(findings, key=_promise)]
    uses = {join[key]: "joined" for finding in chosen for join in finding.settings.get("join", [])}
    uses |= {finding.settings[key]: "births" for finding in chosen}
    chosen[0].lines.append(f"tables: {', '.join(f'{each} ({uses.get(each, _UNUSED)})' for each in choices)}")
    return chosen


def _attempt(path: Path, settings: dict[str, Any], name: str) -> list[Finding]:
    try:
        return list(inspect(path, settings, name))
    except InterbirthError as error:
        return [Finding(_name(name), settings, problem=str(error))]


def _promise(finding: Finding) -> tuple[bool, bool, int]:
    """Rank the readings of a file: one that runs, one that has births, one that leaves less to do."""
    has_births = finding.guess.columns.get("birth_date", BLANK) != BLANK
    return (
        finding.profile is not None,
        finding.profile is not None or has_births,
        -len(finding.guess.questions),
    )


def _inspect_one(path: Path, settings: dict[str, Any], name: str) -> Finding:
    guess = Guess()
    with naming(path), open_survey(path, Survey.model_validate(settings), Quality("")) as table:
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
    if layout is not OWN_TABLE and (not name or layout.name == MICS.name):
        name = f"{_country(path, settings, layout) or layout.name}{intervals['survey_year'].iloc[0]}"
    lines = [*_summary(intervals, quality, profile), *guess.remarks]
    return Finding(_name(name or path.name), settings, lines, profile, guess=guess)


def _country(path: Path, settings: dict[str, Any], layout: Layout) -> str:
    """Return the country in a file's name. Every MICS file is bh.sav, in a folder or zip that has it."""
    if layout.name != MICS.name:
        found = re.match(r"([a-z]{2})(br|ir|gr)\w\w(fl|dt|sv|sd)\b", path.name.lower())
        return found[1] if found else ""
    inside = Path(settings.get("member", "")).parts
    folders = [part for part in path.resolve().parts[-2:-4:-1] if "mics" in part.lower()]
    # Where folders side by side each hold such a file, their names tell the surveys apart.
    if len(list(path.resolve().parent.parent.glob(f"*/{glob.escape(path.name)}"))) > 1:
        folders.append(path.resolve().parent.name)
    for part in (*inside[::-1], path.name, *folders):
        words = re.findall(r"[a-z]+", plain(part.lower()))
        if country := "_".join(word for word in words if not _NO_COUNTRY.fullmatch(word)):
            return country
    return ""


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
        lines.append(f"{row.status}: {row.item}{amount}{f'. {row.detail}' if row.code else ''}")
    return lines
