"""The value of a covariate at which a quadratic effect turns."""

import numpy as np
import pandas as pd

from interbirth.inference.limits import Z_95
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.problem import Problem
from interbirth.models.parametric.prediction import of_fit
from interbirth.study.formulas import factor_variables, formula_factors, term_variables

COLUMNS = [
    *["variable", "estimate", "std_error", "ci_low", "ci_high"],
    *["shape", "within_data", "survey_year", "note"],
]
YEAR = "survey_year"
# Where the columns are looked at, from the variable's least value (-1) to its greatest (1). Uneven, so that
# no step or kink can pass for a parabola.
PROBES = np.array([-1, -0.83, -0.41, 0.07, 0.53, 0.91, 1])
ROWS_AVERAGED = 1000
MAY_NOT_TURN = "The square does not differ clearly from 0, so the effect may not turn at all."


def turning_points_table(fitted: Fitted) -> pd.DataFrame:
    """Whether an effect is quadratic is read off the design's values, so any spelling of a square counts."""
    problem, records = fitted.problem, []
    for variable in _candidates(problem):
        partners = _partners(problem, variable)
        others = sorted(partners - {YEAR})
        some = of_fit(fitted, ROWS_AVERAGED) if others else None
        chosen, weight = (some.chosen, some.weight) if some else (np.zeros(1, int), np.ones(1))
        rows = problem.rows.take(chosen)
        note = f"Averaged over {', '.join(others)}, with which {variable} interacts." if others else ""
        for year in sorted(problem.rows[YEAR].unique()) if YEAR in partners else [None]:
            given = rows if year is None else rows.assign(**{YEAR: year})
            if record := _turning_point(fitted, variable, given, weight):
                records.append(record | {YEAR: year, "note": f"{record['note']} {note}".strip() or None})
    return pd.DataFrame(records, columns=COLUMNS)


def _candidates(problem: Problem) -> list[str]:
    """Return the numbers that enter through some expression, unless as a category or time-varying."""
    computed, excluded = [], set()
    for expression in formula_factors(problem.design.spec.formula):
        variables = factor_variables(expression)
        if expression.expr in problem.design.terms.levels:
            excluded |= set(variables)
        elif variables != [expression.expr]:
            computed += variables
    for term, columns in problem.design.spec.term_indices.items():
        if set(columns) & set(problem.baseline.varying):
            excluded |= term_variables(term)
    numbers = [name for name in dict.fromkeys(computed) if pd.api.types.is_numeric_dtype(problem.rows[name])]
    return [name for name in numbers if name not in excluded]


def _partners(problem: Problem, variable: str) -> set[str]:
    partners = set()
    for term in problem.design.spec.formula:
        names = term_variables(term)
        partners |= names if variable in names else set()
    return partners - {variable}


def _turning_point(fitted: Fitted, variable: str, rows: pd.DataFrame, weight: np.ndarray) -> dict | None:
    problem = fitted.problem
    least, greatest = float(problem.rows[variable].min()), float(problem.rows[variable].max())
    middle, half = (least + greatest) / 2, (greatest - least) / 2
    values = np.clip(middle + half * PROBES, least, greatest)
    probed = rows.take(np.tile(np.arange(len(rows)), len(PROBES))).reset_index(drop=True)
    matrix = problem.design.encode(probed.assign(**{variable: np.repeat(values, len(rows))}))
    columns = weight @ matrix.reshape(len(PROBES), len(rows), -1) / weight.sum()
    powers = np.vander(PROBES, 3, increasing=True)
    if not np.isfinite(columns).all():
        return None
    _, linear, square = polynomial = np.linalg.lstsq(powers, columns)[0]
    rounding = 1e-10 * np.abs(columns).max(axis=0)
    if (np.abs(powers @ polynomial - columns) > rounding).any() or (np.abs(square) <= rounding).all():
        return None

    coefficients = fitted.parameters[: len(linear)]
    slope, bend = linear @ coefficients, square @ coefficients
    turn = -slope / (2 * bend)
    error, bend_error = fitted.std_errors(
        np.array([-half * (linear + 2 * turn * square) / (2 * bend), square])
    )
    # A lone square, such as I((age - 25)**2), assumes its turning point.
    if error < 1e-7 * half:
        return None
    estimate = middle + half * turn
    note = "" if abs(bend) > Z_95 * bend_error else MAY_NOT_TURN
    moves = (np.abs(polynomial[1:]) > rounding).any(axis=0)
    if fitted.rests_on_thin(moves):
        error, note = np.nan, "Too few clusters for limits."
    return {
        "variable": variable,
        "estimate": estimate,
        "std_error": error,
        "ci_low": estimate - Z_95 * error,
        "ci_high": estimate + Z_95 * error,
        "shape": "fastest" if (bend < 0) == problem.baseline.family.proportional else "slowest",
        "within_data": bool(abs(turn) <= 1),
        "note": note,
    }
