"""Warning of what is suspicious in a model's expressions, though the fit is what they say."""

import ast
from collections.abc import Iterator, Mapping

import pandas as pd

from interbirth.checks.constant_comparisons import doubtful_comparisons
from interbirth.checks.observed_values import ObservedValues
from interbirth.errors import Message
from interbirth.intervals.columns.changing_names import entry_of
from interbirth.intervals.columns.standard import TIMELINE
from interbirth.study.expressions.advice import RANDOM_EFFECTS, of_rounding
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.trees import columns_in
from interbirth.study.formulas import formula_factors, parse_formula, syntax_tree
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.names import origins, variables_behind
from interbirth.study.variables import Variable

FEW_COMMUNITIES = 30


def expression_warnings(
    table: pd.DataFrame, settings: ModelSettings, query: str | None, variables: Mapping[str, Variable]
) -> list[Message]:
    """Return the warnings for one model. `table` is the whole dataset, before the sample is taken."""
    observed = ObservedValues([lambda _: table], table.columns, variables)
    places = {
        each.expr: syntax_tree(each)
        for formula in settings.formulas().values()
        for each in formula_factors(parse_formula(formula))
    } | ({"the sample": read_expression(query)} if query else {})
    names = [name for tree in places.values() for name in columns_in(tree)]
    behind = variables_behind(variables, names)
    places |= {name: read_expression(each.compute) for name, each in behind.items() if each.compute}
    messages = [
        Message("doubtful_expression", f"In {place}, {cause}", subject=place)
        for place, tree in places.items()
        for cause in dict.fromkeys(_causes(tree, observed))
    ]
    if getattr(settings, "outcome", "birth") == "birth":
        unlagged = (
            origin for name in names for origin, lag in origins(name, observed.recodes) if lag is None
        )
        messages += [_unlagged(name) for name in dict.fromkeys(unlagged) if entry_of(name, table) is TIMELINE]
        messages += [_own_mean(name) for name, each in behind.items() if "mother" in each.mean_by]
    return messages


def _unlagged(name: str) -> Message:
    gist = (
        f"{name} is taken in the month of the birth, which was conceived about nine months earlier. So it "
        f"can be the pregnancy's effect and not its cause. Under `variables`, write {name}: {{lag: 9}}, "
        "or `lag: 0` if this is meant."
    )
    return Message("unlagged_timeline", gist, subject=name)


def _own_mean(name: str) -> Message:
    gist = (
        f"{name} is a mean over all of a mother's intervals. If it differs between them, it tells of the "
        "later ones, and so of the outcome."
    )
    return Message("mean_looks_ahead", gist, subject=name)


def _causes(tree: ast.expr, observed: ObservedValues) -> Iterator[str]:
    yield from doubtful_comparisons(tree, observed)
    if ast.unparse(tree) == "community" and len(observed.distinct("community")) > FEW_COMMUNITIES:
        yield (
            f"each one has a coefficient. {RANDOM_EFFECTS} For errors by cluster, write `errors: design`. If "
            "fixed effects are meant, write C(community)."
        )
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Name("round"), [subject, ast.Constant(int(unit))]) if unit % 5 == 0 < unit:
                yield of_rounding(subject, unit)
