"""The display formats by which Stata, SPSS and SAS mark a number as a date."""

import re
from dataclasses import replace

import numpy as np

from interbirth.surveys.column import Column

# Each format's origin and unit. The first match holds: DATEAMPM counts seconds, and DATE days.
_SAS = (
    (
        r"DATETIME|DATEAMPM|MDYAMPM|NLDATM|DT(DATE|MONYY|WKDATX|YEAR|YYQ)|(E|B|IS)8601(D[TNXZ]|LX)",
        "1960",
        "s",
    ),
    (r"(EUR|FRA|ESP|DEU|PTG)DFDT", "1960", "s"),
    (r"DATE|NLDATE|YYMM|MMDDYY|DDMMYY|MMYY|MONYY|YYMON|WORDDAT|JULIAN|(E|B|IS)8601DA", "1960", "D"),
    (r"WEEK(DAT|[UVW])|YYWEEK|YYQ|(EUR|FRA|ESP|DEU|PTG)DF(DD|DE|MY|WDX|WKX)", "1960", "D"),
)
_FORMATS = {
    "Stata": (
        (r"%-?t?d", "1960", "D"),
        (r"%-?t[cC]", "1960", "ms"),
        (r"%-?tm", "1960", "M"),
        (r"%-?tw", "1960", "W"),
    ),
    "SPSS": ((r"[AEJS]?DATE|MOYR|YMDHMS|WKYR|QYR", "1582-10-14", "s"),),
    "SAS": _SAS,
    "SAS transport": _SAS,
}
_STATA_PERIODS = {"q": "quarters", "h": "half-years", "b": "business days"}
_WEEKS_IN_STATAS_YEAR = 52


def as_dates(column: Column, kind: str, display: str) -> Column:
    """Return a column of numbers as dates, if its display format says that they are."""
    if kind == "Stata" and (found := re.match(r"%-?t([qhb])", display)):
        return replace(column, period=f"{_STATA_PERIODS[found[1]]} (Stata's %t{found[1]})")
    for pattern, origin, unit in _FORMATS[kind]:
        if re.match(pattern, display, 0 if kind == "Stata" else re.IGNORECASE):
            dates = counted_from(column, origin, unit)
            # A format that shows only the quarter may have whole dates beneath it.
            months = {text[5:7] for text in dates.cells[~dates.is_declared]}
            if re.search(r"QYR|YYQ", display.upper()) and months <= {"01", "04", "07", "10"}:
                return replace(dates, period=f"quarters ({kind}'s {display})")
            return dates
    return column


def counted_from(column: Column, origin: str, unit: str) -> Column:
    """Return a column of counts as dates. A value that is declared missing stays so."""
    counts = np.floor(np.where(column.is_declared, np.nan, column.numbers))
    if unit == "W":
        years, weeks = np.divmod(counts, _WEEKS_IN_STATAS_YEAR)
        # A week belongs to the month of its middle day.
        dates = np.datetime64(origin) + years.astype("m8[Y]") + (7 * weeks + 3).astype("m8[D]")
    else:
        dates = np.datetime64(origin) + counts.astype(f"m8[{unit}]")
    texts = np.datetime_as_string(dates.astype("datetime64[D]")).tolist()
    for place in np.flatnonzero(column.is_declared):
        texts[place] = column.words[place] or column.spellings[place]
    return column.respelt(texts)
