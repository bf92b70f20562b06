"""The `surveys` part of a study file."""

import codecs
import re
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from interbirth.study.settings import Labels, OneOrMore, Settings

Calendar = Literal["gregorian", "ethiopian", "nepali", "afghan", "thai"]
Unit = Literal["days", "weeks", "months", "years"]
ColumnNames = Annotated[list[str], OneOrMore, Field(min_length=1)]

INTERVAL_ROLES = ("order", "duration", "event")
CHILD_ROLES = ("birth_date", "sex", "alive", "age_at_death", "death_date", "child")
MAY_BE_UNKNOWN = (
    *("birth_date", "mother_birth_date", "interview_date", "union_date", "sex", "alive", "age_at_death"),
    *("death_date", "children_ever_born", "weight", *INTERVAL_ROLES),
)
# Under `select`, the year of `interview_date`.
INTERVIEW_YEAR = "interview_year"
_BIRTH_ROLES = (*CHILD_ROLES, "mother_birth_date", "interview_date", "union_date", "children_ever_born")


def timeline_column(name: str) -> str:
    """Return the name under which the interval table holds the steps of a timeline's column."""
    return f"{name} (timeline)"


def is_timeline(column: str) -> bool:
    return column.endswith(timeline_column(""))


def child_number(pattern: str, name: str) -> int | None:
    """Return the number that `*` stands for in a column's name, if the name fits the pattern."""
    parts, name = " ".join(pattern.lower().split()).split("*"), " ".join(name.lower().split())
    found = re.fullmatch(r"(\d{1,4})".join(map(re.escape, parts)), name) if len(parts) == 2 else None
    return int(found[1]) if found else None


class YearAndMonth(Settings):
    """A date that is held in two columns."""

    year: int | str
    """The year's column, or a constant."""
    month: int | str
    """The month's column, or a constant."""

    @model_validator(mode="after")
    def _constants_exist(self) -> Self:
        if isinstance(self.month, int) and not 1 <= self.month <= 12:
            raise ValueError(f"month {self.month} does not exist. Give 1 to 12, or a column's name.")
        if isinstance(self.year, int) and not 1000 <= self.year <= 2999:
            raise ValueError(f"write the year {self.year} with four digits, or give a column's name.")
        return self


def _source(given: str | list[str] | YearAndMonth) -> tuple[str | int, ...]:
    if isinstance(given, YearAndMonth):
        return given.year, given.month
    return tuple(given) if isinstance(given, list) else (given,)


