"""Files in which several rounds of a survey have been appended."""

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import INTERVIEW_YEAR
from interbirth.surveys.dates.month_codes import year_of
from interbirth.surveys.quality import Quality

# Fieldwork that stops for this many months is another round's.
_PAUSE = 18
# A round has at least this share of the rows, and this many. Fewer are slips in the date.
_SMALLEST_SHARE, _FEWEST_ROWS = 0.05, 20
_LONGEST_ROUND = 60


def several_rounds(interviews: np.ndarray) -> str:
    """Say which rounds the dates of interview show and how to split them, or nothing if there is one."""
    months, counts = np.unique(interviews[np.isfinite(interviews)], return_counts=True)
    is_busy = counts >= 0.002 * counts.sum()
    months, counts = months[is_busy], counts[is_busy]
    breaks = np.flatnonzero(np.diff(months) > _PAUSE) + 1
    rounds = [
        dates
        for dates, sizes in zip(np.split(months, breaks), np.split(counts, breaks), strict=True)
        if sizes.sum() >= max(_SMALLEST_SHARE * counts.sum(), _FEWEST_ROWS)
    ]
    # A register's observation ends at all sorts of dates.
    if len(rounds) < 2 or any(np.ptp(dates) > _LONGEST_ROUND for dates in rounds):
        return ""
    years = [np.unique(year_of(dates)).astype(int).tolist() for dates in rounds]
    spans = [f"{each[0]}" if len(each) == 1 else f"{each[0]}-{each[-1]}" for each in years]
    return (
        f"Its interviews fall in {len(rounds)} rounds: {', '.join(spans)}. List the file once for each, with "
        f"a line such as `select: {{{INTERVIEW_YEAR}: {years[0]}}}`."
    )


def in_years(interviews: np.ndarray, wanted: list[str], quality: Quality) -> np.ndarray:
    """Say which rows have their interview in these years."""
    years = year_of(interviews)
    present = [f"{year:.0f}" for year in np.unique(years[np.isfinite(years)])]
    for year in (year for year in wanted if year not in present):
        raise InterbirthError(
            f"`select` asks for interviews in {year}, and it has none. It has {', '.join(present[:20])}."
        )
    kept = np.isin(years, [float(year) for year in wanted])
    detail = "They are not part of this survey."
    quality.count("note", f"Rows outside `select`, by {INTERVIEW_YEAR}", (~kept).sum(), "rows", detail)
    return kept
