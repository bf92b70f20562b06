"""Respelling an expression so that Python's parser gives it the structure that R and Stata give it."""

import keyword
import re
from collections.abc import Iterable

from interbirth.errors import InterbirthError

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]+`"""
_TOKEN = re.compile(
    rf"""(?P<quoted>{QUOTED}) | (?P<word>[^\W\d]\w*(?:\.\w+)*) (?P<called>(?=\s*\())?
    | (?P<test>==|!=|~=|<|>=) \s* \.(?![\w.])
    | (?P<first>\d+) \s*:\s* (?P<last>\d+)(?![\w.])
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?
    | %in%|%/%|%%|&&|\|\||[!~]=|<>|(?P<comment>\s+\#[^\n]*)|\s+|.""",
    re.VERBOSE | re.DOTALL,
)
_WORD = re.compile(
    r"""`(?P<quoted>[^`]+)` | \bQ\(\s*["'](?P<called>[^"']+)["']\s*\) | "[^"]*" | '[^']*'
    | \b(?P<word>[^\W\d][\w.]*) (?P<bracket>\s*\()?""",
    re.VERBOSE,
)
# In Python & and | bind before a comparison does, so age > 20 & age < 30 would test 20 & age.
_OPERATORS = {
    **dict.fromkeys(["&", "&&", "AND"], " and "),
    **dict.fromkeys(["|", "||", "OR"], " or "),
    **dict.fromkeys(["~=", "<>", "≠"], "!="),
    **{"!": "~", "NOT": " not ", "^": "**", "%in%": " in ", "%%": "%", "%/%": "//", "≤": "<=", "≥": ">="},
    **{"TRUE": "True", "FALSE": "False", "true": "True", "false": "False", "Inf": "1e999"},
    **{"NA": "None", "NaN": "None", "−": "-"},
}
KEYWORDS = ("and", "or", "not", "in", "if", "else", "True", "False", "None")
_ACCESSORS = ("str", "dt", "cat", "values", "size", "shape", "loc", "iloc")
LONGEST_RANGE = 10_000


def straightened(text: str) -> str:
    """Return a text with the quotes that a word processor curled made straight again."""
    return re.sub(rf"({QUOTED})|[‘“„]([^’”“]*)[’”“]", lambda found: found[1] or repr(found[2]), text)


def candidate_names(expressions: Iterable[str]) -> list[str]:
    """Return every word that could be a column: all but labels in quotes, keywords and functions."""
    names = []
    for token in (token for expression in expressions for token in _WORD.finditer(straightened(expression))):
        if word := token["word"]:
            # prev.ivl may be one column, as R names them, and region.isin( is a column's method.
            parts = word.split(".")
            names += [".".join(parts[:length]) for length in range(1, len(parts))]
            names += [] if token["bracket"] or word in KEYWORDS else [word]
        elif name := token["quoted"] or token["called"]:
            names.append(name)
    return list(dict.fromkeys(names))


def respelt(text: str) -> tuple[str, dict[str, str]]:
    """Return Python's spelling, and the column that each stand-in for an awkward name stands for."""
    columns: dict[str, str] = {}

    def column(name: str) -> str:
        if name.isascii() and name.isidentifier() and not keyword.iskeyword(name):
            return name
        columns[stand_in := f"_column_{len(columns)}"] = name
        return stand_in

    def respell(token: re.Match[str]) -> str:
        before = text[: token.start()]
        if token[0] in _OPERATORS:
            return _OPERATORS[token[0]]
        if token["quoted"]:
            return f" {column(token[0][1:-1])} " if token[0][0] == "`" else token[0]
        if word := token["word"]:
            if word == "inf" and re.search(r"[<>]=?\s*-?\s*$", before):
                return _OPERATORS["Inf"]
            if word in KEYWORDS or before.endswith(".") or word.split(".")[0] in ("np", "contr"):
                return word
            if token["called"] is not None and word.startswith(("is.", "as.", "complete.")):
                return word.replace(".", "_")
            if token["called"] is not None and "." not in word:
                return word
            name, rest = _column_and_attributes(word, token["called"] is not None)
            return ".".join([column(name), *rest])
        if token["test"]:
            # Stata's missing value is a full stop, and lies above every number.
            return " is None" if token["test"] in ("==", ">=") else " is not None"
        if token["first"] and before.count("{") == before.count("}"):
            return _range(int(token["first"]), int(token["last"]))
        if token["number"]:
            return re.sub(r"^0+(?=\d)", "", token["number"])
        _refuse_symbol(token[0])
        return " " if token[0].isspace() or token["comment"] else token[0]

    return _TOKEN.sub(respell, text).strip(), columns


def _column_and_attributes(word: str, called: bool) -> tuple[str, list[str]]:
    """Tell prev.ivl, which is one column as R names them, from age.mean() and region.str."""
    parts = word.split(".")
    ends = [place for place, part in enumerate(parts) if place and part in _ACCESSORS]
    end = min([*ends, len(parts) - called])
    return ".".join(parts[:end]), parts[end:]


def _range(first: int, last: int) -> str:
    if abs(last - first) > LONGEST_RANGE:
        raise InterbirthError(f"{first}:{last} is too long a list. Write inrange(x, {first}, {last}).")
    return str(list(range(min(first, last), max(first, last) + 1)))


def _refuse_symbol(symbol: str) -> None:
    if symbol == "#":
        raise InterbirthError("# has no meaning here. A comment begins with a space before its #.")
    if symbol == "$":
        raise InterbirthError("name a column on its own, without its table: age, not data$age.")
    if symbol in ("'", '"'):
        raise InterbirthError(
            "a quote is not closed. If the label holds a #, put the whole value in double quotes."
        )
