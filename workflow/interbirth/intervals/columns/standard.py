"""The table of columns: what each standard column is, and how each that changes within an interval does so.

Planning reads this without NumPy, so the formulas use only what arrays can do themselves.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from numpy import ndarray

# A death can bear only on a birth that was conceived after it.
GESTATION = 9
# Years that were turned into months can fall a hair short of a whole number.
HAIR = 1e-6
# The month of what does not happen.
NEVER = 1e9


@dataclass(frozen=True)
class Fixed:
    """A column of the interval table."""

    # What a file must supply for it.
    needs: str
    # The report's words, if they are not the name's.
    label: str | None = None
    # What it can hold. A flag has (0, 1).
    limits: tuple[float, float] = (-inf, inf)
    # Labels that are right, though a survey may have no row with them.
    levels: tuple[str, ...] = ()
    # Whether it gives way to a column of the file, or a recode, that has its name.
    yields: bool = False


@dataclass(frozen=True)
class Changes:
    """A column with a value in each month k of an interval, which is the span (k - 1, k]."""

    label: str | None
    follows: Literal["clock", "age", "calendar", "death", "next birth", "timeline"]
    # The fixed columns that it is worked out from. `value` and `steps` are given them, in this order,
    # and a timeline's are then given its `Steps`.
    sources: tuple[str, ...]
    # Its value in month k, which comes first.
    value: Callable[..., ndarray]
    # The first month in which it has a new value, and the months from each change to the next, if any.
    # A timeline has its own.
    steps: Callable[..., tuple[ndarray | int, int | None]] | None
    # Values on which to try a study's expressions, since it has none until a fit splits the intervals.
    possible: range = range(600)
    limits: tuple[float, float] = (-inf, inf)
    # Its value in a standardised answer, from k, its first value, and whether the index child dies at once.
    # Without a course it keeps its first value, and an answer may hold it at any other.
    course: Callable[[ndarray, ndarray, bool], ndarray] | None = None
    # A sentence for the report's methods.
    method: str = ""
    # What a file must supply for it, if that is not said by its sources.
    needs: str = ""

    @property
    def course_words(self) -> str:
        return _COURSE_WORDS.get(self.follows, "")

    @property
    def outcome(self) -> str | None:
        """The outcome that it tells, and so cannot explain."""
        return {"death": "child_death", "next birth": "birth"}.get(self.follows)


_COURSE_WORDS = {
    "age": "the mother has a birthday after 6 months, and then each year",
    "calendar": "the calendar stays at the interval's first month in the fit",
    "death": "the index child lives, unless stated otherwise",
    "next birth": "no further child is conceived",
    "timeline": "a timeline stays at the interval's first month in the fit, unless stated otherwise",
}


def _whole(months: ndarray) -> ndarray:
    return (months + HAIR) // 1


def _after(k: ndarray, month: ndarray) -> ndarray:
    """Return 1 once a month has passed, 0 until then, and nothing if it is not known."""
    return (k - _whole(month)).clip(0, 1)


def _next_birth(duration: ndarray, event: ndarray) -> ndarray:
    return duration + NEVER * (1 - event)


# Each column of a user's timeline.
TIMELINE = Changes(None, "timeline", ("index_month_code",), lambda k, code, steps: steps.at(code + k), None)
_BIRTHS = "the dates of births"
_INTERVIEW = "the date of the interview"
_ROWS = "a row per birth"
_MOTHERS_AGE = "the mother's date of birth"
_SEX = "the child's sex"
_DEATHS = "the child's age at death"
FLAG, AGES, _YEARS = (0, 1), (0, 120), (1000, 2999)
COMPOSITIONS = ("boy", "girl", "boy_girl", "boy_boy", "girl_girl", "three_plus")
_SCHOOLING = ("no education", "primary", "secondary", "higher")

# The fixed columns stand in the interval table's order.
COLUMNS: dict[str, Fixed | Changes] = {
    "survey": Fixed("nothing"),
    "survey_year": Fixed("the date of the interview, or the survey's `year`", "Survey year", _YEARS),
    "mother": Fixed("the mother's identifier"),
    "community": Fixed("the sampling cluster"),
    "stratum": Fixed("the sampling stratum"),
    "weight": Fixed("the sampling weight"),
    "order": Fixed(_BIRTHS, "Birth order"),
    "parity": Fixed(_ROWS, "Parity (children born)"),
    "children": Fixed(_ROWS, "Children in the index delivery"),
    "duration": Fixed(_BIRTHS),
    "event": Fixed(_BIRTHS, limits=FLAG),
    "age": Fixed(_MOTHERS_AGE, "Mother's age (years)", AGES),
    "age_at_first_birth": Fixed(_MOTHERS_AGE, "Age at first birth (years)", AGES),
    "age_at_interview": Fixed(_MOTHERS_AGE, "Age at interview (years)", AGES),
    "deliveries": Fixed(_BIRTHS, "Deliveries by the interview"),
    "months_since_last_birth": Fixed(_INTERVIEW),
    "months_to_interview": Fixed(_INTERVIEW),
    "preceding_interval": Fixed(_BIRTHS, "Preceding interval (months)"),
    "previous_infant_death": Fixed(_DEATHS, "Previous child died in infancy", FLAG),
    "index_male": Fixed(_SEX, "Index child is a boy", FLAG),
    "index_boys": Fixed(_SEX),
    "index_alive": Fixed("whether the child is alive", "Index child is alive", FLAG),
    "index_infant_death": Fixed(_DEATHS, "Index child died in infancy", FLAG),
    "surviving_sons": Fixed("the child's sex and age at death"),
    "surviving_daughters": Fixed("the child's sex and age at death"),
    "composition": Fixed(_SEX, "Family composition", levels=COMPOSITIONS),
    "education": Fixed("the mother's schooling", "Mother's education", levels=_SCHOOLING),
    "wealth": Fixed("a wealth index", levels=("poorest", "poorer", "middle", "richer", "richest")),
    "residence": Fixed("urban or rural residence", levels=("urban", "rural")),
    "region": Fixed("the region"),
    "religion": Fixed("the mother's religion"),
    "index_month_code": Fixed(_ROWS, yields=True),
    # As a source, it is NEVER while a child of the delivery lives.
    "index_death_age": Fixed(_DEATHS, "Index child's age at death (months)", yields=True),
    "index_twins": Fixed(_ROWS, limits=FLAG, yields=True),
    "current_duration": Changes(
        "Months since the index birth",
        "clock",
        (),
        value=lambda k: k + 0.0,
        steps=lambda: (1, 1),
        course=lambda k, first, dies: k,
    ),
    "current_age": Changes(
        "Mother's current age (years)",
        "age",
        ("age",),
        value=lambda k, age: (_whole(12 * age) + k) // 12,
        steps=lambda age: (12 - _whole(12 * age) % 12, 12),
        possible=range(10, 66),
        limits=AGES,
        # Birthdays are spread over the year, so the first comes after half of one.
        course=lambda k, first, dies: first + (k + 5) // 12,
    ),
    "current_year": Changes(
        "Calendar year",
        "calendar",
        ("index_month_code",),
        value=lambda k, code: 1900 + (code + k - 1) // 12,
        steps=lambda code: (13 - code % 12, 12),
        possible=range(1500, 2101),
        limits=_YEARS,
    ),
    "months_ago": Changes(
        "Months before the interview",
        "calendar",
        ("months_to_interview",),
        value=lambda k, months: months - k,
        steps=lambda months: (1, 1),
    ),
    "months_since_index_death": Changes(
        "Months since the index child's death",
        "death",
        ("index_death_age",),
        value=lambda k, death: (k - death).clip(0),
        steps=lambda death: (_whole(death) + 1, 1),
        course=lambda k, first, dies: k.clip(0) * dies,
    ),
    "index_dead": Changes(
        "Index child has died",
        "death",
        ("index_death_age",),
        value=lambda k, death: _after(k, death + GESTATION),
        steps=lambda death: (_whole(death) + GESTATION + 1, None),
        possible=range(2),
        limits=FLAG,
        course=lambda k, first, dies: 1.0 * (k * dies > GESTATION),
        method="A child's death counted from the tenth month after it, to allow for the next pregnancy.",
    ),
    "next_conceived": Changes(
        "Next child has been conceived",
        "next birth",
        ("duration", "event"),
        value=lambda k, *interval: _after(k, _next_birth(*interval) - GESTATION),
        steps=lambda *interval: (_whole(_next_birth(*interval)) - GESTATION + 1, None),
        possible=range(2),
        limits=FLAG,
        course=lambda k, first, dies: 0.0 * k,
        method="The next conception was dated nine months before the next birth, so it is known only if "
        "it ended in a live birth before the interview.",
    ),
    "next_born": Changes(
        "Next child has been born",
        "next birth",
        ("duration", "event"),
        value=lambda k, *interval: _after(k, _next_birth(*interval)),
        steps=lambda *interval: (_whole(_next_birth(*interval)) + 1, None),
        possible=range(2),
        limits=FLAG,
        course=lambda k, first, dies: 0.0 * k,
    ),
    "contraception": replace(
        TIMELINE,
        label="Contraceptive use",
        method="Contraceptive use was that of nine months earlier, from the survey's calendar. An interval "
        "entered when the calendar began.",
        needs="the DHS calendar (vcal_1), as the women's recode (IR) of many surveys has it",
    ),
}
_FIXED = {name: column for name, column in COLUMNS.items() if isinstance(column, Fixed)}
# Each with what a file must supply for it.
STANDARD_COLUMNS = {name: column.needs for name, column in _FIXED.items() if not column.yields}
YIELDING_COLUMNS = {name: column.needs for name, column in _FIXED.items() if column.yields}
CHANGING_COLUMNS = {name: column for name, column in COLUMNS.items() if isinstance(column, Changes)}
# The column under which answers compare an index child who lives with one who dies.
CHILD = "index_dead"
IDENTIFIERS = ("mother", "community", "stratum")
# A category's reference stands first. This key of a table's `attrs` has the levels in their own order.
LEVEL_ORDERS = "level_orders"


def in_standard_order(names: list[str]) -> list[str]:
    """Return the standard columns in their order, and then the others as they come."""
    standard = [name for name in _FIXED if name in names]
    return standard + [name for name in names if name not in standard]


def set_aside(name: str) -> str:
    """Return the name under which a standard column is kept when something else takes its own."""
    return f"{name} (standard)"


def standard_name(name: str, columns: Container[str]) -> str:
    """Return the name under which a table with these columns holds what interbirth means by `name`."""
    return set_aside(name) if set_aside(name) in columns else name


def filled_column(name: str) -> str:
    """Return the name of the column that marks the rows which a variable's `if_missing` filled."""
    return f"{name} (filled)"


def learnt_column(name: str) -> str:
    """Return the name of the column with a digest of what a variable learnt from its survey's rows."""
    return f"{name} (learnt)"
