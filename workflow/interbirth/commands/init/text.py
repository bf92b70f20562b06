"""Writing the proposed study as commented YAML."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from interbirth.commands.init.inspection import Finding
from interbirth.commands.init.models import Proposal, propose_paper

_WIDTH = 110
_HINTS = """
# To regroup a category, cut a number into bands or pick rows, remove the # signs and adapt:
# variables:
#   education: {reference: higher}
#   age_group: {from: age, bands: {under 20: 0, 20-29: 20, 30+: 30}}
# samples:                                # a model uses one with `sample: recent`
#   recent: months_to_interview < 60
"""


def printable(text: str) -> str:
    """Return text from a data file with nothing in it that could end a comment or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def study_text(
    name: str, findings: Mapping[str, Finding], variables: Mapping[str, Any], models: Sequence[Proposal]
) -> str:
    lines = [
        "# Written by `interbirth init`. Paths start at the folder in which you run it.",
        f"name: {_value(name)}  # results go to results/{name}/",
        "",
        "surveys:",
    ]
    for survey, finding in findings.items():
        lines += _survey(survey, finding)
    if variables:
        lines += ["", "# The surveys word these levels differently. Please check how they are gathered."]
        lines += _block("variables", variables)
    # A second `variables` would be refused, so the hint then stands without its heading.
    hints = _HINTS.replace("# variables:\n#   education: {reference: higher}\n", "") if variables else _HINTS
    lines += [hints, "models:"]
    for model in models:
        lines += [f"  # {line}" for line in textwrap.wrap(model.comment, _WIDTH - 4)]
        lines += [f"  {'# ' * model.is_commented_out}{line}" for line in _block(model.name, model.settings)]
    if paper := propose_paper(models):
        lines += [
            "",
            f"# The exhibits of results/{name}/paper/paper.docx, in order. An edit here refits nothing.",
        ]
        lines += ["paper:", *(f"  - {_value(entry)}" for entry in paper)]
    return "\n".join(lines) + "\n"


def _survey(name: str, finding: Finding) -> Iterator[str]:
    guess = finding.guess
    remark = (
        f"TO DO: {finding.problem}" if finding.problem else "; ".join([*finding.lines[:2], *guess.remarks])
    )
    yield from (f"  # {line}" for line in textwrap.wrap(printable(remark), _WIDTH))
    for line in _block(name, finding.settings):
        indent, key = line[: len(line) - len(line.lstrip())], line.strip().partition(":")[0]
        if indent and key in guess.readings:
            yield f"  {line:<58}  # TO DO: remove this line, and the # of one below"
            for reading in guess.readings[key]:
                yield from (
                    f"  {indent}# {role}: {printable(_value(value))}" for role, value in reading.items()
                )
        elif indent and (key in guess.columns or key in guess.keys):
            yield f"  {line:<58}  # guess: please check"
        else:
            yield f"  {line}"


def _block(name: str, settings: Mapping[str, Any]) -> Iterator[str]:
    yield f"{_value(name)}:"
    for key, value in settings.items():
        if key in ("columns", "equations", "groups") or name == "variables":
            yield from (f"  {line}" for line in _block(key, value))
        else:
            yield f"  {key}: {_value(value)}"


def _value(value: Any) -> str:
    """Write a value on one line, with quotes where YAML needs them."""
    # Only double quotes keep a line break, which a column's name may hold, on one line.
    style = None if "\\" not in repr(value) else '"'
    text = yaml.safe_dump(
        [value],
        default_flow_style=True,
        default_style=style,
        allow_unicode=True,
        sort_keys=False,
        width=10**6,
    )
    return text.strip()[1:-1]
