"""Translating Stata's factor-variable notation, for the message that refuses it."""

import re

_NAME = r"[^\W\d]\w*"
_PREFIXED = re.compile(
    rf"(?<![\w.])(?P<prefix>[ic]|i?bn|i?b\d+|i?\d+)\.(?:(?P<name>{_NAME})|\((?P<names>[\w\s]+)\))"
)


def has_stata_prefix(name: str) -> bool:
    return bool(_PREFIXED.fullmatch(name))


def from_stata(text: str) -> str:
    """Return a list of Stata's terms as a formula. What is not Stata's stays as it is."""
    text = _PREFIXED.sub(_unprefixed, text.strip())
    text = re.sub(r"\s*(#+)\s*", r"\1", text)
    text = re.sub(rf"(?<![\w.(])({_NAME})(?:(##?)\1(?![\w.]))+", _powers, text)
    # Stata parts its terms by spaces alone.
    text = re.sub(r"(?<=[\w)])\s+(?=[\w(])", " + ", text)
    return text.replace("##", "*").replace("#", ":")


def _unprefixed(found: re.Match[str]) -> str:
    prefix, level = found["prefix"], re.sub(r"\D", "", found["prefix"])
    if prefix == "c":
        template = "{}"
    elif not level:
        template = "C({})"
    else:
        template = f"C({{}}, contr.treatment({level}))" if "b" in prefix else f"I({{}} == {level})"
    terms = [template.format(name) for name in (found["name"] or found["names"]).split()]
    return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"


def _powers(found: re.Match[str]) -> str:
    name, degree = found[1], len(re.findall("#+", found[0])) + 1
    if found[2] == "#":
        return f"I({name}**{degree})"
    terms = " + ".join([name, *(f"I({name}**{power})" for power in range(2, degree + 1))])
    is_crossed = (
        "#" in found.string[max(found.start() - 1, 0) : found.start()] + found.string[found.end() :][:1]
    )
    return f"({terms})" if is_crossed else terms
