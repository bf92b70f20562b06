"""The counterfactual scenarios. Each changes what some equations see, never what has happened."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.dynamic_panel.equations import FERTILITY_EQUATIONS, MORTALITY_EQUATIONS
from interbirth.models.dynamic_panel.forward.families import Families
from interbirth.models.matrix import Design
from interbirth.study.formulas import parse_formula

_SURVIVORS = {"surviving_sons", "surviving_daughters"}
SEX_COLUMNS = {"index_male", "index_boys", "composition", *_SURVIVORS}


@dataclass(frozen=True)
class Scenario:
    name: str
    equations: tuple[str, ...] = ()
    view: Callable[[Families], Families] = lambda families: families
    # The columns that the view changes. Where the equations read none, there is nothing to switch off.
    columns: frozenset[str] = frozenset()
    # By equation: for each column of the design, the column whose coefficient it takes.
    borrowed: dict[str, np.ndarray] = field(default_factory=dict)

    def applies_to(self, designs: Mapping[str, Design]) -> bool:
        return any(self.columns & set(designs[name].variables) for name in self.equations if name in designs)


def _as_if_all_survived(families: Families) -> Families:
    return replace(
        families,
        index_infant_death=np.zeros_like(families.order),
        surviving_sons=families.boys_born,
        surviving_daughters=families.order - families.boys_born,
    )


def _as_if_previous_survived(families: Families) -> Families:
    return replace(families, previous_infant_death=np.zeros_like(families.order))


def _as_if_born_boys(families: Families) -> Families:
    return replace(families, index_male=np.ones_like(families.order), boys_born=families.order)


def _as_if_all_sons(families: Families) -> Families:
    return replace(
        _as_if_born_boys(families),
        surviving_sons=families.surviving_sons + families.surviving_daughters,
        surviving_daughters=np.zeros_like(families.order),
    )


BENCHMARK = Scenario("benchmark")
NO_REPLACEMENT = Scenario(
    "no_replacement", FERTILITY_EQUATIONS, _as_if_all_survived, frozenset({"index_infant_death", *_SURVIVORS})
)
NO_SCARRING = Scenario(
    "no_scarring", MORTALITY_EQUATIONS, _as_if_previous_survived, frozenset({"previous_infant_death"})
)
ALL_BOYS = Scenario("all_boys", FERTILITY_EQUATIONS, _as_if_all_sons, frozenset(SEX_COLUMNS))


def scenarios_for(designs: Mapping[str, Design], pairs: Mapping[str, str]) -> list[Scenario]:
    """Return the benchmark, and then each scenario that makes a difference to these equations."""
    scenarios = [each for each in (NO_REPLACEMENT, NO_SCARRING, ALL_BOYS) if each.applies_to(designs)]
    if pairs:
        borrowed = {name: _borrowed(designs[name], pairs) for name in FERTILITY_EQUATIONS if name in designs}
        scenarios.append(Scenario("girls_as_boys", FERTILITY_EQUATIONS, _as_if_born_boys, borrowed=borrowed))
    return [BENCHMARK, *scenarios]


def _borrowed(design: Design, pairs: Mapping[str, str]) -> np.ndarray:
    source = np.arange(len(design.names))
    for daughters, sons in pairs.items():
        takers, givers = _columns_of(daughters, design), _columns_of(sons, design)
        if takers and len(takers) != len(givers):
            raise FitFailure(
                f"girls_as_boys pairs {daughters}, which has {len(takers)} coefficients here, with {sons}, "
                f"which has {len(givers)}. Band both alike, as in C(np.minimum(surviving_sons, 3))."
            )
        source[takers] = givers[: len(takers)]
    return source


def _columns_of(text: str, design: Design) -> list[int]:
    term = parse_formula(text)[-1]
    return next((list(columns) for each, columns in design.spec.term_indices.items() if each == term), [])
