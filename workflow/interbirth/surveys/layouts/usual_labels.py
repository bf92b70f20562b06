"""Each layout's value labels, for files that have lost theirs."""

from collections.abc import Mapping

from interbirth.surveys.column import Column

Labels = Mapping[str, Mapping[float, str]]
MISSING = "missing"


def is_renumbered(column: Column, levels: list[float]) -> bool:
    """Say whether the codes have moved by one, as R counts a factor's levels from 1 and pandas from 0."""
    codes, first, last = set(column.numbers.tolist()), min(levels), max(levels)
    moved_up = first not in codes and {first + 1, last + 1} <= codes
    return moved_up or (last not in codes and {first - 1, last - 1} <= codes)


def _labels(levels: str = "", first: int = 0, missing: tuple[int, ...] = ()) -> dict[float, str]:
    named = dict(enumerate(levels.split(", "), first)) if levels else {}
    return {float(code): label for code, label in (named | dict.fromkeys(missing, MISSING)).items()}


_SCHOOLING = _labels("no education, primary, secondary, higher", missing=(7, 8, 9))
_QUINTILES = _labels("poorest, poorer, middle, richer, richest", 1, missing=(0, 8, 9))
_RESIDENCE = _labels("urban, rural", 1, missing=(9,))
_YES_OR_NO = _labels("no, yes", missing=(8, 9))
_TWO_DIGITS = _labels(missing=(97, 98, 99))
_OCCUPATIONS = (
    _TWO_DIGITS
    | _labels(
        "did not work, professional/technical/managerial, clerical, sales, agricultural - self employed, "
        "agricultural - employee, household and domestic, services, skilled manual, unskilled manual"
    )
    | {96.0: "other"}
)

DHS_LABELS: Labels = {
    **dict.fromkeys(("v106", "v701"), _SCHOOLING),
    **dict.fromkeys(("v025", "v102"), _RESIDENCE),
    **dict.fromkeys(("v228", "v714", "b5"), _YES_OR_NO),
    **dict.fromkeys(("v705", "v717"), _OCCUPATIONS),
    **dict.fromkeys(("v107", "v130", "v133", "v152", "v511", "v525", "v531", "v715", "v730"), _TWO_DIGITS),
    "v190": _QUINTILES,
    "v501": _labels(
        "never in union, married, living with partner, widowed, divorced, separated", missing=(9,)
    ),
    "b4": _labels("male, female", 1, missing=(9,)),
}
MICS_LABELS: Labels = {
    **dict.fromkeys(
        ("windex5", "wlthind5"), _labels("poorest, second, middle, fourth, richest", 1, missing=(0, 8, 9))
    ),
    **dict.fromkeys(("welevel", "melevel"), _labels(missing=(9, 98, 99))),
    "hh6": _RESIDENCE,
}
IPUMS_LABELS: Labels = {
    "educlvl": _SCHOOLING,
    "wealthq": _QUINTILES,
    "urban": _RESIDENCE,
    "religion": {0: "no religion", 1000: "muslim", 2000: "christian"} | _labels(missing=(9998, 9999)),
    **dict.fromkeys(("cheb", "kidbord", "bidx", "currwork", "husage"), _TWO_DIGITS),
}
WFS_LABELS: Labels = dict.fromkeys(("v701", "v702", "v704", "v706"), _labels(missing=(88, 99)))
