"""Parsing formulas, and refusing the ones that formulaic would read as something else than was meant.

formulaic expands the terms and names the columns. What stands inside a term is read by `expressions`.
"""

import ast
import re
from contextlib import suppress
from functools import cache
from itertools import accumulate

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term

from interbirth.errors import InterbirthError
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.spelling import QUOTED, straightened
from interbirth.study.expressions.trees import DEEPEST, columns_in
from interbirth.study.misread_formulas import refuse_misread_terms, unreadable

_PIECE = re.compile(rf"{QUOTED}|[^\W\d][\w.]*(\s*\(|\[)?|.", re.DOTALL)
# Even to list more would take minutes.
MOST_TERMS = 2**11


@cache
def parse_formula(text: str) -> SimpleFormula:
    """Return the right-hand side of a model, with its intercept."""
    outline, codes = _outline(re.sub(r"\b(splines|survival|stats|base|dplyr)::", "", straightened(text)))
    if max(accumulate((sign in "([") - (sign in ")]") for sign in text), default=0) > DEEPEST:
        raise InterbirthError(f"cannot read '{text[:60]}...': its brackets are nested too deeply.")
    refuse_misread_terms(text, outline, codes)
    if (most := _most_terms(outline)) > MOST_TERMS:
        raise InterbirthError(
            f"'{text}' multiplies out to {most:,} terms, each with one column or more. Join terms with +, "
            "and keep * for the few that interact."
        )
    factors = {stand_in: _computed(code) for stand_in, code in codes.items()}
    # One expression may be spelt in two ways.
    first = {factor: stand_in for stand_in, factor in reversed(factors.items())}
    outline = re.sub(
        r"_term_\d+", lambda found: first.get(factors.get(found[0], Factor()), found[0]), outline
    )
    try:
        formula = Formula(outline)
    except (FormulaicError, SyntaxError, RecursionError):
        raise unreadable(text, outline) from None
    if not isinstance(formula, SimpleFormula):
        raise unreadable(text, outline)
    if "1" not in [str(term) for term in formula]:
        raise InterbirthError(
            f"'{text}' removes the intercept, which every model needs. Take out the 0 or - 1."
        )
    terms = [Term([factors.get(each.expr, each) for each in term.factors]) for term in formula]
    for term in terms:
        if len(term.factors) == 1:
            _leave_out_constant(term.factors[0])
    return SimpleFormula(terms)


def formula_factors(formula: SimpleFormula) -> list[Factor]:
    """Return each expression of a formula once, without the numbers."""
    factors = dict.fromkeys(factor for term in formula for factor in term.factors)
    return [factor for factor in factors if factor.eval_method is not Factor.EvalMethod.LITERAL]


def syntax_tree(factor: Factor) -> ast.expr:
    tree: ast.expr = factor.metadata.get("tree") or ast.Name(factor.expr)
    return tree


def factor_variables(factor: Factor) -> list[str]:
    """Return the columns that one expression reads."""
    if factor.eval_method is Factor.EvalMethod.LITERAL:
        return []
    return columns_in(factor.metadata["tree"]) if factor.metadata else [factor.expr]


def term_variables(term: Term) -> set[str]:
    return {name for factor in term.factors for name in factor_variables(factor)}


def formula_variables(text: str) -> list[str]:
    """Return the columns that a formula reads."""
    factors = formula_factors(parse_formula(text))
    return list(dict.fromkeys(name for factor in factors for name in factor_variables(factor)))


def _outline(text: str) -> tuple[str, dict[str, str]]:
    """Return the formula with a stand-in for each call and each {}, and the code that each stands for."""
    outline, code, depth = "", "", 0
    codes: dict[str, str] = {}
    for found in _PIECE.finditer(text):
        piece, opens = found[0], bool(found[1]) or found[0] == "{"
        if not code and not opens:
            outline += piece
            continue
        code += piece
        depth += (opens or piece in "([") - (piece in ")]}")
        goes_on = depth or re.match(r"\.[^\W\d]|[(\[]", text[found.end() :]) or piece == "."
        if not goes_on:
            codes[stand_in := f"_term_{len(codes)}"] = code[1:-1] if code[0] == "{" else code
            outline, code = f"{outline} {stand_in} ", ""
    if code:
        raise InterbirthError(f"cannot read '{text}': a bracket is not closed.")
    return outline, codes


def _most_terms(outline: str) -> int:
    """Return the number of terms that the longest chain of * makes."""
    chains = re.split(r"[-+]", re.sub(r"`[^`]+`|\([^()*]*\)", "x", outline))
    return int(2 ** (max(chain.replace("**", "").count("*") for chain in chains) + 1) - 1)


def _computed(code: str) -> Factor:
    tree = read_expression(code)
    name = " ".join(code.split())
    # formulaic's spacing, unless it would drop brackets that matter to the meaning.
    with suppress(FormulaicError, SyntaxError, InterbirthError):
        powers = re.sub(rf"({QUOTED})|\^", lambda found: found[1] or "**", code.strip())
        respaced = next(iter(Formula(f"0 + {{{powers}}}"))).factors[0].expr
        name = respaced if ast.dump(read_expression(respaced)) == ast.dump(tree) else name
    return Factor(name, eval_method=Factor.EvalMethod.PYTHON, metadata={"tree": tree})


def _leave_out_constant(factor: Factor) -> None:
    """Take the constant out of a spline that holds it, since beside the intercept it would be collinear."""
    match factor.metadata.get("tree"):
        case ast.Call(ast.Name("cr" | "cc" as name), arguments, keywords) if all(
            each.arg != "constraints" for each in keywords
        ):
            centred = [*keywords, ast.keyword("constraints", ast.Constant("center"))]
            factor.metadata["tree"] = (
                ast.Call(ast.Name("ns"), arguments, keywords)
                if name == "cr"
                else ast.Call(ast.Name(name), arguments, centred)
            )
