"""Design matrices from formulas."""

import ast
import warnings
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor as Expression
from formulaic.parser.types import Term

from interbirth.errors import FitFailure, InterbirthError, Message, note
from interbirth.intervals.columns.standard import learnt_column
from interbirth.models.products import probe_rows, products
from interbirth.models.result import Factor, Terms
from interbirth.study.expressions.evaluation import digest
from interbirth.study.expressions.terms import evaluate_term, term_values
from interbirth.study.formulas import (
    factor_variables,
    formula_factors,
    formula_variables,
    parse_formula,
    syntax_tree,
)
from interbirth.system import usable_memory

# formulaic holds several copies of what it builds, so a large matrix is built in pieces.
ROWS_AT_A_TIME = 200_000


@dataclass(frozen=True)
class Design:
    """A formula applied to rows. Column 0 of the matrix is the intercept."""

    matrix: np.ndarray
    names: list[str]
    terms: Terms
    # Each term of the formula, such as `education` or `age:order`, with the positions of its columns.
    term_columns: dict[str, list[int]]
    notes: list[Message]
    variables: list[str]
    spec: ModelSpec
    # Whether `products` gives the same columns as formulaic.
    is_plain: bool = False

    def encode(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the same columns for other rows, with the levels, centring and knots of the original."""
        data, matrix = formula_data(rows, self.variables), None
        if self.is_plain and len(rows):
            factors = formula_factors(self.spec.formula)
            values = {each.expr: evaluate(each, data, self.spec.transform_state)[0] for each in factors}
            matrix = products(_describe(self.spec), values, len(rows))
        matrix = _materialise(self.spec, data)[0] if matrix is None else matrix
        # A row with log(0) has no prediction, rather than a certain one.
        matrix[np.isinf(matrix)] = np.nan
        return matrix


def build_design(
    formula: str, rows: pd.DataFrame, without: Iterable[str] = (), learnt: Mapping[str, Any] | None = None
) -> Design:
    """Build the matrix for rows that lack nothing; see `rows.Selection.require_formula`.

    A constant expression is dropped with every term that holds it, and so is any in `without`. `learnt` is
    another design's `spec.transform_state`, whose knots, centres and scales then hold here too.
    """
    parsed = parse_formula(formula)
    data = formula_data(rows, [name for name in formula_variables(formula) if name in rows])
    dropped, notes, digests = set(without), [], {}
    widths: dict[Expression, int] = {}
    found: dict[str, pd.Categorical | np.ndarray] = {}
    transform_state: dict[str, Any] = {}
    encoder_state: dict[str, Any] = {}
    for expression in formula_factors(parsed):
        if expression.expr in dropped:
            continue
        values, state = evaluate(expression, data, learnt)
        transform_state |= state
        found[expression.expr] = values
        of_variables = (name for name in map(learnt_column, factor_variables(expression)) if name in rows)
        if own := state | {name: np.unique(rows[name]) for name in of_variables}:
            digests[expression.expr] = digest(own)
        if (key := ast.unparse(syntax_tree(expression))) in state:
            # Also under the term's own spelling, by which it is asked whether it has bounds.
            transform_state[expression.expr] = state[key]
        widths[expression] = 1 if values.ndim == 1 else values.shape[1]
        if _is_constant(values):
            dropped.add(expression.expr)
            words = f"{expression.expr} is constant here, so it is dropped, with its interactions."
            notes.append(note("constant_term", words, expression.expr))
        elif isinstance(values, pd.Categorical):
            levels = list(values.categories[np.bincount(values.codes, minlength=len(values.categories)) > 0])
            encoder_state[expression.expr] = (Expression.Kind.CATEGORICAL, {"categories": levels})
            widths[expression] = len(levels) - 1
            if levels[0] != values.categories[0]:
                absent = f"{expression.expr} '{values.categories[0]}'"
                words = f"No row has {absent}, so the first level is '{levels[0]}'."
                notes.append(note("absent_reference", words, expression.expr))
    kept = [term for term in parsed if not dropped & {expression.expr for expression in term.factors}]
    _require_memory(len(rows), _count_columns(kept, widths, encoder_state))
    spec = ModelSpec(
        formula=SimpleFormula([Term(map(_looked_up, term.factors)) for term in kept]),
        output="numpy",
        na_action="ignore",
        transform_state=transform_state,
        encoder_state=encoder_state,
    )
    # formulaic names the columns from a few rows, on which it also checks the quicker way to fill them.
    found = {name: values for name, values in found.items() if name not in dropped}
    probes = probe_rows(found)
    probed, spec = _materialise(spec, data.take(probes))
    described = _describe(spec)
    matrix = products(described, found, len(data))
    if not (is_plain := matrix is not None and np.allclose(matrix[probes], probed, 1e-12, 0)):
        matrix = _materialise(spec, data)[0]
    assert matrix is not None
    term_columns = {
        str(term): list(columns) for term, columns in spec.term_indices.items() if str(term) != "1"
    }
    terms = replace(described, learnt={name: digests[name] for name in digests if name not in dropped})
    return Design(matrix, list(spec.column_names), terms, term_columns, notes, list(data), spec, is_plain)


def evaluate(
    expression: Expression, data: pd.DataFrame, known: Mapping[str, Any] | None = None
) -> tuple[pd.Categorical | np.ndarray, dict[str, Any]]:
    """Return one expression's values on all rows, and what it learnt from them, such as a mean."""
    if not expression.metadata:
        column = data[expression.expr]
        return column.array if isinstance(column.dtype, pd.CategoricalDtype) else column.to_numpy(), {}
    try:
        return evaluate_term(syntax_tree(expression), data, known)
    except InterbirthError as error:
        raise InterbirthError(f"in {expression.expr}, {error}") from None


def undefined_rows(expression: Expression, rows: pd.DataFrame) -> np.ndarray:
    """Say for which rows an expression has no finite value, though they have its variables."""
    if not expression.metadata:
        column = rows[expression.expr]
        return np.isinf(column.to_numpy(float)) if column.dtype.kind == "f" else np.zeros(len(rows), bool)
    data = formula_data(rows, factor_variables(expression))
    # scale() of a constant is undefined on every row; the design drops the term, not the rows.
    if all((column == column.iloc[0]).all() for _, column in data.items()):
        return np.zeros(len(rows), bool)
    values, _ = evaluate(expression, data)
    if isinstance(values, pd.Categorical):
        return values.isna()
    return ~np.isfinite(values).reshape(len(rows), -1).all(axis=1)


def numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows indexed by their places, without copying them."""
    rows = rows.copy(deep=False)
    rows.index = pd.RangeIndex(len(rows))
    return rows


def formula_data(rows: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: _for_arithmetic(rows[name]) for name in variables}, index=rows.index, copy=False
    )


def _for_arithmetic(column: pd.Series) -> pd.Series:
    """Return a column as a category or as 64-bit numbers, so that a square cannot overflow."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    # The jobs number the clusters and strata, but they are no quantities.
    if not pd.api.types.is_numeric_dtype(column) or column.name in ("community", "stratum"):
        return column.astype("category")
    if pd.api.types.is_float_dtype(column) or column.hasnans:
        return column if column.dtype == np.float64 else column.astype(float)
    return column if column.dtype == np.int64 else column.astype(np.int64)


class _LookedUp(Expression):
    """An expression whose values formulaic takes from `_encoded`, and does not work out as Python would."""

    def __repr__(self) -> str:
        return self.expr


def _looked_up(expression: Expression) -> Expression:
    return _LookedUp(expression.expr, metadata=expression.metadata) if expression.metadata else expression


def _count_columns(terms: list[Term], widths: Mapping[Expression, int], categories: Container[str]) -> int:
    """Count as formulaic does, which lets a term stand in for those of its parts that no other term has."""
    parts = set()
    for term in terms:
        factors = [each for each in term.factors if each in widths]
        choices = [((), (each,)) if each.expr in categories else ((each,),) for each in factors]
        parts |= {frozenset(chain(*chosen)) for chosen in product(*choices)}
    return sum(prod(widths[each] for each in part) for part in parts)


def _require_memory(rows: int, columns: int) -> None:
    # The matrix, formulaic's two copies of a piece of it, and a fit's square matrices.
    needed = 8 * columns * (rows + 2 * min(rows, ROWS_AT_A_TIME) + 3 * columns)
    if needed > (usable := usable_memory()):
        raise FitFailure(
            f"The formula makes {columns:,} columns, which for {rows:,} rows need {needed / 1e9:,.1f} GB of "
            f"memory, and there are {usable / 1e9:,.1f}. Each * or : multiplies the columns: join terms "
            "with +, or gather levels under `variables`."
        )


def _is_constant(values: pd.Categorical | np.ndarray) -> bool:
    numbers = np.atleast_1d(values.codes if isinstance(values, pd.Categorical) else values)
    return bool((numbers == numbers[0]).all() or np.isnan(numbers).all())


def _materialise(spec: ModelSpec, data: pd.DataFrame) -> tuple[np.ndarray, ModelSpec]:
    matrix = np.empty((0, 0))
    for start in range(0, max(len(data), 1), ROWS_AT_A_TIME):
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                # formulaic would only warn, and give an unknown level the reference's zeros.
                warnings.filterwarnings("error", "Data has categories outside")
                piece, unusable = _encoded(spec, data.iloc[start : start + ROWS_AT_A_TIME])
        except (FormulaicError, ValueError, Warning) as error:
            raise FitFailure(
                f"The formula does not suit these rows: {str(error).split('. They')[0]}"
            ) from None
        if start == 0:
            spec, matrix = piece.model_spec, np.empty((len(data), piece.shape[1]))
        matrix[start : start + ROWS_AT_A_TIME] = piece.__wrapped__
        matrix[start : start + ROWS_AT_A_TIME][unusable] = np.nan
    return matrix, spec


def _encoded(spec: ModelSpec, data: pd.DataFrame) -> tuple[Any, np.ndarray]:
    data = numbered(data)
    computed, unusable = {}, np.zeros(len(data), bool)
    for expression in (each for each in formula_factors(spec.formula) if each.metadata):
        computed[expression.expr], rows = term_values(syntax_tree(expression), data, spec.transform_state)
        unusable |= rows
    return spec.get_model_matrix(data, context=computed), unusable


def _describe(spec: ModelSpec) -> Terms:
    used = {expression.expr for term in spec.formula for expression in term.factors}
    raw_levels = {
        expression: [str(level) for level in state["categories"]]
        for expression, (kind, state) in spec.encoder_state.items()
        if kind is Expression.Kind.CATEGORICAL and expression in used
    }
    columns = {}
    for term, _, names in spec.structure or []:
        for name in names:
            factors = _split(name, [expression.expr for expression in term.factors], raw_levels)
            columns[name] = factors or ([] if name == "Intercept" else [Factor(name)])
    return Terms(columns, raw_levels)


def _split(name: str, expressions: list[str], levels: dict[str, list[str]]) -> list[Factor]:
    """Read a column's name back into factors. Matching known spellings copes with labels that hold : or ]."""
    for expression in expressions:
        spellings: dict[str, str | None] = {expression: None}
        for level in levels.get(expression, []):
            spellings |= {f"{expression}[T.{level}]": level, f"{expression}[{level}]": level}
        for spelling, spelt_level in spellings.items():
            if name == spelling:
                return [Factor(expression, spelt_level)]
            if name.startswith(f"{spelling}:") and (
                rest := _split(name[len(spelling) + 1 :], expressions, levels)
            ):
                return [Factor(expression, spelt_level), *rest]
    return []