class Columns(Settings):
    """Which of a table's columns plays each role. In a recognised layout, these replace the usual.

    In a table with a row per woman, `*` stands for the child's number, as in `birth_date: child*_dob`.
    """

    mother: ColumnNames | None = None
    """The column, or the list of columns, that identifies the mother. A row per woman needs none."""
    birth_date: str | YearAndMonth | None = None
    """The child's date of birth: a century-month code, a calendar date, or year and month."""
    mother_birth_date: str | YearAndMonth | None = None
    """The mother's date of birth."""
    interview_date: str | YearAndMonth | None = None
    """The date at which observation ends."""
    union_date: str | YearAndMonth | None = None
    """The date of the mother's first union, which opens order 0."""
    sex: str | None = None
    """The child's sex."""
    alive: str | None = None
    """Whether the child is alive at the interview."""
    age_at_death: str | None = None
    """The child's age at death, in `death_age_unit`."""
    death_date: str | YearAndMonth | None = None
    """The child's date of death, in place of `age_at_death`."""
    child: str | None = None
    """A number that tells a mother's children apart. With it, a repeated row is not taken for a twin."""
    children_ever_born: str | None = None
    """The mother's number of births. A mother whose rows do not add up to it is left out."""
    order: str | None = None
    """In a table with a row per interval: the number of the delivery that opens it, or 0 for the union."""
    duration: str | None = None
    """In a table with a row per interval: its length, in `time_unit`."""
    event: str | None = None
    """In a table with a row per interval: whether a birth closed it."""
    community: str | Annotated[list[str], Field(min_length=1)] | None = None
    """The sampling cluster. One column is divided by stratum or region if its numbers start again in each.

    A list of columns is taken as it stands.
    """
    stratum: ColumnNames | None = None
    """The column, or the list of columns, that identifies the sampling stratum."""
    weight: str | None = None
    """The mother's sampling weight."""
    education: str | None = None
    """The mother's schooling. By default, a column of this name."""
    wealth: str | None = None
    """The household's wealth group. By default, a column of this name."""
    residence: str | None = None
    """Urban or rural residence. By default, a column of this name."""
    region: str | None = None
    """The region. By default, a column of this name."""
    religion: str | None = None
    """The mother's religion. By default, a column of this name."""

    @model_validator(mode="after")
    def _one_kind_of_table(self) -> Self:
        of_intervals = [role for role in INTERVAL_ROLES if getattr(self, role)]
        of_births = [role for role in _BIRTH_ROLES if getattr(self, role)]
        if of_intervals and of_births:
            raise ValueError(
                f"`{of_intervals[0]}` belongs to a table with a row per interval, and `{of_births[0]}` "
                "to one with a row per birth. Remove one of them."
            )
        if self.age_at_death and self.death_date:
            raise ValueError("`death_date` stands in place of `age_at_death`. Remove one of them.")
        absent = [role for role in ("mother", *INTERVAL_ROLES) if not getattr(self, role)]
        if of_intervals and absent:
            raise ValueError(f"a table with a row per interval also needs {', '.join(absent)}.")
        return self

    def sources(self) -> dict[str, tuple[str | int, ...]]:
        """Return what fills each role that is given: its columns, or its year and month."""
        return {role: _source(given) for role, given in self if given is not None}

    def names(self) -> list[str]:
        return [part for source in self.sources().values() for part in source if isinstance(part, str)]

    def names_in(self, header: Iterable[str]) -> list[str]:
        """Return `names`, with the first column of this header that fits in place of each one with `*`."""
        header = list(header)
        return [
            next((cell for cell in header if child_number(name, cell) is not None), name)
            if "*" in name
            else name
            for name in self.names()
        ]


class Codes(Settings):
    """What the values in a table's columns mean, where labels and common usage do not say."""

    male: Labels = Field(default=[])
    """The values of `sex` for a boy."""
    female: Labels = Field(default=[])
    """The values of `sex` for a girl."""
    alive: Labels = Field(default=[])
    """The values of `alive` for a living child."""
    dead: Labels = Field(default=[])
    """The values of `alive` for a child who has died."""
    closed: Labels = Field(default=[])
    """The values of `event` for an interval that a birth closed."""
    open: Labels = Field(default=[])
    """The values of `event` for a censored interval."""
    unknown: Labels | dict[str, Labels] = Field(default=[])
    """Further values that mean "not known", in the columns where they cannot be real.

    They may be given by role instead, as in `{alive: 9, duration: 99}`.
    """

    @field_validator("unknown", mode="before")
    @classmethod
    def _by_role(cls, unknown: object) -> object:
        for role in (
            (role for role in unknown if role not in MAY_BE_UNKNOWN) if isinstance(unknown, dict) else ()
        ):
            raise ValueError(f"'{role}' is not one of the roles {', '.join(MAY_BE_UNKNOWN)}.")
        return unknown

    def unknown_in(self, role: str) -> list[str]:
        return self.unknown.get(role, []) if isinstance(self.unknown, dict) else self.unknown

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        for one, other in (("male", "female"), ("alive", "dead"), ("closed", "open")):
            ones, others = getattr(self, one), getattr(self, other)
            if bool(ones) != bool(others) or set(ones) & set(others):
                raise ValueError(f"give both `{one}` and `{other}`, with different values.")
        return self


