"""Warning of what is suspicious in a model's expressions, though the fit is what they say."""

import ast
from collections.abc import Iterator, Mapping

import pandas as pd

from interbirth.checks.constant_comparisons import Distinct, doubtful_comparisons
from interbirth.checks.observed_values import Trials
from interbirth.errors import Message
from interbirth.study.expressions.advice import RANDOM_EFFECTS, of_rounding
from interbirth.study.expressions.reading import read_expression
from interbirth.study.formulas import formula_factors, parse_formula, syntax_tree
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.variables import Variable

FEW_COMMUNITIES = 30


def expression_warnings(
    table: pd.DataFrame, settings: ModelSettings, query: str | None, variables: Mapping[str, Variable]
) -> list[Message]:
    """Return the warnings for one model. `table` is the whole dataset, before the sample is taken."""
    distinct = Trials([lambda _: table], table.columns, variables).distinct
    places = {
        each.expr: syntax_tree(each)
        for formula in settings.formulas().values()
        for each in formula_factors(parse_formula(formula))
    } | ({"the sample": read_expression(query)} if query else {})
    return [
        Message("doubtful_expression", f"In {place}, {cause}", subject=place)
        for place, tree in places.items()
        for cause in dict.fromkeys(_causes(tree, distinct))
    ]


def _causes(tree: ast.expr, distinct: Distinct) -> Iterator[str]:
    yield from doubtful_comparisons(tree, distinct)
    if ast.unparse(tree) == "community" and len(distinct("community")) > FEW_COMMUNITIES:
        yield (
            f"each one has a coefficient. {RANDOM_EFFECTS} For errors by cluster, write `errors: design`. If "
            "fixed effects are meant, write C(community)."
        )
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Name("round"), [subject, ast.Constant(int(unit))]) if unit % 5 == 0 < unit:
                yield of_rounding(subject, unit)
