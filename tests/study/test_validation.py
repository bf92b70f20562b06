import pytest

from interbirth.errors import InterbirthError
from interbirth.files import workflow_home
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.formulas import formula_variables, parse_formula
from interbirth.study.loading import load_study, validate_study
from interbirth.study.reference import reference_page
from interbirth.study.syntax import check_syntax

MODEL = {"kind": "parametric", "formula": "age"}


def study(model=None, **keys):
    content = {"name": "s", "surveys": {"a": {"path": "a.dta"}}, "models": {"m": MODEL | (model or {})}}
    return validate_study(content | keys, "study.yaml")


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ({}, {"modles": {}}, ["unknown key 'modles'", "'models'"]),
        ({"basline": "weibull"}, {}, ["models.m", "'baseline'"]),
        ({"baseline": "weibul"}, {}, ["models.m.baseline", "Did you mean 'weibull'"]),
        ({"kind": "probit"}, {}, ["unknown kind 'probit'", "pwp"]),
        ({"random": {"cluster": "gamma"}}, {}, ["models.m.random", "'community'"]),
        ({"sample": "recnt"}, {"samples": {"recent": "age < 30"}}, ["models.m.sample", "'recent'"]),
        ({"datasets": ["b"]}, {}, ["models.m.datasets", "'b'"]),
        ({"orders": [4, 1]}, {}, ["[1, 4]"]),
        ({"orders": [1, 2, 3]}, {}, ["only the first and the last, as in [1, 3]"]),
        ({"orders": [-1, 2]}, {}, ["expected a number of 0 or more, not -1"]),
        ({}, {"seed": 1.5}, ["seed: expected a whole number"]),
        ({}, {"variables": {"x": {"bands": {"a": 1}}}}, ["at least 2 entries"]),
        ({}, {"variables": {"x": {"bands": {"a": "low", "b": 2}}}}, ["bands.a: expected a number"]),
        ({"orders": 3}, {}, ["a list of two"]),
        ({"formula": None}, {}, ["models.m.formula", "no value"]),
        ({"df=3)": None}, {}, ["in quotes"]),
        ({}, {"name": "../up"}, ["cannot be a name"]),
        ({}, {"surveys": {}}, ["surveys", "empty"]),
        ({}, {"surveys": {"pooled": {"path": "a"}}}, ["Rename the survey"]),
        ({}, {"surveys": {"a": "a.dta"}}, ["surveys.a", "keys and values"]),
        ({}, {"models": {"m": MODEL, "M": MODEL}}, ["both be called 'm'"]),
    ],
)
def test_a_mistake_is_placed_and_explained(model, keys, words):
    with pytest.raises(InterbirthError) as error:
        study(model, **keys)
    assert [word for word in ["study.yaml", *words] if word not in str(error.value)] == []


@pytest.mark.parametrize("off", ["false", "False", "no", "off", "null"])
def test_an_optional_key_can_be_switched_off(tmp_path, off):
    keys = ["stopping", "sample", "slopes", "time_varying", "errors", "weighted", "orders"]
    model = ", ".join(f"{key}: {off}" for key in keys)
    (path := tmp_path / "study.yaml").write_text(
        f"name: s\npublished: {off}\nsamples: {off}\nsurveys: {{a: {{path: a.dta, join: {off}}}}}\n"
        f"models: {{m: {{kind: parametric, formula: age, random: {{mother: {off}}}, {model}}}}}"
    )
    assert load_study(path).model_dump() == study().model_dump()


def test_no_is_still_a_label_or_a_name(tmp_path):
    (path := tmp_path / "study.yaml").write_text(
        "name: s\ntitle: 'no'\nsurveys: {a: {path: a.csv, columns: {child: No}}}\nmodels: {}\n"
        "variables: {x: {reference: no, if_missing: no, groups: {no: no}}}"
    )
    read = load_study(path)
    assert (read.title, read.surveys["a"].columns.child) == ("no", "No")
    assert (read.variables["x"].reference, read.variables["x"].groups) == ("no", {"no": ["no"]})


