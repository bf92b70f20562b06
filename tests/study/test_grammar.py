"""Expressions drawn from what R and Stata users write, against a plain evaluation of each row."""

import math
import operator
import random

import numpy as np
import pandas as pd
import pytest

from interbirth.checks.checker import Checker
from interbirth.errors import InterbirthError
from interbirth.intervals.samples import is_chosen
from interbirth.models.matrix import build_design
from interbirth.models.rows import Selection
from interbirth.study.kinds import model_settings


def make_table(rows=40):
    draw = np.random.default_rng(0)

    def holed(values):
        return pd.Series(draw.choice(values, rows)).mask(draw.random(rows) < 0.15)

    return pd.DataFrame(
        {
            "small": draw.integers(-3, 100, rows).astype(np.int8),
            "real": holed([-1.5, 0.0, 0.5, 2.0, 3.0, 20.0]),
            "prev.ivl": holed([0, 1, 2, 3, 20]).astype("Int16"),
            "two words": holed([0.5, 1, 2, 3]).astype(np.float32),
            "flag": holed([0, 1]),
            "truth": draw.random(rows) < 0.5,
            "place": holed(["urban", "rural", "a & b"]).astype("category"),
            "text": holed(["urban", "rural", "it's #1"]),
        }
    ).set_axis(draw.permutation(rows))


TABLE = make_table()
ROWS = [
    {name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in TABLE.to_dict("records")
]
SIGNS = {"==": operator.eq, "!=": operator.ne, "~=": operator.ne, "<": operator.lt, ">=": operator.ge}
ARITHMETIC = {
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, lambda a, b: a / b if b else math.copysign(math.inf, b) * a),
}
FUNCTIONS = {
    "abs": abs,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else None,
    "as.numeric": float,
    **dict.fromkeys(["ln", "log"], lambda x: math.log(x) if x > 0 else -math.inf if x == 0 else None),
}


def known(function, *parts):
    """Return the function of a row that is missing wherever one of its parts is."""

    def value(row):
        values = [part(row) for part in parts]
        if None in values:
            return None
        result = function(*(each if isinstance(each, str) else float(each) for each in values))
        return None if result != result else result

    return value


