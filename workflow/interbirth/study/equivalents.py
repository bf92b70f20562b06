"""The variables of DHS, MICS and IPUMS that tell what became of an interval or of its child."""

import re

# Under the standard column that holds the same: what it is, and the surveys' names for it.
_EQUIVALENTS = {
    "duration": [("the interval's length", r"b12|p12")],
    "event": [
        ("whether another birth followed", r"bidx|pidxb?|midx|hidx|hwidx|idx9[45]"),
        ("whether another birth is on its way", r"v213|v214|pregnant|cp1"),
    ],
    "deliveries": [
        (
            "a count of children that includes later births",
            r"v137|v20[1-7]|v21[89]|v220|v224|cheb|chebalive|(sons|daus|daughters)(athome|awayhome|died)"
            r"|ceb|csurv|cdead|cm([3-79]|1[01])[ab]?",
        )
    ],
    "months_since_last_birth": [
        (
            "how recently the mother last gave birth",
            r"v20[89]|v210|v222|v238|v40[45]|v41[7-9]|birthsin\w+|wdoblc|cm1[2357](_?[cdmy])?",
        ),
        # In a women's file the births are numbered from the last.
        ("a fact about the mother's latest births", r"(b\d\d?|bord|kid[a-z]+)[_$]\d\d?"),
    ],
    "age_at_first_birth": [("the time of the first birth", r"v211|v212|v221|ageat1stbirth|wdobfc")],
    "index_alive": [
        ("whether the child lived until the interview", r"b[589]|b16|bh[567]|kidalive|kidcurage|kidliveswith")
    ],
    "index_death_age": [("the child's age at death", r"b[67]|b13|bh9[cnu]|kidagediedimp|kidagedeath")],
}
_HELD = {name: entries[0][0] for name, entries in _EQUIVALENTS.items()} | {
    "index_infant_death": "whether the child died in infancy",
    **dict.fromkeys(["surviving_sons", "surviving_daughters"], "a count that tells whether the child died"),
}


def standard_equivalent(name: str) -> tuple[str, str]:
    """Return the standard column that tells the same as this one, or else its own name; and what it holds."""
    for standard, entries in _EQUIVALENTS.items():
        for held, names in entries:
            if re.fullmatch(names, name, re.IGNORECASE):
                return standard, held
    return name, _HELD.get(name, "the outcome, or follows from it")
