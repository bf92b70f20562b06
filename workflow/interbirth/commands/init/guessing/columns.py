"""Guessing a survey's `columns`, and the keys that go with them, for a table whose layout is not known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from interbirth.commands.init.guessing import roles
from interbirth.commands.init.guessing.dates import Date, find_dates, is_month, month_numbers
from interbirth.commands.init.guessing.histories import History, find_deaths, find_histories, is_fieldwork
from interbirth.commands.init.guessing.mothers import Mothers, find_mothers, name_score, too_short
from interbirth.commands.init.guessing.outcomes import find_outcome
from interbirth.commands.init.guessing.sheet import Sheet, load_sheet
from interbirth.commands.init.guessing.wide import by_birth
from interbirth.surveys.containers.table import BLANK, Table
from interbirth.surveys.layouts.known import CATEGORIES

# The typical closed interval is 2 to 4 years, which tells its unit.
_UNIT_UP_TO = {"years": 8, "months": 70, "weeks": 280, "days": np.inf}
_END_OF_CHILDBEARING = 50
_MOST_SHORT_GAPS = 0.04


@dataclass
class Guess:
    """The keys of a survey. What the file leaves open is `BLANK`."""

    columns: dict[str, Any] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    covariates: list[str] = field(default_factory=list)
    # For a role or key that is blank: the lines of which one should take its place.
    readings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # What the user must settle, and what the user should know.
    questions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def choose(self, role: str, dates: Sequence[Date]) -> None:
        if dates:
            self.columns[role] = dates[0].setting if len(dates) == 1 else BLANK
        if len(dates) > 1:
            self.readings[role] = [{role: date.setting} for date in dates]
            self.questions.append(
                f"{' and '.join(date.names[0] for date in dates)} fit `{role}` equally well."
            )

    def leave(self, role: str, because: str) -> None:
        self.columns[role] = BLANK
        self.questions.append(
            f"No column seems to hold `{role}`: {because}. Put its name in place of {BLANK}."
        )

    def taken(self) -> list[str]:
        settings = [
            *self.columns.values(),
            *(each for lines in self.readings.values() for line in lines for each in line.values()),
        ]
        parts = (each.values() if isinstance(each, dict) else [each] for each in settings)
        return [part for each in parts for part in each if isinstance(part, str)] + list(
            self.keys.get("select", ())
        )


def guess_survey(table: Table) -> Guess:
    sheet, faults = load_sheet(table)
    guess = Guess(remarks=faults)
    dates = find_dates(sheet)
    candidates = find_mothers(sheet, dates)
    histories = find_histories(sheet, dates, candidates)
    if (wide := by_birth(sheet)) and not (histories and _has_row_per_birth(histories[0], wide[0])):
        sheet, candidates, dates = wide[0], [wide[1]], find_dates(wide[0])
        histories = find_histories(sheet, dates, candidates)
    intervals = {} if histories and histories[0].interviews else roles.interval_roles(sheet)
    mothers: Mothers | None
    if histories and not intervals:
        sheet, dates, histories = _live_births(guess, sheet, dates, candidates, histories)
        mothers = histories[0].mothers
        _name_mothers(guess, mothers)
        _add_history(guess, sheet, dates, histories)
    else:
        named = [each for each in candidates if name_score(each, sheet)]
        mothers = max(named, key=lambda each: (name_score(each, sheet), -len(each.names)), default=None)
        _name_mothers(guess, mothers)
        _add_intervals(guess, sheet, intervals)
    if mothers:
        # A part of the identifier may be the cluster as well.
        free = mothers.names if len(mothers.names) > 1 else ()
        guess.columns |= roles.mother_roles(
            sheet, mothers, [name for name in guess.taken() if name not in free]
        )
        groups = [guess.columns[role] for role in CATEGORIES if role in guess.columns]
        guess.covariates = roles.covariates(sheet, mothers, [*guess.taken(), *mothers.names], groups)
    return guess


def _has_row_per_birth(history: History, wide: Sheet) -> bool:
    """Tell a mother's births, beside numbered columns of her marriages, from the women of a household."""
    codes = history.mothers.codes + 1
    is_usual = np.mean(np.bincount(codes)[codes] > 1) > 0.6
    return bool(
        is_usual and (history.interviews or history.mother_births) and history.birth.names[0] in wide.columns
    )


def _name_mothers(guess: Guess, mothers: Mothers | None) -> None:
    if mothers is None:
        guess.leave("mother", "none gathers the rows into plausible histories")
    elif mothers.names:
        guess.columns["mother"] = list(mothers.names) if len(mothers.names) > 1 else mothers.names[0]


def _add_intervals(guess: Guess, sheet: Sheet, intervals: dict[str, str]) -> None:
    if not intervals:
        guess.leave("birth_date", "none has dates that lie as far apart as a mother's births do")
        guess.columns["interview_date"] = BLANK
        return
    guess.columns |= intervals
    duration = sheet.columns[intervals["duration"]]
    typical = np.nanmedian(duration.by_row(duration.numbers))
    guess.keys["time_unit"] = next(unit for unit, limit in _UNIT_UP_TO.items() if typical <= limit)