class Grammar(random.Random):
    """Each draw is a text, how tightly it binds, and its value on a row. Needless brackets are rare."""

    # Whether a missing value meets != and nothing else, as in a sample.
    lenient = False

    def operand(self, draw, depth, binding):
        text, own, value = draw(depth - 1)
        return (f"({text})" if own < binding or self.random() < 0.1 else text), value

    def test(self, function, *parts, if_missing=False):
        value = known(function, *parts)
        return (lambda row: if_missing if value(row) is None else value(row)) if self.lenient else value

    def column(self, *names):
        name = self.choice(names)
        return (f"`{name}`" if " " in name else name), lambda row: row[name]

    def number(self, depth):
        kind = self.randrange(6) if depth > 0 else 0
        if kind == 0:
            text, value = self.column("small", "real", "prev.ivl", "two words", "flag", "truth")
            return text, 9, value
        if kind == 1:
            return self.condition(depth - 1)
        if kind == 2:
            name, (text, _, value) = self.choice(list(FUNCTIONS)), self.number(depth - 1)
            return f"{name}({text})", 9, known(FUNCTIONS[name], value)
        if kind == 3:
            text, value = self.operand(self.number, depth, 9)
            return f"{text}{self.choice(['^', '**'])}2", 8, known(lambda x: x * x, value)
        if kind == 4:
            (test, _, holds), (yes, _, one) = self.condition(depth - 1), self.number(depth - 1)
            text = f"{self.choice(['ifelse', 'cond'])}({test}, {yes}, 7)"
            return text, 9, lambda row: None if holds(row) is None else one(row) if holds(row) else 7
        sign = self.choice(list(ARITHMETIC))
        binding, function = ARITHMETIC[sign]
        (left, one), (right, other) = (self.operand(self.number, depth, binding + side) for side in (0, 1))
        return f"{left} {sign} {right}", binding, known(function, one, other)

    def condition(self, depth):
        kind = self.randrange(7 if depth > 0 else 4)
        if kind == 0:
            (text, value), sign = self.operand(self.number, depth, 5), self.choice(list(SIGNS))
            limit = self.choice([0, 1, 2, 3, 0.5, 20])
            holds = self.test(lambda x: SIGNS[sign](x, limit), value, if_missing=SIGNS[sign] is operator.ne)
            return f"{text} {sign} {limit}", 4, holds
        if kind == 1:
            (text, value), sign = self.column("place", "text"), self.choice(["==", "!="])
            label = self.choice(["urban", "rural", "a & b", "it's #1"])
            holds = self.test(lambda x: SIGNS[sign](x, label), value, if_missing=sign == "!=")
            return f'{text} {sign} "{label}"', 4, holds
        if kind == 2:
            text, value = self.column("small", "prev.ivl", "two words")
            form = self.choice(
                ["{} in [1, 2, 3]", "{} %in% c(1, 2, 3)", "{} %in% 1:3", "inlist({}, 1, 2, 3)"]
            )
            return form.format(text), 4, self.test(lambda x: x in (1, 2, 3), value)
        if kind == 3:
            text, value = self.column("real", "place", "prev.ivl")
            if self.lenient:
                form = self.choice(["is.na({})", "missing({})", "{} == .", "{}.isna()"])
                return form.format(text), 4, lambda row: value(row) is None
            text, value = self.column("real", "small")
            form = self.choice(["inrange({}, 0, 3)", "0 <= {} <= 3", "{}.between(0, 3)"])
            return form.format(text), 4, self.test(lambda x: 0 <= x <= 3, value)
        if kind == 4:
            text, value = self.operand(self.condition, depth, 4)
            return self.choice(["!", "! ", "~", "not "]) + text, 3, known(operator.not_, value)
        decides, binding = kind == 6, 7 - kind
        (left, one), (right, other) = (self.operand(self.condition, depth, binding) for _ in range(2))

        def joined(row):
            values = [one(row), other(row)]
            return decides if decides in values else None if None in values else not decides

        return (
            f"{left} {self.choice(['|', '||', 'or'] if decides else ['&', '&&', 'and'])} {right}",
            binding,
            joined,
        )


def checker():
    return Checker([lambda names: TABLE], list(TABLE), {})


def refused(check, *arguments):
    try:
        check(*arguments)
    except InterbirthError as error:
        assert any(cause in str(error) for cause in ("no label", "selects nothing", "reaches")), error
        return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_sample_is_refused_or_right(seed):
    grammar, check, computed = Grammar(seed), checker().check_sample, 0
    grammar.lenient = True
    for _ in range(150):
        text, _, value = grammar.condition(3)
        if not refused(check, text):
            computed += 1
            assert is_chosen(TABLE, text).tolist() == [bool(value(row)) for row in ROWS], text
    assert computed > 80


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_term_is_refused_or_right(seed):
    grammar, check, computed = Grammar(seed), checker().check_formula, 0
    model = model_settings({"kind": "pwp", "formula": "1"})
    for _ in range(70):
        text, _, value = grammar.number(3)
        if refused(check, f"I({text})", model):
            continue
        used = [name for name in TABLE if name in text]
        expected = {
            position: float(value(row))
            for position, row in zip(TABLE.index, ROWS, strict=True)
            if all(row[name] is not None for name in used)
            and value(row) is not None
            and math.isfinite(value(row))
        }
        if len(set(expected.values())) > 1:
            computed += 1
            selection = Selection(TABLE)
            selection.require_formula(f"I({text})")
            assert list(selection.rows.index) == list(expected), text
            assert sum(selection.dropped.values()) == len(TABLE) - len(expected)
            matrix = build_design(f"I({text})", selection.rows).matrix
            np.testing.assert_allclose(matrix[:, 1], list(expected.values()), atol=1e-12, err_msg=text)
    assert computed > 35
