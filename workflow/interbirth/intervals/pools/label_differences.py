"""Showing where pooled surveys label a category differently, and the lines that would settle it."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import yaml

from interbirth.study.variables import Variable
from interbirth.surveys.quality import Quality

# What spelling cannot tell: divisions of Bangladesh that were renamed or split off, and MICS against DHS.
_BELONGS_TO = {
    "chattogram": "chittagong",
    "rangpur": "rajshahi",
    "mymensingh": "dhaka",
    "second": "poorer",
    "fourth": "richer",
    "lowest": "poorest",
    "highest": "richest",
    "none": "no education",
    "pre-primary or none": "no education",
}
_SHOWN = 8


def some(names: Sequence[str]) -> str:
    """List the first few of many names."""
    return ", ".join(names[:_SHOWN]) + (f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else "")


def report_label_differences(
    name: str, labels: Mapping[str, list[str]], variable: Variable | None, quality: Quality
) -> None:
    """`labels` holds the levels of each survey that has the column."""
    surveys_with: dict[str, list[str]] = defaultdict(list)
    for survey, levels in labels.items():
        for label in levels:
            surveys_with[label].append(survey)
    if len(labels) > 1 and variable is None and all(label.isdigit() for label in surveys_with):
        quality.remark(
            "doubtful",
            f"{name}: pooled by code",
            "The files have no labels for it. Check that each code means the same in every survey.",
        )
    partial = [label for label, surveys in surveys_with.items() if len(surveys) < len(labels)]
    if not partial or (variable and variable.bands):
        return
    differences = "; ".join(f"'{label}' only in {some(surveys_with[label])}" for label in partial[:_SHOWN])
    if len(partial) > _SHOWN:
        differences += f"; and {len(partial) - _SHOWN} more"
    joins = _likely_joins(partial, surveys_with)
    if joins:
        advice = f"If these are the same, join them with: {_lines(name, joins, variable)}"
    else:
        advice = f"To join a label to another, write: {_lines(name, {partial[0]: 'OTHER LABEL'}, variable)}"
    quality.count(
        "doubtful",
        f"{name}: labels differ between surveys",
        len(partial),
        "labels",
        f"{differences}. {advice}",
    )


def _likely_joins(partial: list[str], surveys_with: Mapping[str, list[str]]) -> dict[str, str]:
    """Return the label that each one seems to belong to."""
    joins: dict[str, str] = {}
    for place, label in enumerate(partial[:200]):
        # Two spellings of one thing are never in one survey, and have the same numbers in them.
        rivals = [
            other
            for other in partial[:place]
            if other not in joins
            and not set(surveys_with[other]) & set(surveys_with[label])
            and re.findall(r"\d+", other) == re.findall(r"\d+", label)
        ]
        if _BELONGS_TO.get(label) in surveys_with:
            joins[label] = _BELONGS_TO[label]
        elif nearest := get_close_matches(label, rivals, n=1, cutoff=0.82):
            joins[label] = nearest[0]
    return joins


def _lines(name: str, joins: Mapping[str, str], variable: Variable | None) -> str:
    """Write the variable's entry again, with the joins added to its groups."""
    entry = variable.model_dump(by_alias=True, exclude_defaults=True) if variable else {}
    groups = entry.setdefault("groups", {})
    for label, target in joins.items():
        groups.setdefault(target, [target]).extend(groups.pop(label, [label]))
    text = yaml.safe_dump(
        {name: entry}, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    )
    return f"variables: {text.strip()}"
