"""Answers in months: the median interval and the chance of a next birth, if every row had a given level."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign
from interbirth.models.matrix import Design
from interbirth.models.parametric.details.answers import Answer, Answers
from interbirth.models.parametric.details.averages import AverageErrors
from interbirth.models.parametric.details.paths import DEATH_COLUMNS, DIES, LIVES, Path
from interbirth.models.parametric.details.population import Population, population
from interbirth.models.parametric.details.representatives import MOST_ROWS, Representatives, representatives
from interbirth.models.parametric.errors import is_all_thin
from interbirth.models.parametric.model import Fitted, Model
from interbirth.models.result import FEW_CLUSTERS, Z_95
from interbirth.study.formulas import factor_variables, formula_factors, term_variables

COLUMNS = ["variable", "level", "measure", "estimate", "ci_low", "ci_high", "note"]
# Intervals times the steps of their path.
MOST_STEPS = 200_000


def standardised_tables(
    fitted: Fitted, sampling: SamplingDesign | None, thin: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """Return the answers, and each level's differences from the first of its variable."""
    errors, answers, differences = AverageErrors(fitted, sampling), [], []
    for variable, paths in _comparisons(fitted.model):
        steps = max(len(path.starts) for path in paths.values())
        ignoring = [
            variable or "",
            *(name for name, root in fitted.model.changing.items() if root in DEATH_COLUMNS),
        ]
        some = representatives(fitted, min(MOST_ROWS, MOST_STEPS // steps), ignoring)
        first: dict[str, Answer] = {}
        for level, people in zip(paths, _populations(fitted, list(paths.values()), some), strict=True):
            found = Answers(people, people.cell_of_row[some.stand_in], errors).by_measure()
            if is_thin(fitted.model, variable, level, thin):
                found = {measure: Answer(each.estimate, note=FEW_CLUSTERS) for measure, each in found.items()}
            for measure, each in found.items():
                answers.append((variable, level, measure, each.estimate, each.low, each.high, each.note))
                if first:
                    difference = _difference(each, first[measure], errors)
                    differences.append((variable, level, next(iter(paths)), measure, *difference))
            first = first or found
    return {
        "standardised": pd.DataFrame(answers, columns=COLUMNS),
        "differences": pd.DataFrame(differences, columns=[*COLUMNS[:2], "reference", *COLUMNS[2:-1]]),
    }


def _comparisons(model: Model) -> Iterator[tuple[str | None, dict[str | None, Path]]]:
    usual = Path(model, {})
    yield None, {None: usual}
    if DEATH_COLUMNS & usual.standard:
        yield "index_dead", {LIVES: usual, DIES: Path(model, {}, child_dies=True)}
    for variable, levels in categorical_variables(_designs(model), model.rows):
        # Of the columns that change, only the calendar can be held still.
        if model.changing.get(variable) in (None, "current_year", "months_ago"):
            yield variable, {level_label(level): usual.holding(variable, level) for level in levels}


def _populations(fitted: Fitted, paths: list[Path], some: Representatives) -> Iterator[Population]:
    def along(path: Path) -> Population:
        return population(fitted, path.rows(some.chosen), some.weight, path.starts)

    if not _stands_alone(fitted.model, set(paths[0].held)):
        yield from map(along, paths)
        return
    # Another level then moves every row alike, so the cells are found once.
    people = along(paths[0])
    one_each = fitted.model.design.encode(pd.concat([path.rows(some.chosen[:1])[:1] for path in paths]))
    for shift in one_each - one_each[0]:
        yield replace(people, centred=people.centred + shift)


def _stands_alone(model: Model, held: set[str]) -> bool:
    """Whether a variable is held that is in no interaction, no random slope and no stopping equation."""
    terms = map(term_variables, model.design.spec.formula)
    elsewhere = [name for part in (model.slopes, model.stopping) if part for name in part.design.variables]
    return bool(held) and held.isdisjoint(elsewhere) and all(term == held for term in terms if term & held)


def _designs(model: Model) -> list[Design]:
    return [model.design, *([model.stopping.design] if model.stopping else [])]


def _difference(answer: Answer, reference: Answer, errors: AverageErrors) -> tuple[float, float, float]:
    estimate = answer.estimate - reference.estimate
    margin = (
        Z_95 * errors.std_error(answer.error - reference.error)
        if answer.error and reference.error
        else np.nan
    )
    return estimate, estimate - margin, estimate + margin


def is_thin(model: Model, variable: str | None, level: str | None, thin: Mapping[str, str]) -> bool:
    """Whether the level lies in too few clusters, or is compared with a reference that does."""
    if is_all_thin(thin):
        return True
    for design in _designs(model):
        for term, columns in design.spec.term_indices.items():
            if [factor_variables(factor) for factor in term.factors] != [[variable]]:
                continue
            for name in thin.keys() & {design.names[column] for column in columns}:
                if thin[name] != name or level == (design.terms.columns[name][0].level or "1"):
                    return True
    return False


def categorical_variables(designs: Sequence[Design], rows: pd.DataFrame) -> Iterator[tuple[str, list[Any]]]:
    """Yield the categories, the 0/1 columns and the numbers that the formulas treat as categories."""
    counts: dict[str, int] = {}
    for design in designs:
        for expression in formula_factors(design.spec.formula):
            for variable in factor_variables(expression):
                levels = design.terms.levels.get(expression.expr, [])
                counts[variable] = max(counts.get(variable, 0), len(levels))
    for variable, count in counts.items():
        column = rows[variable]
        is_number = pd.api.types.is_numeric_dtype(column)
        values = sorted(column.unique()) if is_number else _present_levels(column)
        if len(values) > 1 and (not is_number or values == [0, 1] or len(values) == count):
            yield variable, values


def _present_levels(column: pd.Series) -> list[Any]:
    return list(pd.Categorical(column.unique()).remove_unused_categories().categories)


def level_label(level: Any) -> str:
    is_whole = isinstance(level, float | np.floating | bool | np.bool_) and level == int(level)
    return str(int(level) if is_whole else level)
