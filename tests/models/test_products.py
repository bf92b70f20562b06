from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from interbirth.errors import FitFailure
from interbirth.models.matrix import build_design


def rows(count, seed):
    rng = np.random.default_rng(seed)
    levels = {"a": ["x", "y:z", "w]"], "b": ["1", "2"], "n": [1, 2, 3]}
    return pd.DataFrame({name: rng.choice(own, count) for name, own in levels.items()}).assign(
        x=rng.random(count) + 1
    )


@pytest.mark.parametrize(
    ("formula", "is_plain"),
    [
        ("a * b * x", True),
        ("a:b + a:x", True),
        ("C(n) * scale(x) + I(x > 1.5):a + np.log(x)", True),
        ("C(a, Treatment('y:z')) + relevel(b, '2')", True),
        ("C(a, contr.sum) + x", False),
        ("poly(x, 2) + a", False),
    ],
)
def test_products_are_formulaics_columns(formula, is_plain):
    first, other = rows(5000, 1), rows(50, 2)
    design = build_design(formula, first)
    slow = replace(design, is_plain=False)
    assert design.is_plain == is_plain
    assert np.allclose(design.matrix, slow.encode(first)) and np.allclose(
        design.encode(other), slow.encode(other)
    )


def test_an_unknown_level_is_refused():
    with pytest.raises(FitFailure, match="does not suit"):
        build_design("a + x", rows(50, 1)).encode(rows(5, 1).assign(a="new"))
