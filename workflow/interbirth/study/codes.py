"""Lists and ranges of codes, as users of R, Stata and SPSS write them."""

import re
from collections.abc import Collection
from math import inf, nextafter

_NUMBER = r"-?\d+(?:\.\d+)?"
_PART = re.compile(
    rf"""(?:(?P<low>{_NUMBER}|lo|lowest|min) \s*(?:[-–—:/]|\.\.+|\(1\)|to|thru|through)\s*
        (?P<high>{_NUMBER}|hi|highest|max)
    | (?P<start>{_NUMBER}) \s*(?:\+|(?:and|or)\s(?:more|over|above|up))
    | (?P<sign>[<>]=?|[≤≥]) \s* (?P<bound>{_NUMBER})
    | (?P<one>{_NUMBER})) (?:\s*[,;]\s*|\s+|$)""",
    re.VERBOSE,
)


def code_ranges(entry: str, labels: Collection[str] = ()) -> list[tuple[float, float]]:
    """Return the first and last code of each range in an entry such as 9994-9996 or "98, 99".

    One code gives none, and so does a label of the column, or anything where most labels look like ranges.
    """
    if entry in labels or sum(bool(_ranges(label)) for label in labels) > max(2, len(labels) / 2):
        return []
    return _ranges(entry)


def _ranges(entry: str) -> list[tuple[float, float]]:
    text = re.sub(r"^c?\((.*)\)$", r"\1", entry.strip())
    # 99,9 has a decimal comma and 9 999 a space for thousands, but 98,99 is a list.
    if (pair := re.fullmatch(r"(\d+)[, ](\d+)", text)) and len(pair[1]) != len(pair[2]):
        return []
    found, place = [], 0
    while place < len(text):
        if not (part := _PART.match(text, place)):
            return []
        found.append(_limits(part))
        place = part.end()
    return [] if re.fullmatch(_NUMBER, entry) or any(low > high for low, high in found) else found


def _limits(part: re.Match[str]) -> tuple[float, float]:
    if part["low"]:
        low, high = part["low"], part["high"]
        return -inf if low.isalpha() else float(low), inf if high.isalpha() else float(high)
    if part["sign"]:
        bound, rises = float(part["bound"]), part["sign"][0] in ">≥"
        bound = nextafter(bound, inf if rises else -inf) if part["sign"] in "<>" else bound
        return (bound, inf) if rises else (-inf, bound)
    return (float(part["start"]), inf) if part["start"] else (float(part["one"]),) * 2


def is_number(entry: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", entry))
