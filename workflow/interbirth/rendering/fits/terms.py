"""The rows under which tables and forest plots set the coefficients of several fits side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from interbirth.models.result import Factor, Fit
from interbirth.rendering.exhibits import Role
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.numbers import order_words
from interbirth.study.paper import factors_of, squeezed
from interbirth.summaries.fits.meanings import Meaning, meanings, references, without_column

UNLIKE = "‡"
UNLIKE_NOTE = (
    f"{UNLIKE} These cannot be compared with each other: they differ in the reference level, in the terms "
    "that this one interacts with, or in a scale that each fit takes from its own rows."
)
# The estimates with these flags have a value, but rest on too little to count as evidence.
THIN_FLAGS = ("few_births", "few_deaths", "few_clusters")


@dataclass(frozen=True)
class Row:
    label: str
    role: Role
    # None in a heading.
    factors: tuple[Factor, ...] | None = None
    # Those of its term in the formula.
    expressions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Block:
    """One part of one fit: a group of columns in a table, or a series in a plot."""

    title: str
    fit: Fit
    part: str = "covariates"
    model: str = ""

    @cached_property
    def estimates(self) -> dict[tuple[Factor, ...], dict[str, Any]]:
        """The part's rows of the estimates table, by what they are the effect of."""
        table = self.fit.estimates
        return {
            _in_order(self.fit.terms.columns.get(row["term"], [Factor(row["term"])])): row
            for row in table[table["part"] == self.part].to_dict("records")
        }

    @cached_property
    def _references(self) -> dict[str, list[str]]:
        main_effects = {factors[0].expression for factors in self.estimates if len(factors) == 1}
        return {name: own for name, own in references(self.fit, self.part).items() if name in main_effects}

    @cached_property
    def _meanings(self) -> dict[str, Meaning]:
        return meanings(self.fit, self.part)

    def joint_p_value(self, row: Row) -> float | None:
        """Return the p of the test that a term's several coefficients are all zero."""
        for test in self.fit.details.get("joint_tests", pd.DataFrame()).to_dict("records"):
            if (test["part"], product(factors_of(test["term"]))) == (self.part, product(row.expressions)):
                return test["p_value"] if test["df"] > 1 else None
        return None

    def estimate(self, row: Row) -> dict[str, Any] | None:
        return None if row.factors is None else self.estimates.get(row.factors)

    def meaning(self, factors: tuple[Factor, ...]) -> Meaning | None:
        return self._meanings.get(self.estimates[factors]["term"]) if factors in self.estimates else None

    @staticmethod
    def is_sound(estimate: dict[str, Any]) -> bool:
        return math.isfinite(estimate["estimate"]) and estimate.get("flag") not in THIN_FLAGS

    def is_unsound(self, row: Row) -> bool:
        estimate = self.estimate(row)
        return estimate is not None and not self.is_sound(estimate)

    def drawable(self, row: Row) -> dict[str, Any] | None:
        return None if self.is_unsound(row) or self.changes_with_duration(row) else self.estimate(row)

    def changes_with_duration(self, row: Row) -> bool:
        estimate = self.estimate(row)
        return estimate is not None and estimate["term"] in self.fit.facts.get("time_varying", [])

    def is_reference(self, row: Row) -> bool:
        if row.factors is None or len(row.factors) != 1:
            return False
        # Only if every other level has a coefficient is the one without it surely the reference.
        return self._references.get(row.factors[0].expression) == [row.factors[0].level]


def product(expressions: Sequence[str]) -> frozenset[str]:
    """Identify a term, however its factors are ordered and spaced."""
    return frozenset(map(squeezed, expressions))


def part_words(part: str) -> str:
    """Name a part of a fit that has coefficients for each birth order."""
    order = part.removeprefix("order_")
    return f"{order_words(int(order))} birth" if order.isdecimal() else "All orders"


def term_rows(blocks: Sequence[Block], labels: Labels) -> list[Row]:
    """Return a row for each coefficient of any block, with categories under headings and their references."""
    groups: dict[tuple[str, ...], dict[tuple[Factor, ...], None]] = {}
    for block in blocks:
        for factors in block.estimates:
            group = groups.setdefault(tuple(factor.expression for factor in factors), {})
            if len(factors) == 1 and factors[0].level is not None:
                levels = labels.in_order(factors[0].expression, block.fit.terms.levels[factors[0].expression])
                group |= dict.fromkeys((Factor(factors[0].expression, level),) for level in levels)
            group[factors] = None
    rows = []
    # Main effects come first, then interactions, and the constant last.
    for expressions, members in sorted(groups.items(), key=lambda group: len(group[0]) or 99):
        title = labels.term([Factor(expression) for expression in expressions])
        whole = tuple(map(without_column, expressions))
        if is_category := any(factor.level is not None for factors in members for factor in factors):
            rows.append(Row(title, "heading", None, whole))
        for factors in members:
            # The equations of a joint model have no common ratio, and nobody compares them.
            unlike = len({block.meaning(factors) for block in blocks if block.fit.ratio} - {None}) > 1
            label = (_levels(factors, labels) if is_category else title) + f" {UNLIKE}" * unlike
            rows.append(Row(label, "level" if is_category else "plain", factors, whole))
    return rows


def unlike_notes(rows: Sequence[Row]) -> list[str]:
    return [UNLIKE_NOTE] * any(row.label.endswith(UNLIKE) for row in rows)


def by_variable(rows: Sequence[Row]) -> list[tuple[Row, list[Row]]]:
    """Return each variable's first row, which bears its name, with the rows that have its coefficients."""
    variables: list[tuple[Row, list[Row]]] = []
    for row in rows:
        if row.role == "level":
            variables[-1][1].append(row)
        else:
            variables.append((row, [] if row.role == "heading" else [row]))
    return variables


def _levels(factors: Sequence[Factor], labels: Labels) -> str:
    return " × ".join(
        labels.level(factor.expression, factor.level) for factor in factors if factor.level is not None
    )


def _in_order(factors: Sequence[Factor]) -> tuple[Factor, ...]:
    # age:order in one model is order:age in another.
    return tuple(
        sorted(
            factors,
            key=lambda factor: (factor.level is None, "survey_year" in factor.expression, factor.expression),
        )
    )