class DataFile(Settings):
    """A file, and how to read its text."""

    path: Annotated[list[str], OneOrMore] = Field(min_length=1)
    """The file, from the working directory. Of a list, the first that exists is read."""
    member: str | None = None
    """The file to read in a zip that holds several, or the data frame in an R file."""
    sheet: str | None = None
    """The sheet to read in a workbook that holds several."""
    encoding: str | None = None
    """The encoding of the file's text, such as `cp1250`. By default, UTF-8, UTF-16 or Windows-1252."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where numbers such as 1,250 leave it open."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"'{encoding}' is not an encoding. Try utf-8, cp1252 or cp1250.") from None
        return encoding and codecs.lookup(encoding).name


class DatedFile(DataFile):
    """A file, and how to read its dates."""

    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    """How to read dates such as 03/04/2001, where no date in the file settles it."""
    date_numbers: Literal["cmc", "excel_days", "stata_days", "stata_months"] | None = None
    """What dates that are plain numbers count. `cmc` is the century-month code."""


class Join(DataFile):
    """A file of women or households, in which each row of the survey finds at most one row."""

    by: ColumnNames | Annotated[dict[str, str], Field(min_length=1)]
    """The columns that match rows. Where their names differ, the survey's come first: `{v001: hv001}`."""
    prefix: str = ""
    """What goes before the name of each column but those of `by`, where the survey has the same names."""

    @field_validator("by", mode="before")
    @classmethod
    def _names_columns(cls, by: object) -> object:
        names = list(by.values()) if isinstance(by, dict) else by if isinstance(by, list) else [by]
        is_needed = cls.model_fields["by"].is_required()
        if (is_needed and not names) or not all(isinstance(name, str | int) for name in names):
            raise ValueError("give a column, a list of columns, or pairs such as {v001: hv001, v002: hv002}.")
        return by

    def pairs(self) -> dict[str, str]:
        """Return this file's column for each of the survey's."""
        return self.by if isinstance(self.by, dict) else {name: name for name in self.by}

    def named_columns(self) -> list[str]:
        return list(self.pairs().values())


class Timeline(Join, DatedFile):
    """A file of spells or a series. Each of its other columns changes within an interval."""

    by: Annotated[list[str], OneOrMore] | dict[str, str] = Field(default=[])
    """The columns that match rows, as under `join`, or standard ones. A national series has none."""
    start: str | YearAndMonth
    """The first month in which a row's values hold."""
    end: str | YearAndMonth | None = None
    """The last such month; a blank goes on. Without this key, a row holds until its group's next."""
    calendar: Calendar | None = None
    """The calendar of its dates. By default, month codes are in the survey's, and other dates Gregorian."""

    def dates(self) -> dict[str, tuple[str | int, ...]]:
        """Return what holds each date that is given: its column, or its year and month."""
        return {key: _source(given) for key, given in (("start", self.start), ("end", self.end)) if given}

    def named_columns(self) -> list[str]:
        dates = (part for source in self.dates().values() for part in source if isinstance(part, str))
        return [*super().named_columns(), *dates]


class Survey(DatedFile):
    """One survey."""

    join: Annotated[list[Join], OneOrMore] = Field(default=[])
    """Other files whose columns are added to the survey's rows, in turn."""
    timelines: Annotated[list[Timeline], OneOrMore] = Field(default=[])
    """Files of spells or series, whose columns change within an interval."""
    columns: Columns | None = None
    """The roles of the columns, for a table whose layout is not recognised."""
    year: int | None = Field(default=None, ge=1000, le=2999)
    """The survey's Gregorian year. By default, the year in which most interviews fell."""
    observed_until_age: int | None = Field(default=None, ge=15, le=120)
    """For registers: observation ends at this birthday of the mother, or at an earlier `interview_date`."""
    time_unit: Unit = "months"
    """The unit of `duration` in a table with a row per interval."""
    death_age_unit: Unit = "months"
    """The unit of `age_at_death`."""
    select: dict[str, Labels] = Field(default={})
    """Read only the rows with these codes or labels, such as `{sample: 5004}` or `{interview_year: 2016}`."""
    calendar: Calendar | None = None
    """The calendar of the file's dates. By default, it is worked out from the country and the dates."""
    codes: Codes = Field(default_factory=Codes)
    """What the values of `sex`, `alive` and `event` mean, where the file does not say."""

    @model_validator(mode="after")
    def _units_have_columns(self) -> Self:
        if self.time_unit != "months" and not (self.columns and self.columns.duration):
            raise ValueError("`time_unit` is the unit of `duration`, which `columns` does not name.")
        if self.death_age_unit != "months" and not (self.columns and self.columns.age_at_death):
            raise ValueError("`death_age_unit` is the unit of `age_at_death`, which `columns` does not name.")
        if self.observed_until_age and self.columns and self.columns.duration:
            raise ValueError(
                "`observed_until_age` needs dates of births. A row per interval has its own end."
            )
        return self
