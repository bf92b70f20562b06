import numpy as np
import pandas as pd
import pytest

from interbirth.errors import FitFailure, InterbirthError
from interbirth.models import matrix as design
from interbirth.models.identification import centred_cross_products, dependent_columns, require_independent
from interbirth.models.matrix import build_design
from interbirth.models.result import Factor
from interbirth.models.rows import Selection

ROWS = pd.DataFrame(
    {
        "age": np.array([20, 30, 40, 25], np.int8),
        "school": pd.Categorical(["a:]", "b", "a:]", "b"], categories=["unused", "b", "a:]"]),
        "year": 2011,
    }
)


def test_a_matrix_by_hand():
    built = build_design("school*age + I(age**2)", ROWS)
    assert built.names == ["Intercept", "school[T.a:]]", "age", "I(age ** 2)", "school[T.a:]]:age"]
    assert built.matrix.tolist() == [
        [1, 1, 20, 400, 20],
        [1, 0, 30, 900, 0],
        [1, 1, 40, 1600, 40],
        [1, 0, 25, 625, 0],
    ]
    assert built.terms.columns["school[T.a:]]:age"] == [Factor("school", "a:]"), Factor("age")]
    assert built.terms.levels == {"school": ["b", "a:]"]}


@pytest.mark.parametrize("year", ["I(year - 2007)", "year", "C(year)", "scale(year)"])
def test_a_constant_term_goes_with_its_interactions(year):
    selection = Selection(ROWS)
    selection.require_formula(f"age*{year}")
    built = build_design(f"age*{year}", selection.rows)
    assert (built.names, selection.dropped) == (["Intercept", "age"], {})
    assert year in built.notes[0]


def test_pieces_share_their_levels_centring_and_knots(monkeypatch):
    rows = pd.DataFrame({"x": np.linspace(1, 9, 30) ** 2, "order": np.repeat([1, 2, 3], 10)})
    formula = "center(x) + bs(x, df=4) + C(order) + poly(x, 2)"
    whole = build_design(formula, rows)
    monkeypatch.setattr(design, "ROWS_AT_A_TIME", 7)
    np.testing.assert_allclose(build_design(formula, rows).matrix, whole.matrix)
    np.testing.assert_allclose(whole.encode(rows[-3:]), whole.matrix[-3:])


def test_an_unknown_level_does_not_pass_for_the_reference():
    with pytest.raises(FitFailure):
        build_design("C(age)", ROWS).encode(pd.DataFrame({"age": [99]}))


def test_arithmetic_on_a_category_is_explained():
    with pytest.raises(InterbirthError, match="category"):
        build_design("I(school - 1)", ROWS)


def test_every_dropped_row_is_counted():
    rows = pd.DataFrame({"x": [1, np.nan, 0, 2, np.nan], "survey": list("aaaab")})
    selection = Selection(rows)
    selection.require_formula("log(x) + I(x > 1)")
    assert selection.rows.index.tolist() == [0, 3]
    assert selection.dropped == {"x is missing": 2, "log(x) is not a finite number": 1}
    assert "throughout survey b" in selection.warnings[0]


def test_collinear_columns_are_named():
    a, b, c = np.random.default_rng(1).normal(size=(3, 50))
    products = centred_cross_products(np.column_stack([a, b, c + 2000, 2 * a - c]))
    require_independent(products[:3, :3], "abc")
    with pytest.raises(FitFailure, match=r"d is a combination of a, c\."):
        require_independent(products, "abcd")


def test_a_statistic_is_that_of_the_fit_on_any_rows():
    built = build_design("I(age - age.mean()) + I(age > median(age)) + I(age / np.std(age))", ROWS)
    np.testing.assert_allclose(
        built.encode(pd.DataFrame({"age": [30]})), [[1, 1.25, 1, 30 / np.std(ROWS["age"])]]
    )


def test_an_interval_counts_once_in_a_statistic_however_it_is_split():
    formula, pieces = "center(age) + ns(age, 2) + I(age - mean(age))", [0, 0, 0, 1, 2, 2, 3]
    whole = build_design(formula, ROWS).matrix
    np.testing.assert_allclose(build_design(formula, ROWS.iloc[pieces]).matrix, whole[pieces])