def _live_births(
    guess: Guess, sheet: Sheet, dates: list[Date], candidates: Sequence[Mothers], histories: list[History]
) -> tuple[Sheet, list[Date], list[History]]:
    """Where rows are pregnancies, select the live births, and guess again from those alone."""
    mothers = histories[0].mothers
    found = (find_outcome(sheet, mothers, history.birth, dates) for history in histories)
    outcome = max(filter(None, found), key=lambda outcome: outcome.is_shown, default=None)
    if outcome is None:
        return sheet, dates, histories
    live = {
        outcome.name: [
            int(text) if text.isdecimal() and text == str(int(text)) else text for text in outcome.live
        ]
    }
    if not outcome.is_shown:
        guess.keys["select"] = {BLANK: live[outcome.name]}
        guess.readings["select"] = [{"select": live}, {"select": {}}]
        guess.questions.append(
            f"{outcome.name} may tell live births from other pregnancies, or every row may be a birth."
        )
        return sheet, dates, histories
    guess.keys["select"] = live
    guess.remarks.append(
        f"{(~outcome.rows).sum():,} rows are left out, since {outcome.name} shows no live birth"
    )
    births = sheet.take(outcome.rows)
    their_dates = find_dates(births)
    again = find_histories(
        births, their_dates, [Mothers(each.names, each.codes[outcome.rows]) for each in candidates]
    )
    return (births, their_dates, again) if again else (sheet, dates, histories)


def _add_history(guess: Guess, sheet: Sheet, dates: Sequence[Date], histories: Sequence[History]) -> None:
    history = histories[0]
    guess.choose("birth_date", [each.birth for each in histories])
    guess.choose("mother_birth_date", history.mother_births)
    guess.choose("interview_date", history.interviews)
    if not history.interviews:
        _end_without_a_date(guess, sheet, history)
    elif history.mother_births and not is_fieldwork(history.interviews[0]):
        guess.keys["observed_until_age"] = _END_OF_CHILDBEARING
    guess.choose("union_date", history.unions)
    chosen = [history.birth, *history.mother_births[:1], *history.interviews[:1], *history.unions]
    guess.columns |= roles.child_roles(sheet, history, guess.taken())
    if name := guess.columns.get("age_at_death"):
        unit = roles.death_age_unit(sheet.columns[name], sheet)
        guess.keys |= {"death_age_unit": unit} if unit != "months" else {}
    elif len(deaths := find_deaths(sheet, dates, history.birth)) == 1:
        guess.choose("death_date", deaths)
        chosen += deaths
    _add_date_keys(guess, sheet, chosen)
    if "select" in guess.keys:
        # It would number the pregnancies.
        guess.columns.pop("child", None)
    guess.columns |= roles.count_of_children(sheet, history)
    gaps = history.mothers.gaps(history.birth.months)
    if too_short(gaps) > max(_MOST_SHORT_GAPS * len(gaps), 5) and history.mothers.names:
        guess.readings["mother"] = [{"mother": guess.columns["mother"]}]
        guess.columns["mother"] = BLANK
        guess.questions.append(
            f"{too_short(gaps) / len(gaps):.0%} of the gaps between births would be under 8 months. The "
            "identifier may need another column, or `select` may be needed to keep only live births."
        )


def _end_without_a_date(guess: Guess, sheet: Sheet, history: History) -> None:
    births = history.birth.months[history.birth.known]
    for name in (name for name in sheet.named("interview_date") if is_month(name, sheet)):
        column = sheet.columns[name]
        # The year is the first that leaves hardly a birth after its interview.
        starts = births - column.by_row(month_numbers(column))[history.birth.known]
        guess.columns["interview_date"] = {
            "year": 1900 + int(np.ceil(np.nanquantile(starts, 0.995) / 12)),
            "month": name,
        }
        guess.remarks.append("the year of the interviews is taken from the latest births")
        return
    year, month = divmod(int(np.quantile(births, 0.999, method="higher")) - 1, 12)
    latest = {"interview_date": {"year": 1900 + year, "month": month + 1}}
    completed = {"observed_until_age": _END_OF_CHILDBEARING}
    if len(history.mother_births) == 1:
        ages = (births.max() - history.mother_births[0].months) / 12
        # Nobody was interviewed before 1900, and a survey's women are mostly young.
        if year < 0 or np.nanmedian(ages) > _END_OF_CHILDBEARING + 10:
            guess.keys |= completed
            guess.remarks.append("no date ends observation, so the families are taken to be complete")
            return
    guess.leave("interview_date", "none follows all of a mother's births")
    guess.readings["interview_date"] = [latest]
    guess.questions.append("Or give a fixed date: that of the latest birth is offered in the study.")
    if history.mother_births:
        guess.questions.append(
            f"For completed families, remove the line, and give the survey "
            f"`observed_until_age: {_END_OF_CHILDBEARING}`."
        )


def _add_date_keys(guess: Guess, sheet: Sheet, dates: Sequence[Date]) -> None:
    guess.remarks += [
        f"{date.names[0]} has no month, so June is taken" for date in dates if date.is_year_only
    ]
    if strays := sorted({text for date in dates for text in date.strays}):
        guess.keys["codes"] = {"unknown": [int(text) if text.isdecimal() else text for text in strays]}
        guess.remarks.append(
            f"{', '.join(strays)} are no months, and may be seasons: such dates count as unknown"
        )
    if days := [date for date in dates if date.counting not in (None, "cmc")]:
        # Days from 1900 and from 1960 give the same intervals, sixty years apart.
        origins = [
            {each.counting for each in find_dates(Sheet({name: sheet.columns[name]}))}
            for date in days
            for name in date.names
        ]
        if len(possible := set.intersection(*origins)) == 1 or len(days) < len(dates):
            guess.keys["date_numbers"] = days[0].counting if len(possible) != 1 else possible.pop()
