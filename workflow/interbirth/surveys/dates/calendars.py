"""The Gregorian year of a survey. Intervals and ages need no shift, as a file's dates share a calendar."""

import numpy as np

from interbirth.study.surveys import Calendar, Survey
from interbirth.surveys.dates.month_codes import year_of
from interbirth.surveys.quality import Quality

# For each way of counting: the months to add, and the years that its codes seem to fall in.
_SHIFTS: dict[Calendar, tuple[tuple[int, range], ...]] = {
    "gregorian": (),
    "ethiopian": ((92, range(1900, 2100)),),
    # Bikram Sambat; in 1996, DHS counted from the year 2000 of that era.
    "nepali": ((-681, range(2045, 2110)), (519, range(1900, 2000))),
    # Solar Hijri; DHS counts from its year 1300.
    "afghan": ((255 + 7200, range(1340, 1450)), (255, range(1900, 2050))),
    "thai": ((-543 * 12, range(2500, 2650)),),
}
# A file of these countries and phases whose interviews seem earlier than this is in the local calendar.
_LOCAL_BEFORE: dict[str, tuple[Calendar, int]] = {
    "ET4": ("ethiopian", 2000),
    "ET5": ("ethiopian", 2005),
    "ET6": ("ethiopian", 2010),
    "ET7": ("ethiopian", 2015),
    "ET8": ("ethiopian", 2020),
    "NP3": ("nepali", 1990),
    "AF6": ("afghan", 2005),
    "AF7": ("afghan", 2010),
}


def survey_year_and_shift(
    interviews: np.ndarray, recode: str, survey: Survey, quality: Quality
) -> tuple[int, int]:
    """Return the year with the most interviews, and the months to add to a date to make it Gregorian.

    `recode` is a DHS file's country and phase, such as ET6.
    """
    apparent = _commonest_year(interviews)
    calendar = survey.calendar or _recognise(apparent, recode)
    shift = shift_of(np.median(interviews), calendar)
    year = _commonest_year(interviews + shift)
    if survey.year:
        # Fieldwork may span years, but a stated year far from every interview means another calendar.
        is_far = not shift and np.abs(year_of(interviews) - survey.year).min() > 2
        return survey.year, 12 * (survey.year - year) if is_far and not survey.calendar else shift
    if shift:
        quality.remark(
            "note",
            f"Dates in the {calendar.title()} calendar",
            f"The survey's Gregorian year is {year}. Intervals and ages need no conversion. "
            "If the year is wrong, give the survey's `calendar` or `year`.",
        )
    return year, shift


def shift_of(typical: np.ndarray | np.floating, calendar: Calendar) -> int:
    """Return the months to add to dates of this calendar, which count in the way that a typical one shows."""
    return next(
        (
            months
            for months, years in _SHIFTS[calendar]
            if years[0] <= year_of(np.asarray(typical)) <= years[-1]
        ),
        0,
    )


def _recognise(apparent: int, recode: str) -> Calendar:
    calendar, first_year = _LOCAL_BEFORE.get(recode.upper()[:3], ("gregorian", 0))
    if apparent < first_year:
        return calendar
    # No survey can be dated to these years in the Gregorian calendar.
    distant: tuple[Calendar, ...] = ("nepali", "afghan", "thai")
    return next((name for name in distant if apparent in _SHIFTS[name][0][1]), "gregorian")


def _commonest_year(month_codes: np.ndarray) -> int:
    years, counts = np.unique(year_of(month_codes), return_counts=True)
    return int(years[counts.argmax()])
