"""From the text of an expression to a tree in which each thing has one spelling."""

import ast
import re
import warnings
from functools import cache
from typing import cast

from interbirth.errors import InterbirthError
from interbirth.study.expressions.advice import refuse_misreadings
from interbirth.study.expressions.permitted import refuse_unknown_methods
from interbirth.study.expressions.spelling import LONGEST_RANGE, respelt, straightened
from interbirth.study.expressions.trees import DEEPEST, call, depth, is_constant

_SYNONYMS = {
    "C": "factor as_factor as_character",
    "log": "ln np.log",
    "ifelse": "cond if_else np.where",
    "missing": "is_na is_nan mi np.isnan",
    "pmin": "np.minimum",
    "pmax": "np.maximum",
    "inrange": "between",
    "inlist": "np.isin",
    "ceil": "ceiling",
    "trunc": "int as_integer",
    "as_numeric": "as_double float",
    "cr": "cs",
    "power": "pow",
}
CONTRASTS = ("Treatment", "Sum", "Poly", "Helmert", "Diff")
_STANDARD_NAME = {other: name for name, others in _SYNONYMS.items() for other in others.split()}
_BUILT_IN = ("int", "float", "abs", "round", "log", "sqrt")
_METHODS = {"isna": "missing", "isnull": "missing", "isin": "inlist", "between": "inrange"}
_COMPARING_METHODS = {"eq": ast.Eq, "ne": ast.NotEq, "lt": ast.Lt, "le": ast.LtE, "gt": ast.Gt, "ge": ast.GtE}
_HOW_TO_WRITE = (
    "Test equality with ==, put labels in quotes, and join conditions with `and` or `or`, as in: "
    "residence == 'rural' and age < 30."
)


@cache
def read_expression(text: str) -> ast.expr:
    """Return the tree, which callers share and must not change. A name in it is a column's own name."""
    # Stata's samples begin with `if`.
    code, columns = respelt(re.sub(r"^\s*(keep\s+)?if\s", "", straightened(text)))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree: ast.expr = _Standardiser(columns).visit(ast.parse(code, mode="eval").body)
        if depth(tree) > DEEPEST:
            raise RecursionError
    except (SyntaxError, RecursionError, MemoryError):
        raise InterbirthError(f"cannot read '{text[:300]}'. {_HOW_TO_WRITE}") from None
    refuse_misreadings(tree)
    refuse_unknown_methods(tree)
    return tree


