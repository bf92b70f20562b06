"""Readable words for variables, levels, formula terms, models and datasets."""

import ast
import re
from collections.abc import Mapping, Sequence

from interbirth.errors import InterbirthError
from interbirth.intervals.columns.standard import COLUMNS
from interbirth.models.result import Factor
from interbirth.study.definition import POOLED, Study
from interbirth.study.expressions.reading import read_expression
from interbirth.study.paper import factors_of, squeezed

VARIABLES = {name: column.label for name, column in COLUMNS.items() if column.label} | {
    "Intercept": "Constant"
}
LEVELS = {
    "composition.boy": "One boy",
    "composition.girl": "One girl",
    "composition.boy_girl": "A boy and a girl",
    "composition.boy_boy": "Two boys",
    "composition.girl_girl": "Two girls",
    "composition.three_plus": "Three or more children",
}
_NAMES = ("Weibull", "Gompertz", "Muslim", "Christian", "Hindu", "Catholic")
_FUNCTIONS = {
    "log": "log of {}",
    "log2": "log2 of {}",
    "log10": "log10 of {}",
    "sqrt": "square root of {}",
    "center": "{}, centred",
    "scale": "{}, standardised",
    "poly": "{}, polynomial",
    **dict.fromkeys(["bs", "cr", "cc", "ns"], "{}, spline"),
    **dict.fromkeys(["I", "C", "as_numeric", "relevel"], "{}"),
}
_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "−",
    ast.Mult: "×",
    ast.Div: "/",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "=",
    ast.NotEq: "≠",
    ast.Lt: "<",
    ast.LtE: "≤",
    ast.Gt: ">",
    ast.GtE: "≥",
}


