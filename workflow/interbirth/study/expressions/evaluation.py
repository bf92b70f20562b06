"""Working out an expression on the rows of a table."""

import ast
import hashlib
import operator
from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.study.expressions.functions import FUNCTIONS, of_numbers
from interbirth.study.expressions.operands import among, as_number, compared, is_category, is_condition
from interbirth.study.expressions.permitted import SUMMARIES, UFUNCS
from interbirth.study.expressions.trees import call, columns_in

_OPERATORS: dict[type, Any] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le},
    **{ast.Gt: operator.gt, ast.GtE: operator.ge, ast.And: operator.and_, ast.Or: operator.or_},
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FAULTS = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, MemoryError)


class Evaluation:
    """The values of expressions on one table, whose index may repeat: it tells the pieces of one interval.

    A statistic, such as a mean, is taken from `learnt` if it is there, and otherwise is put there. With
    `strict`, a condition on a missing value is missing. Without, a missing value meets only != and `not in`.
    """

    names: ClassVar[Mapping[str, Any]] = {"np": np}
    functions: ClassVar[Mapping[str, Callable[..., Any]]] = FUNCTIONS

    def __init__(
        self, table: pd.DataFrame, learnt: dict[str, Any] | None = None, strict: bool = True
    ) -> None:
        self.table, self.strict = table, strict
        self.learnt = {} if learnt is None else learnt
        # Rows that a statistic could not use, such as those with log(0).
        self.unusable = np.zeros(len(table), bool)

    def __call__(self, tree: ast.expr) -> Any:
        try:
            with np.errstate(all="ignore"):
                return self.value(tree)
        except InterbirthError:
            raise
        except _FAULTS as error:
            cause = str(error).split("\n")[0].replace("<lambda>()", "a function").rstrip(".")
            raise InterbirthError(
                f"it cannot be worked out: {cause}. Check what each function is given."
            ) from None

    def value(self, node: ast.expr | None) -> Any:
        match node:
            case None:
                return None
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return self.names[name] if name in self.names else _column(self.table[name])
            case ast.List(items) | ast.Set(items):
                return [self.value(item) for item in items]
            case ast.Tuple(items):
                return tuple(self.value(item) for item in items)
            case ast.Dict(keys, values):
                return dict(zip(map(self.value, keys), map(self.value, values), strict=True))
            case ast.Slice(lower, upper, step):
                return slice(*map(self.value, (lower, upper, step)))
            case ast.BinOp(left, sign, right):
                return _arithmetic(sign, self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                value = self.value(operand)
                return ~value if is_condition(value) else self._compare(ast.Eq(), as_number(value), 0)
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](as_number(self.value(operand)))
            case ast.BoolOp(sign, parts):
                return reduce(_OPERATORS[type(sign)], (self.condition(self.value(part)) for part in parts))
            case ast.Compare(left, [sign], [right]):
                return self._compare(sign, self.value(left), self.value(right))
            case ast.Call() | ast.Attribute() | ast.Subscript():
                return self._per_row_or_learnt(node)
        raise InterbirthError(f"'{ast.unparse(node)}' is not something that a sample or a formula can hold.")

    def condition(self, value: Any) -> pd.Series:
        """Return a condition as it is. As in R and Stata, any number but 0 is true."""
        return value if is_condition(value) else self._compare(ast.Gt(), abs(as_number(value)), 0)

    def learning_rows(self, values: pd.Series) -> np.ndarray:
        """Say from which rows a statistic is taken."""
        numbers = values.to_numpy(float, na_value=np.nan)
        usable = np.isfinite(numbers)
        self.unusable |= ~usable
        return usable & self._counted(values)

    def call(self, node: ast.Call) -> Any:
        match node:
            case ast.Call(
                ast.Attribute(ast.Call(ast.Attribute(_, "groupby")) as grouping, "transform"),
                [ast.Constant(statistic) | ast.Attribute(_, statistic)],
            ) if statistic in SUMMARIES and not node.keywords:
                return self._of_group(node, grouping, statistic)
            case ast.Call(ast.Attribute(ranked, "rank")) if "groupby" not in ast.unparse(ranked):
                return self._rank(node, as_number(self.value(ranked)))
            case ast.Call(ast.Name("center" | "scale" as name), [x], []):
                centred = self.value(ast.BinOp(x, ast.Sub(), call("mean", x)))
                return centred if name == "center" else centred / self.value(call("sd", x))
        function, arguments, options = node.func, [self.value(each) for each in node.args], self.options(node)
        if isinstance(function, ast.Attribute) and columns_in(function.value):
            arguments, method = [self.value(function.value), *arguments], function.attr

            def apply(subject: Any, *others: Any, **options: Any) -> Any:
                return getattr(subject, method)(*others, **options)

        else:
            apply = self._function(function)
        result = apply(*arguments, **options)
        subject: Any = arguments[0] if arguments else None
        if np.isscalar(result) and self._has_rows(subject) and subject.dtype.kind in "biuf":
            return apply(subject[self.learning_rows(subject)], *arguments[1:], **options)
        return result

    def options(self, node: ast.Call) -> dict[str, Any]:
        return {each.arg or "": self.value(each.value) for each in node.keywords if each.arg != "na.rm"}

    def _of_group(self, node: ast.Call, grouping: ast.Call, statistic: str) -> pd.Series:
        """Return a statistic of each row's group, such as its mean. Other rows look their group up."""
        by = self.value(grouping.args[0]) if grouping.args else self.options(grouping)["by"]
        groups = pd.MultiIndex.from_arrays(by if isinstance(by, list) else [by])
        if not (state := self.learnt.setdefault(ast.unparse(node), {})):
            values = self.value(cast(ast.Attribute, grouping.func).value)
            counted = values.set_axis(groups)[self._counted(values)]
            found = counted.groupby(level=list(range(groups.nlevels)), observed=True).agg(statistic)
            state |= {"groups": pd.MultiIndex.from_frame(found.index.to_frame()), "values": found.array}
        places = state["groups"].get_indexer(groups)
        return _column(pd.Series(state["values"].take(places, allow_fill=True)))

    def _rank(self, node: ast.Call, values: pd.Series) -> pd.Series:
        """Return each value's rank. A value that the first rows lacked ranks between two of theirs."""
        if not (state := self.learnt.setdefault(ast.unparse(node), {})):
            counted = values[self.learning_rows(values)]
            ranks = counted.rank(**self.options(node))
            if (ranks.groupby(counted).nunique() > 1).any():
                return values.rank(**self.options(node))
            state["values"], first = np.unique(counted, return_index=True)
            state["ranks"] = ranks.to_numpy()[first]
        return pd.Series(np.interp(values, state["values"], state["ranks"]))

    def _counted(self, values: pd.Series) -> np.ndarray:
        """Say which rows count. A value that is fixed counts once for each interval, however it is split."""
        repeats = self._repeats
        if not repeats.any():
            return ~repeats
        codes = pd.factorize(values)[0]
        return ~repeats if (codes == np.roll(codes, 1))[repeats].all() else np.ones(len(values), bool)

    @cached_property
    def _repeats(self) -> np.ndarray:
        index = self.table.index.to_numpy()
        return np.append(False, index[1:] == index[:-1])[: len(index)]

    def _function(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            if node.id not in self.functions:
                own = [name for name in self.functions if name not in UFUNCS]
                advice = did_you_mean(node.id, self.functions) or f" There are NumPy's, and {', '.join(own)}."
                raise InterbirthError(f"there is no function {node.id}() here.{advice}")
            return self.functions[node.id]
        function = self.value(node)
        return of_numbers(function) if isinstance(function, np.ufunc) else function

    def _per_row_or_learnt(self, node: ast.Call | ast.Attribute | ast.Subscript) -> Any:
        key = ast.unparse(node)
        if "statistic" in self.learnt.get(key, {}):
            return self.learnt[key]["statistic"]
        if isinstance(node, ast.Call):
            result = self.call(node)
        elif isinstance(node, ast.Attribute):
            result = getattr(self.value(node.value), node.attr)
        else:
            result = self.value(node.value)[self.value(node.slice)]
        if type(result) in (np.ndarray, pd.Categorical) and result.shape == (len(self.table),):
            return pd.Series(result)
        is_summary = np.isscalar(result) or (type(result) is np.ndarray and result.ndim == 1)
        if (
            isinstance(node, ast.Call)
            and isinstance(node.func, ast.Attribute)
            and isinstance(result, pd.Series)
        ):
            is_summary = node.func.attr in SUMMARIES | {"mode", "value_counts"} and not self._has_rows(result)
        if is_summary and columns_in(node):
            self.learnt[key] = {"statistic": result}
        return result

    def _has_rows(self, value: Any) -> bool:
        return isinstance(value, pd.Series) and len(value) == len(self.table)

    def _compare(self, sign: ast.cmpop, left: Any, right: Any) -> pd.Series:
        if not isinstance(left, pd.Series) and not isinstance(right, pd.Series):
            left = pd.Series(left, range(len(self.table)))
        if isinstance(sign, ast.In | ast.NotIn):
            if any(isinstance(each, pd.Series) for each in right):
                name = next(each.name for each in right if isinstance(each, pd.Series))
                raise InterbirthError(f"a list holds labels in quotes, or numbers, and not {name}.")
            answer = among(left, right) ^ isinstance(sign, ast.NotIn)
        else:
            answer = compared(_OPERATORS[type(sign)], left, right)
        sides = [side for side in (left, right) if isinstance(side, pd.Series)] if self.strict else []
        unknown = reduce(
            operator.or_, (side.isna().to_numpy() for side in sides), np.zeros(len(answer), bool)
        )
        values = answer.to_numpy(bool)
        return pd.Series(pd.arrays.BooleanArray(values, unknown) if unknown.any() else values)


def digest(learnt: Any) -> str:
    """Return a short text that is the same for two expressions only if they learnt the same."""
    if isinstance(learnt, dict):
        text = str(sorted((str(key), digest(value)) for key, value in learnt.items()))
    else:
        values = np.ravel(learnt)
        text = " ".join(map("{:.10g}".format if values.dtype.kind in "biuf" else str, values))
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _column(column: pd.Series) -> pd.Series:
    """Return a column under a plain index, with whole numbers wide enough for arithmetic."""
    values: Any = column.array
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.kind == "f":
            values = column.to_numpy(column.dtype.type, na_value=np.nan)
        elif column.hasnans:
            values = column.to_numpy(float, na_value=np.nan)
        else:
            values = column.to_numpy(bool if column.dtype.kind == "b" else np.int64)
    elif isinstance(column.dtype, pd.StringDtype):
        values = column.to_numpy(object, na_value=np.nan)
    return pd.Series(values, name=column.name, copy=False)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) or (is_category(value) and not isinstance(value.dtype, pd.CategoricalDtype))


def _arithmetic(sign: ast.operator, left: Any, right: Any) -> Any:
    if isinstance(sign, ast.Add) and _is_text(left) and _is_text(right):
        return left + right
    left, right = as_number(left), as_number(right)
    if type(sign) not in _OPERATORS or isinstance(left, list | tuple) or isinstance(right, list | tuple):
        raise InterbirthError("arithmetic takes single numbers and columns, with + - * / ** // and %.")
    if not isinstance(sign, ast.Pow | ast.Mult):
        return _OPERATORS[type(sign)](left, right)
    # Whole numbers would overflow. They stay whole where they can, since they may name levels.
    result = _OPERATORS[type(sign)](left * np.float64(1), right)
    are_whole = all(np.asarray(side).dtype.kind in "ib" for side in (left, right))
    return (
        result.astype(np.int64) if are_whole and np.all((abs(result) < 2**53) & (result % 1 == 0)) else result
    )
