"""The `variables` part of a study file."""

import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from interbirth.study.codes import is_number
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.settings import Label, Labels, OneOrMore, Settings
from interbirth.study.surveys import INTERVAL_ROLES

# The rest of the workflow relies on what these columns hold.
FIXED_COLUMNS = ("survey", "mother", "community", "stratum", "weight", *INTERVAL_ROLES)


class Variable(Settings):
    """A column that is made, or rearranged, from others."""

    literal_keys = ("from", "missing", "if_missing", "levels", "reference")

    source: str | None = Field(default=None, alias="from")
    """The column to recode. By default, the column of the same name."""
    compute: str | None = None
    """In place of `from`: [an expression](variables.md), such as `age - order`. A condition gives 0 or 1."""
    mean_by: Annotated[list[str], OneOrMore] = Field(default=[])
    """A column, or a list. Each row gets the mean over the mothers of its group, such as its `community`."""
    lag: int | None = Field(default=None, ge=0, le=1200)
    """Of a changing column: take its value this many months earlier."""
    type: Literal["number", "category"] | None = None
    """Whether the column holds numbers or categories. By default, its labels decide."""
    missing: Labels = Field(default=[])
    """Further codes, labels or ranges of codes, such as `9994-9996`, that mean a missing value."""
    groups: dict[Label, Labels] | None = None
    """Each new level, with the labels, codes or ranges that it gathers. The others stay as they are."""
    bands: dict[Label, float] | None = Field(default=None, min_length=2)
    """Each new level, with the number at which it starts, such as `{under 20: 0, 20-29: 20, 30+: 30}`."""
    if_missing: Label | None = None
    """The level, or the number, that a missing value gets, so that its row stays in the models."""
    levels: Labels = Field(default=[])
    """The order of the levels in tables. Those that are not listed follow."""
    reference: Label | None = None
    """The level that the others are compared with. By default, the first."""
    allow_absent: bool = False
    """Accept labels that no survey has, for a study that lists the spellings of files not yet at hand."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.compute is not None and self.source:
            raise ValueError("`compute` names its own columns. Remove `from`.")
        if self.mean_by and (self.wants_levels or not (self.source or self.compute)):
            raise ValueError(
                "`mean_by` averages the number that `from` or `compute` gives. To make levels of the mean, "
                "give it `bands`."
            )
        if self.groups and self.bands:
            raise ValueError("`groups` gathers labels and `bands` cuts numbers. Give one of them.")
        if self.type == "number" and self.wants_levels:
            raise ValueError(
                "a number has no `groups`, `levels` or `reference`. Remove them, or `type: number`."
            )
        if self.type == "number" and not self.bands and self.if_missing and not is_number(self.if_missing):
            raise ValueError("`if_missing` of a number must be a number. For a level, cut it into `bands`.")
        gathered = Counter(label for labels in (self.groups or {}).values() for label in set(labels))
        for label in (label for label, count in gathered.items() if count > 1):
            raise ValueError(f"'{label}' is in two groups. Keep it in one.")
        if self.bands and len(set(self.bands.values())) < len(self.bands):
            raise ValueError("two bands start at the same number. Give each its own start.")
        for band in (band for band, start in (self.bands or {}).items() if _ends_at(band, start)):
            raise ValueError(
                f"the band '{band}' is given the number at which it ends. Give each band its start, as in "
                "{under 24: 0, 24-35: 24, 36+: 36}."
            )
        return self

    def sources(self, name: str) -> list[str]:
        """Return the columns from which the variable of this name is made, and maybe other words."""
        own = [self.source or name] if self.compute is None else candidate_names([self.compute])
        return [*own, *self.mean_by]

    @property
    def is_computed(self) -> bool:
        return self.compute is not None or bool(self.mean_by)

    @property
    def wants_numbers(self) -> bool:
        """Whether the source must be read as numbers."""
        return self.type == "number" or bool(self.bands or self.mean_by)

    @property
    def wants_levels(self) -> bool:
        """Whether the source must be read as categories."""
        return not self.bands and (self.type == "category" or bool(self.named_labels()))

    def named_labels(self) -> list[str]:
        gathered = [label for labels in (self.groups or {}).values() for label in labels]
        return [*gathered, *self.leading_levels()]

    def leading_levels(self) -> list[str]:
        return [*filter(None, [self.reference]), *self.levels]


def _ends_at(band: str, number: float) -> bool:
    """Say whether a band's name has this number for its upper limit. The name may count months in years."""
    digits = r"\s*(\d+(?:\.\d+)?)"
    if found := re.match(rf"\D*?{digits}\s*(?:[-–—]|to|_)\s*<?{digits}", band):
        low, high = map(float, found.groups())
        return low < high and number != 12 * low and number in (high, high + 1, 12 * high + 12)
    if found := re.match(rf"(?:under|below|less than|younger than|before|lt|<(?!=))[ _]?{digits}", band):
        high = float(found[1])
        return high > 0 and (number in (high, 12 * high) or (high > 12 and number == high - 1))
    found = re.match(rf"(?:up to|at most|<=|≤){digits}|{digits}\D*or (?:less|fewer|under|younger)", band)
    return found is not None and 1 < float(found[1] or found[2]) <= number <= float(found[1] or found[2]) + 1


def require_recodable(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Validate the names under `variables`, and return the variables in the order in which they are made."""
    for name in variables:
        if name in FIXED_COLUMNS:
            raise ValueError(
                f"`{name}` cannot be recoded in place. Give the result a name of its own, "
                f"as in {name}_group: {{from: {name}, ...}}."
            )
    # A plain recode reads the column as it stands above it. What is computed may stand anywhere.
    places = {name: place for place, name in enumerate(variables)}
    needs = {
        name: [
            source
            for source in variable.sources(name)
            if source in variables
            and (places[source] < places[name] or variable.is_computed or variables[source].is_computed)
        ]
        for name, variable in variables.items()
    }
    try:
        in_turn = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise ValueError(
            f"{circle[0]}: it is made from {', which is made from '.join(circle[1:])}, in a circle. Give a "
            "new variable a name of its own, and make one of these from the file's columns alone."
        ) from None
    for name in in_turn:
        places[name] = max([places[name], *(places[source] for source in needs[name])])
    return {name: variables[name] for name in sorted(in_turn, key=places.__getitem__)}