class Labels:
    """The study's `labels`, with defaults for whatever it leaves out."""

    def __init__(self, study: Study) -> None:
        self._given: Mapping[str, str] = {squeezed(key): text for key, text in study.labels.items()}
        self._models, self._samples, self._variables = study.models, study.samples, study.variables
        self._entries = {fit: name for name, model in study.models.items() for fit in model.expand(name)}
        # What was looked up, so that an exhibit is made again only for a label that it uses.
        self.asked: dict[str, str | None] = {}

    def given(self, key: str) -> str | None:
        return self.asked.setdefault(key, self._given.get(squeezed(key)))

    def variable(self, name: str) -> str:
        return self.given(name) or VARIABLES.get(name) or sentence(name.replace("_", " "))

    def level(self, variable: str, level: object) -> str:
        key = f"{variable}.{level}"
        plain = re.sub(r"^(-?\d+)\.0$", r"\1", str(level))
        plain = {"True": "yes", "False": "no"}.get(plain, plain)
        return self.given(key) or LEVELS.get(key) or sentence(plain)

    def expression(self, expression: str) -> str:
        """Put a factor of a formula into words: I(age ** 2) becomes "Mother's age (years), squared"."""
        if given := self.given(expression):
            return given
        # A column of a basis, such as bs(age, df=3)[2].
        if basis := re.fullmatch(r"(.+\))\[([^\]]+)\]", expression):
            return f"{self.expression(basis[1])} {basis[2]}"
        if "(" not in expression and "`" not in expression and " " not in expression:
            return self.variable(expression)
        try:
            return sentence(self._words(read_expression(expression)))
        except InterbirthError:
            return self.variable(expression)

    def term(self, factors: Sequence[Factor]) -> str:
        """Put a whole design column into words, for use where no heading gives its variable."""
        words = [
            self.expression(factor.expression)
            + ("" if factor.level is None else f": {self.level(factor.expression, factor.level)}")
            for factor in factors
        ]
        return sentence(" × ".join(map(in_sentence, words))) or VARIABLES["Intercept"]

    def formula_term(self, term: str) -> str:
        """Put a whole term of a formula into words, such as a category with all its levels."""
        return self.term([Factor(expression) for expression in factors_of(term)])

    def in_order(self, variable: str, levels: Sequence[str]) -> list[str]:
        """Put a fit's levels, whose reference comes first, in the order that the study gives them."""
        recode = self._variables.get(variable)
        given = [*recode.levels, *(recode.bands or ())] if recode else []
        return sorted(levels, key=lambda level: given.index(level) if level in given else len(given))

    def sample(self, name: str) -> str:
        """Return words such as "rows with birth order ≥ 2"."""
        if given := name not in self._models and self.given(name):
            return in_sentence(given)
        return f"rows with {in_sentence(self.expression(f'({self._samples[name]})'))}"

    def fit(self, dataset: str, model: str) -> str:
        return f"{self.model(model)} ({self.dataset(dataset)})"

    def model(self, name: str) -> str:
        if given := self.given(name):
            return given
        entry = self._entries.get(name, name)
        if entry == name:
            return sentence(name.replace("_", " "))
        return f"{self.model(entry)} ({self._models[entry].variant_words(name[len(entry) + 1 :])})"

    def dataset(self, name: str) -> str:
        return self.given(name) or ("All surveys" if name == POOLED else name)

    def _words(self, node: ast.expr, nested: bool = False) -> str:
        match node:
            case ast.Name(name):
                return in_sentence(self.variable(name))
            case ast.Call(ast.Name("log"), [first, ast.Constant(base)], _) | ast.Call(
                ast.Name("log"), [first], [ast.keyword("base", ast.Constant(base))]
            ):
                return f"log{base!s} of {self._words(first, True)}"
            case ast.Call(ast.Name(function) | ast.Attribute(_, function), [first, *_]) if (
                function in _FUNCTIONS
            ):
                return _FUNCTIONS[function].format(self._words(first, _FUNCTIONS[function] != "{}" or nested))
            case ast.BinOp(left, ast.Pow(), ast.Constant(power)):
                suffix = {"2": "squared", "3": "cubed"}.get(str(power), f"to the power {power!s}")
                return f"{self._words(left, True)}, {suffix}"
            case ast.BinOp(ast.Name() as left, ast.Sub(), ast.Constant(centre)) if not nested:
                return f"{self._words(left)}, from {centre!s}"
            case ast.Call(
                ast.Name("pmax"), [ast.BinOp(left, ast.Sub(), ast.Constant(knot)), ast.Constant(0)]
            ):
                return f"{self._words(left, True)} beyond {knot!s}"
            case ast.Call(ast.Name("pmin" | "pmax" as bound), [left, ast.Constant(limit)]):
                return f"{self._words(left, True)}, at {'most' if bound == 'pmin' else 'least'} {limit!s}"
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]) if type(sign) in _SIGNS:
                text = f" {_SIGNS[type(sign)]} ".join(self._words(side, True) for side in (left, right))
                return f"({text})" if nested else text
            case ast.BoolOp(sign, parts):
                text = f" {_SIGNS[type(sign)]} ".join(self._words(part, True) for part in parts)
                return f"({text})" if nested else text
            case ast.UnaryOp(ast.Not(), operand):
                return f"not {self._words(operand, True)}"
            case ast.Compare(left, [ast.In() | ast.NotIn() as sign], [ast.List(items)]):
                verb = "is" if isinstance(sign, ast.In) else "is not"
                text = f"{self._words(left, True)} {verb} {' or '.join(map(self._words, items))}"
                return f"({text})" if nested else text
            case ast.Constant(value):
                return str(value)
        return ast.unparse(node)


def sentence(text: str) -> str:
    """Give a text a capital, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def in_sentence(text: str) -> str:
    """Take a label's capital away, unless it begins with an abbreviation or a name."""
    is_name = (text[:2].isupper() and text[1:2].isalpha()) or text.startswith(_NAMES)
    return text if is_name else text[:1].lower() + text[1:]


def shortened(text: str, length: int) -> str:
    """Cut out the middle, since long labels often differ only at one end."""
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"
