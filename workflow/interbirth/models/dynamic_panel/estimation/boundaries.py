"""Naming the random terms that lie on a boundary, or that the data barely determine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from interbirth.errors import Message
from interbirth.inference.limits import Z_95
from interbirth.models.dynamic_panel.estimation.coordinates import CAPS

BOUNDARY = "on the boundary"
UNDETERMINED = "not determined"
UNBOUNDED = "without finite limits"
LOADING = "loading(first_mortality)"
_NEGLIGIBLE = 1e-5
# The relative standard error of the progression coefficients' common scale that earns a remark.
_LOOSE_SCALE = 0.25
_READ_AVERAGED = (
    "Read those for the average mother, in the part progression_averaged, which hardly depend on it."
)


@dataclass
class Boundaries:
    # By term. A term with a note has no standard error.
    notes: dict[str, str] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    remarks: list[Message] = field(default_factory=list)

    def add(self, terms: list[str], note: str, warning: str) -> None:
        self.notes |= dict.fromkeys(terms, note)
        self.warnings.append(Message("boundary" if note == BOUNDARY else "no_finite_limits", warning))


def find_boundaries(
    values: Mapping[str, float], errors: Mapping[str, float], effects: list[str], capped: list[str]
) -> Boundaries:
    """`capped` names the equations whose effect is as large as the search allows."""
    found = Boundaries()
    for equation in capped:
        terms = [LOADING] if equation == "first_mortality" else [f"var({equation})", f"share({equation})"]
        advice = (
            _READ_AVERAGED if equation == "progression" else "Read their signs and ratios, not their sizes."
        )
        found.add(
            terms,
            BOUNDARY,
            f"{terms[0]} is {BOUNDARY}: the data favour an ever larger effect in the {equation} equation, "
            f"so its standard deviation is held at {CAPS[equation]:g} times the error's. That fixes the "
            f"scale of the equation's coefficients. {advice}",
        )
    present = [name for name in effects if values[f"share({name})"] > _NEGLIGIBLE]
    for name in (name for name in effects if name not in present):
        found.notes |= {term: UNDETERMINED for term in values if term.startswith("corr") and name in term}
        warning = f"var({name}) is 0, {BOUNDARY}, so that effect's correlations are {UNDETERMINED}."
        found.add([f"var({name})", f"share({name})"], BOUNDARY, warning)
    _singular_correlations(found, values, present)
    if effects:
        _loose_scales(found, values, errors)
    return found


def _singular_correlations(found: Boundaries, values: Mapping[str, float], effects: list[str]) -> None:
    correlations, perfect = np.eye(len(effects)), []
    for (row, first), (column, second) in combinations(enumerate(effects), 2):
        term = f"corr({first},{second})"
        correlations[row, column] = correlations[column, row] = values[term]
        if 1 - abs(values[term]) < _NEGLIGIBLE:
            perfect.append(term)
    if perfect or np.linalg.det(correlations) < _NEGLIGIBLE:
        cause = ", ".join(f"{term} is {values[term]:.0f}" for term in perfect)
        cause = cause or "one of the mother's three effects is a combination of the other two"
        warning = f"The correlations are {BOUNDARY}: {cause}. The standard errors take that as given."
        found.add(perfect, BOUNDARY, warning)


def _loose_scales(found: Boundaries, values: Mapping[str, float], errors: Mapping[str, float]) -> None:
    # The loading divides by the standard deviation of the mortality effect, whose z is twice the variance's.
    is_clear = 2 * values["var(mortality)"] > Z_95 * errors["var(mortality)"]
    if not is_clear and LOADING not in found.notes:
        found.add(
            [LOADING],
            UNBOUNDED,
            f"var(mortality) cannot be told from 0, so {LOADING}, which scales that effect for the "
            f"first-born, is {UNBOUNDED}. The other estimates allow for that.",
        )
    term = "var(progression)"
    if term in values and term not in found.notes and errors[term] / (2 + 2 * values[term]) > _LOOSE_SCALE:
        gist = (
            f"The likelihood is nearly flat in {term}, and the progression coefficients grow and shrink "
            f"with it. {_READ_AVERAGED}"
        )
        found.remarks.append(Message("loose_scale", gist, subject=term, severity="note"))