@pytest.mark.parametrize(
    "labels", ["[" * 3000 + "]" * 3000, "{a: " * 3000 + "}" * 3000, "&a [*a]"], ids=lambda text: text[:4]
)
def test_endless_nesting_is_refused(tmp_path, labels):
    (path := tmp_path / "study.yaml").write_text(f"name: s\nlabels: {labels}")
    with pytest.raises(InterbirthError, match="line 2: this is nested"):
        load_study(path)


@pytest.mark.parametrize(
    "formula",
    [
        "(" * 3000 + "a" + ")" * 3000,
        "log(" * 3000 + "a" + ")" * 3000,
        f"I({'a + ' * 3000}a)",
        "I(" + "-" * 300 + "a)",
    ],
    ids=lambda text: text[:4],
)
def test_so_is_an_endless_formula(formula):
    with pytest.raises(InterbirthError, match="cannot read"):
        check_syntax(study({"formula": formula}), "study.yaml")


def test_lists_of_baselines_and_df_expand():
    fits = study({"baseline": ["weibull", "spline"], "df": [3, 5]}).expanded_models
    assert {name: (fit.baseline, fit.df) for name, fit in fits.items()} == {
        "m_weibull": (["weibull"], []),
        "m_spline_df3": (["spline"], [3]),
        "m_spline_df5": (["spline"], [5]),
    }


def test_datasets():
    two = {"a": {"path": "a"}, 2011: {"path": "b"}}
    assert study(surveys=two).fits == [("a", "m"), ("2011", "m"), ("pooled", "m")]
    assert study({"datasets": "each"}, surveys=two).fits == [("a", "m"), ("2011", "m")]
    assert study({"datasets": ["pooled"]}).fits == [("a", "m")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"name: a\nmodels:\n  m: {}\n  m: {}\n", "line 4: 'm' appears twice"),
        (b"name: a\n\tmodels: x", "not tabs"),
        ("name: a".encode("utf-16"), "UTF-8"),
        (b"", "not a study file"),
    ],
)
def test_a_broken_file_is_explained(tmp_path, content, words):
    (tmp_path / "s.yaml").write_bytes(content)
    with pytest.raises(InterbirthError, match=words):
        load_study(tmp_path / "s.yaml")


def test_a_file_from_notepad_opens(tmp_path):
    (tmp_path / "s.yaml").write_bytes(
        "name: é\r\nsurveys: {a: {path: a}}\r\nmodels: {}\r\n".encode("utf-8-sig")
    )
    assert load_study(tmp_path / "s.yaml").name == "é"


@pytest.mark.parametrize("formula", ["age + age^2", "age + age**2", "age*age", "age + age:age"])
def test_a_square_that_would_vanish_is_refused(formula):
    with pytest.raises(InterbirthError, match=r"I\(age ?\*\* ?2\)"):
        parse_formula(formula)


@pytest.mark.parametrize("formula", ["duration ~ age", "age - 1", "age + (", "age + (1|mother)"])
def test_a_formula_that_is_not_a_list_of_covariates_is_refused(formula):
    with pytest.raises(InterbirthError, match=r"models\.m, formula"):
        check_syntax(study({"formula": formula}), "study.yaml")


def test_a_sample_with_one_equals_sign_is_refused():
    with pytest.raises(InterbirthError, match=r"samples\.x.*=="):
        check_syntax(study(samples={"x": "order = 1"}), "study.yaml")


def test_the_quick_search_for_names_finds_what_the_parser_finds():
    formula = (
        "(a + b)**2 + bs(`c d`, df=3) + C(e, contr.treatment('x')) + prev.ivl + np.log(Q('f g')) + I(abs(h))"
    )
    assert formula_variables(formula) == ["a", "b", "c d", "e", "prev.ivl", "f g", "h"]
    assert set(formula_variables(formula)) <= set(candidate_names([formula]))
    assert candidate_names(["region.isin(['north']) and not age < 1e3"]) == ["region", "age"]


def test_the_reference_page_is_current():
    assert (workflow_home() / "docs/study-file.md").read_text(encoding="utf-8") == reference_page(), (
        "run make docs"
    )