class _Standardiser(ast.NodeTransformer):
    def __init__(self, columns: dict[str, str]) -> None:
        self._columns = columns

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Name(self._columns.get(node.id, node.id))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return ast.Constant(None) if ast.unparse(node) == "np.nan" else self.generic_visit(node)

    def visit_Tuple(self, node: ast.Tuple) -> ast.AST:
        if node.elts and node.col_offset == node.elts[0].col_offset == 0:
            raise InterbirthError(f"a comma does not join conditions or mark decimals. {_HOW_TO_WRITE}")
        return self.generic_visit(node)

    def visit_keyword(self, node: ast.keyword) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in ("T", "F"):
            node.value = ast.Constant(node.value.id == "T")
        elif isinstance(node.value, ast.Name) and node.arg == "dtype":
            node.value = ast.Constant(node.value.id)
        elif isinstance(node.value, ast.Name) and node.arg == "contrasts" and node.value.id in CONTRASTS:
            node.value = call(node.value.id)
        node.arg = self._columns.get(node.arg or "", node.arg)
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        operand = self.visit(node.operand)
        if isinstance(node.op, ast.USub) and is_constant(operand) and isinstance(operand.value, int | float):
            return ast.Constant(-operand.value)
        return ast.UnaryOp(ast.Not() if isinstance(node.op, ast.Invert) else node.op, operand)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if (negation := _leading_negation(node, node.left)) and isinstance(negation.operand, ast.Name):
            name = self.visit(negation.operand).id
            raise InterbirthError(
                f"R and Stata differ on how far the ! before {name} reaches. Write (!{name}), or !(...)."
            )
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        # !age < 20 denies the whole comparison, as `not` does.
        if negation := _leading_negation(node, node.left):
            node.left, node.col_offset = negation.operand, negation.col_offset + 1
            return _not(self.visit(node))
        sides = [self.visit(side) for side in (node.left, *node.comparators)]
        return _all([_comparison(*each) for each in zip(sides, node.ops, sides[1:], strict=False)])

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        return call("ifelse", *map(self.visit, (node.test, node.body, node.orelse)))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        name, arguments = ast.unparse(node.func), node.args
        if isinstance(node.func, ast.Attribute) and not node.keywords and not name.startswith("np."):
            method, subject = node.func.attr, node.func.value
            if method in _COMPARING_METHODS and len(arguments) == 1:
                return _comparison(subject, _COMPARING_METHODS[method](), arguments[0])
            if method in ("notna", "notnull"):
                return _not(call("missing", subject))
            if method in _METHODS and len(arguments) < 3:
                name, arguments = _METHODS[method], [subject, *arguments]
        name = _STANDARD_NAME.get(name, name)
        match name, arguments, node.keywords:
            case "Q", [ast.Constant(str(column))], []:
                return ast.Name(column)
            case "c", _, []:
                return _listed(arguments)
            case "inlist", [subject, first, *others], []:
                return _comparison(subject, ast.In(), _listed([first, *others]))
            case "inrange", [subject, low, high], []:
                return _all([_comparison(subject, ast.GtE(), low), _comparison(subject, ast.LtE(), high)])
            case "complete_cases", _, []:
                return _not(call("missing", *arguments))
            case (("min" | "max"), [_, _, *_], _):
                name = f"p{name}"
            # Only in these places do int and Sum not name a column.
            case _, [ast.Name(kind)], _ if name.endswith(".astype"):
                arguments = [ast.Constant(kind)]
            case _, [ast.Name(function)], [] if name.endswith((".apply", ".map")) and function in _BUILT_IN:
                return self.visit_Call(call(function, cast(ast.Attribute, node.func).value))
            case "range", [*limits], [] if limits and all(is_constant(each, int) for each in limits):
                return _range([ast.literal_eval(each) for each in limits])
            case "C", [subject, ast.Name(contrast)], _ if contrast in CONTRASTS:
                arguments = [subject, call(contrast)]
        return ast.Call(ast.Name(name) if name.isidentifier() else node.func, arguments, node.keywords)


def _leading_negation(whole: ast.expr, left: ast.expr) -> ast.UnaryOp | None:
    """Return the negation with which an expression begins, unless it has brackets of its own."""
    if isinstance(left, ast.UnaryOp) and isinstance(left.op, ast.Invert):
        return left if left.col_offset == whole.col_offset else None
    return None


def _comparison(left: ast.expr, sign: ast.cmpop, right: ast.expr) -> ast.expr:
    denies = isinstance(sign, ast.NotEq | ast.NotIn | ast.IsNot)
    if isinstance(sign, ast.Is | ast.IsNot):
        return _not(call("missing", left)) if denies else call("missing", left)
    is_list = isinstance(right, ast.List | ast.Tuple | ast.Set)
    if isinstance(sign, ast.In | ast.NotIn) or (is_list and isinstance(sign, ast.Eq | ast.NotEq)):
        # As in pandas, 'rural' in residence.
        left, right = (right, left) if is_constant(left) and not is_list else (left, right)
        return ast.Compare(left, [ast.NotIn() if denies else ast.In()], [_listed([right])])
    return ast.Compare(left, [sign], [right])


def _listed(items: list[ast.expr]) -> ast.List:
    lists = (
        _listed(item.elts).elts if isinstance(item, ast.List | ast.Tuple | ast.Set) else [item]
        for item in items
    )
    return ast.List([item for each in lists for item in each])


def _range(limits: list[int]) -> ast.List:
    if len(limits) > 3 or limits[2:] == [0] or range(*limits)[LONGEST_RANGE:]:
        raise InterbirthError("range() takes a start, an end and a step. For many values, write inrange().")
    return ast.List(list(map(ast.Constant, range(*limits))))


def _all(conditions: list[ast.expr]) -> ast.expr:
    return conditions[0] if len(conditions) == 1 else ast.BoolOp(ast.And(), conditions)


def _not(condition: ast.expr) -> ast.expr:
    return ast.UnaryOp(ast.Not(), condition)
