"""Refusing what can be parsed but would not be computed as it was meant, with the spelling that works."""

import ast
import re

from interbirth.errors import InterbirthError
from interbirth.study.expressions.trees import columns_in, is_constant

RANDOM_EFFECTS = "Under `kind: parametric`, write `random: {mother: gamma}` or `random: {community: normal}`."
_ELSEWHERE = {
    "frailty frailty.gamma frailty.gaussian shared re random": "A random effect is not a term. "
    + RANDOM_EFFECTS,
    "cluster vce robust svy": "Clustering is not a term. Write `errors: design` for errors by the survey's "
    "clusters, or use `random` for an effect of the mother or the community.",
    "strata": "Strata are not a term. `kind: pwp` has a baseline for each order. For other groups, fit a "
    "`sample` of each, or list the term under `time_varying`. `errors: design` uses the survey's strata.",
    "tt tvc": "List the term under `time_varying`, with `baseline: spline`.",
    "weights pweight pw": "Write `weighted: true`.",
    "offset": "A coefficient cannot be fixed. Enter the column as an ordinary term.",
    "Surv": "The outcome is always the interval, so list the covariates only.",
    "cut irecode recode findInterval": "Cut a number into `bands` under `variables`.",
    "s te lo pspline rcs": "For a smooth effect, write ns(age, 4).",
    "interaction": "Write a:b for an interaction, or a*b with its main effects.",
    "lag lead": "It would take whichever row comes next. preceding_interval and previous_infant_death "
    "describe the delivery before, and `lag` under `variables` gives a changing column's earlier value.",
}
_ADVICE = {name: advice for names, advice in _ELSEWHERE.items() for name in names.split()}
_OF_ONE_COLUMN = "C|I|log(2|10)?|exp|sqrt|abs|center|scale|standardize|poly|bs|ns|cr|cc|relevel"


def refuse_misreadings(tree: ast.expr) -> None:
    for node in ast.walk(tree):
        if cause := _cause(node):
            raise InterbirthError(cause)


def _cause(node: ast.AST) -> str | None:
    match node:
        case ast.Call(function) if (name := ast.unparse(function)) in _ADVICE:
            return f"{name}() cannot be used here. {_ADVICE[name]}"
        case ast.Call(ast.Name(name), [_, *others] as arguments) if re.fullmatch(
            _OF_ONE_COLUMN, name
        ) and any(isinstance(each, ast.Name) and columns_in(each) for each in others):
            columns = [ast.unparse(each) for each in arguments if columns_in(each)]
            return f"{name}() takes one column. Write {' + '.join(f'{name}({each})' for each in columns)}."
        case ast.Call(ast.Name("I" | "ifelse"), [], [ast.keyword(name, value), *_]):
            return f"a single = does not compare. Write {name} == {ast.unparse(value)}."
        case ast.Call(ast.Name("C"), _, keywords) if any(each.arg == "labels" for each in keywords):
            return "factor() cannot rename levels here. Use `groups` under `variables`, or `labels`."
        case ast.Call(ast.Name("round"), [subject, ast.Constant(float(unit))]) if unit % 1:
            return of_rounding(subject, unit)
        case ast.BoolOp(_, parts) if constants := [
            each for each in parts if is_constant(each) and not is_constant(each, bool)
        ]:
            return (
                f"{ast.unparse(constants[0])} is not a condition, and each side of `and` or `or` must be a "
                "whole one. For several values, write x in [a, b]."
            )
        case ast.Compare(left, _, [right]):
            return _of_comparison(node, left, right)
    return None


def of_rounding(subject: ast.expr, unit: float) -> str:
    return (
        f"round() takes a number of digits, as in R, and not Stata's multiple. For multiples of {unit}, "
        f"write {unit} * round({ast.unparse(subject)} / {unit})."
    )


def _of_comparison(node: ast.Compare, left: ast.expr, right: ast.expr) -> str | None:
    items = right.elts if isinstance(right, ast.List) else [right]
    if any(is_constant(each, type(None)) for each in (left, *items)):
        return (
            f"nothing equals a missing value. Write missing({ast.unparse(left)}), or put `not` before that."
        )
    if not columns_in(node):
        return f"{ast.unparse(node)} names no column. Write a column's name without quotes."
    return None