@pytest.mark.parametrize(
    "term",
    ["center(log(x))", "scale(log(x))", "poly(log(x), 2)", "bs(log(x), df=3)", "I(log(x) - log(x).mean())"],
)
def test_a_transform_loses_only_the_rows_that_have_no_value(term):
    selection = Selection(pd.DataFrame({"x": [3, 0, 1, 2, 5, 9]}))
    selection.require_formula(term)
    assert selection.rows.index.tolist() == [0, 2, 3, 4, 5]
    assert np.isfinite(build_design(term, selection.rows).matrix).all()


@pytest.mark.parametrize("term", ["ns(x, 3)", "cr(x, df=3)", "splines::ns(x, knots=c(3, 7))"])
def test_a_natural_spline_is_rs(term):
    built = build_design(term, pd.DataFrame({"x": [1, 2, 3, 5, 7, 11, 13]}))
    # predict(splines::ns(c(1, 2, 3, 5, 7, 11, 13), 3), c(4, 20))
    np.testing.assert_allclose(
        built.encode(pd.DataFrame({"x": [4, 20]}))[:, 1:],
        [[-0.04393418, 0.57965782, -0.36072364], [-1.54591837, 0.62244898, 1.92346939]],
        atol=1e-7,
    )


def test_a_cubic_in_calendar_year_is_not_collinear():
    year = np.arange(1976.0, 2015)
    assert dependent_columns(centred_cross_products(np.column_stack([year, year**2, year**3]))) == {}


def test_a_design_records_what_its_terms_learnt():
    rows = pd.DataFrame({"x": np.arange(1.0, 41)})
    learning = ["ns(x, 3)", "I((x - mean(x)) / sd(x))", "I(x > median(x))"]
    formula = " + ".join([*learning, "log(x)", "ns(x, knots=[9], lower_bound=0, upper_bound=50)"])
    whole, part = build_design(formula, rows), build_design(formula, rows[:30])
    differ = [name for name, digest in whole.terms.learnt.items() if digest != part.terms.learnt[name]]
    assert differ == learning
    assert "log(x)" not in whole.terms.learnt
    again = build_design(formula, rows[:30], learnt=whole.spec.transform_state)
    assert again.terms.learnt == whole.terms.learnt
    np.testing.assert_allclose(again.matrix, whole.matrix[:30])


def test_other_rows_get_the_group_means_and_ranks_of_the_first():
    rows = pd.DataFrame({"x": [1.0, 3, 10, 20], "group": ["a", "a", "b", "b"]})
    design = build_design("I(x.groupby(group).transform('mean')) + x.rank()", rows)
    other = pd.DataFrame({"x": [15.0, 1], "group": ["b", "a"]})
    assert design.encode(other)[:, 1:].tolist() == [[15, 3.5], [2, 1]]
    pieces = rows.iloc[[0, 0, 0, 1, 2, 3]]
    assert build_design("I(x.groupby(group).transform('mean'))", pieces).matrix[0, 1] == 2


@pytest.mark.parametrize("formula", ["a*b*x", "a:b", "a + a:b:x", "a:x + b*ns(x, 3)", "C(x > 5):a + x"])
def test_a_formula_too_large_for_the_memory_is_refused_with_its_columns(formula, monkeypatch):
    rows = pd.DataFrame({"a": list("abc") * 20, "b": list("klmn") * 15, "x": np.arange(60.0)})
    columns = len(build_design(formula, rows).names)
    monkeypatch.setattr("interbirth.models.matrix.usable_memory", lambda: 1000)
    with pytest.raises(FitFailure, match=f"makes {columns} columns"):
        build_design(formula, rows)


def test_so_is_a_product_too_long_to_multiply_out():
    with pytest.raises(InterbirthError, match="1,048,575 terms"):
        build_design("*".join("abcdefghijklmnopqrst"), pd.DataFrame())
