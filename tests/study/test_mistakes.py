"""The same mistakes, sent through the study file and through Python."""

import json

import numpy as np
import pytest

import interbirth
from interbirth.checks.whole_study import check_against_data
from interbirth.errors import as_message
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.storage import write_intervals
from interbirth.simulation.example import write_example_survey
from interbirth.study.loading import load_study
from interbirth.study.names import names_in_study
from interbirth.study.syntax import check_syntax

STUDY = """\
name: s
surveys: {{zz: {{path: {survey}}}}}
variables: {variables}
samples:
  chosen: {sample}
models:
  m:
    kind: pwp
    formula: {formula}
    sample: chosen
"""
LINES = {"variables": 3, "sample": 5, "formula": 9}


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "ZZBR61FL.DTA"
    write_example_survey(path, 5000)
    table = interbirth.read_survey(path)
    write_intervals(table, path.with_suffix(".parquet"))
    return path, table


def doubts(fit):
    return [each for each in map(as_message, fit.warnings) if each.code == "doubtful_expression"]


def check_study(survey, folder, formula="age", sample="order > 0", variables="{}"):
    path, stored = folder / "study.yaml", survey.with_suffix(".parquet")
    path.write_text(
        STUDY.format(survey=json.dumps(str(survey)), formula=formula, sample=sample, variables=variables)
    )
    study = load_study(path)
    check_syntax(study, str(path))
    if study.variables:
        table, _ = survey_intervals("zz", survey, study.surveys["zz"], study.variables, names_in_study(study))
        write_intervals(table, stored := folder / "zz.parquet")
    check_against_data(study, str(path), {"zz": stored}, {"zz": survey})


@pytest.mark.parametrize(
    ("key", "typed", "words"),
    [
        ("sample", "index_alive != 'no'", "Its values are 0, 1"),
        ("sample", "index_male == 2", "selects nothing"),
        ("sample", "age %in% 20:29", "floor(age)"),
        ("sample", "age_at_interview != 20", "floor(age_at_interview)"),
        ("sample", "education in ['primary', 'secndary']", "Did you mean 'secondary'"),
        ("sample", "age.to_csv('a.csv') == 1", "cannot use .to_csv"),
        ("sample", "residence != 'Urban'", "Did you mean 'urban'"),
        ("sample", "residence != 1", "'urban', 'rural'"),
        ("sample", "!(residence %in% c('town'))", "no label 'town'"),
        ("sample", "residence == 'urban' or 'rural'", "x in [a, b]"),
        ("sample", "residence == rural", "needs quotes"),
        ("sample", "education >= 'primary'", "education in [...]"),
        ("sample", "age > 70", "selects nothing"),
        ("sample", "age > 2,5", "comma"),
        ("sample", "order = 1", "=="),
        ("sample", "age != NA", "missing(age)"),
        ("sample", "age", "not a condition"),
        ("sample", "current_age > mean(current_age)", "Write the number"),
        ("sample", "index_dead == 'no'", "Its values are 0, 1"),
        ("formula", "age + educaton", "Did you mean 'education'"),
        ("formula", "I(index_male == 'yes')", "Its values are 0, 1"),
        ("formula", "I(education - 1)", "type: number"),
        ("formula", "relevel(education, ref='Higher')", "Did you mean 'higher'"),
        ("formula", "age + mother", "random"),
        ("formula", "inlist(age, 18, 19)", "floor(age)"),
        ("formula", "log(age - min(age))", "as a number"),
        ("formula", "age + frailty(mother)", "random"),
        ("formula", "age + (1 | mother)", "random"),
        ("formula", "age + cluster(community)", "errors: design"),
        ("formula", "age + strata(order)", "kind: pwp"),
        ("formula", "C(education, wealth)", "C(education) + C(wealth)"),
        ("formula", "age + i.order", "age + C(order)"),
        ("formula", "c.age##c.age i.order#c.age", "age + I(age**2) + C(order):age"),
        ("formula", "(age - 25)^2", "I((age - 25)**2)"),
        ("formula", "age/10", "I(age/10)"),
        ("formula", "age - order", "I(age - order)"),
        ("formula", "age + (order > 2)", "inside I()"),
        ("formula", "age.groupby(order)", "for each row"),
        ("formula", "age.shift()", "rows around it"),
        ("formula", "round(age, 0.5)", "0.5 * round(age / 0.5)"),
        ("formula", "I(preceding_interval.fillna(0))", "if_missing"),
        ("formula", "ifelse(is.na(preceding_interval), 0, 1)", "if_missing"),
        ("formula", "Log(age)", "Did you mean 'log'"),
        ("variables", {"w": {"from": "welth"}}, "Did you mean 'wealth'"),
        ("variables", {"composition": {"groups": {"one": ["gril"]}}}, "Did you mean 'girl'"),
        ("variables", {"x": {"from": "age", "missing": "94-6"}}, "9994-9996"),
        (
            "variables",
            {"x": {"from": "current_age", "bands": {"a": 0, "b": 30}, "reference": "c"}},
            "label 'c'",
        ),
    ],
)
def test_both_ways_in_give_one_message(survey, tmp_path, key, typed, words):
    with pytest.raises(interbirth.InterbirthError) as from_python:
        interbirth.fit(survey[1], kind="pwp", **{"formula": "age", key: typed})
    with pytest.raises(interbirth.InterbirthError) as from_study:
        check_study(survey[0], tmp_path, **{key: json.dumps(typed)})
    assert words in str(from_python.value)
    assert str(from_study.value).startswith(f"{tmp_path / 'study.yaml'}, line {LINES[key]}: ")
    assert str(from_study.value).endswith(f": {from_python.value}")


@pytest.mark.parametrize(
    ("key", "typed", "words"),
    [
        ("formula", "age # education", "age:education"),
        ("formula", "age ## age", "age + I(age**2)"),
        ("formula", "&age + education", "anchor"),
        ("sample", "region == 'zone #2'", "double quotes"),
        ("sample", "community == 12", "v001"),
    ],
)
def test_what_only_a_study_file_can_get_wrong(survey, tmp_path, key, typed, words):
    with pytest.raises(interbirth.InterbirthError, match=f"line {LINES[key]}") as error:
        check_study(survey[0], tmp_path, **{key: typed})
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("formula", "sample"),
    [
        ("age # the baseline", "order >= 0 # age is free"),
        ("age + C(order) # parity", "order > 0"),
        ("age  # education", "education in ['no education', 'primary', 'secondary', 'higher']"),
        ("&base age + I(parity >= 30)", "order in [1, 2, 30] and 1 <= months_ago <= 60"),
    ],
)
def test_what_is_sound_passes(survey, tmp_path, formula, sample):
    assert check_study(survey[0], tmp_path, formula, sample) is None


@pytest.mark.parametrize(
    ("key", "typed", "words"),
    [
        ("sample", "index_alive in [1, 2]", "never 2"),
        ("sample", "event < 2", "always true"),
        ("sample", "residence != 'urban' | residence != 'rural'", "always true"),
        ("sample", "age > 20 | age < 30", "Was `and` meant?"),
        ("sample", "age < 240", "always true"),
        ("sample", "inrange(age, 20, 29)", "floor(age)"),
        ("sample", "education in ['primary', 'tertiary']", "no label 'tertiary'"),
        ("sample", "community != 'elsewhere'", "no label 'elsewhere'"),
        ("sample", "community > 'ZZBR61FL:2'", "10 comes before 9"),
        ("formula", "age + I(index_male == 2)", "never 2"),
        ("formula", "round(age, 5)", "5 * round(age / 5)"),
    ],
)
def test_what_is_suspicious_runs_with_a_warning(survey, key, typed, words):
    fit = interbirth.fit(survey[1], **{"formula": "age", key: typed}, baseline="exponential")
    assert [words in each for each in doubts(fit)] == [True]


@pytest.mark.parametrize(
    ("sample", "kept"),
    [
        ("previous_infant_death <= 1", lambda rows: rows.previous_infant_death.notna()),
        ("survey_year in [1999, {year}]", lambda rows: rows.order > 0),
        ("order < inf", lambda rows: rows.order > 0),
        ("education not in ['higher', 'missing']", lambda rows: rows.education != "higher"),
        ("(order == 1) + (age < 25)", lambda rows: (rows.order == 1) | (rows.age < 25)),
        ("index % 2 == 0  # one half", lambda rows: rows.index % 2 == 0),
        ("community > 20", lambda rows: rows.community > 20),
        ("community != 9999 and community not in [3, 4]", lambda rows: ~rows.community.isin([3, 4])),
    ],
)
def test_samples_of_the_first_release_run_without_a_word(survey, sample, kept):
    rows = survey[1].assign(community=survey[1].community.factorize()[0])
    sample = sample.format(year=rows.survey_year[0])
    fit = interbirth.fit(rows, "age", sample=sample, baseline="exponential")
    assert fit.n_obs == (kept(rows) & (rows.order > 0) & (rows.duration > 0)).sum()
    assert doubts(fit) == []


@pytest.mark.parametrize(
    "term",
    [
        "age.groupby(community).transform('mean')",
        "(education == 'primary').groupby([region, residence], observed=True).transform('mean')",
        "age - age.groupby(mother).transform('median')",
        "community.map(age.groupby(community).mean()).astype(float)",
        "age.rank(pct=True)",
        "index_male.fillna(0)",
        "np.digitize(age, range(20, 40, 5))",
        "pow(age - age.loc[order == 1].sum() / len(age), 2)",
    ],
)
def test_terms_of_the_first_release_give_what_pandas_does(survey, term):
    rows = survey[1].query("order > 0 and duration > 0")
    by_hand = eval(term, {"np": np}, dict(rows.items()))
    typed, meant = (
        interbirth.fit(rows.assign(by_hand=by_hand), formula, baseline="exponential")
        for formula in (f"I({term})", "by_hand")
    )
    assert typed.loglik == pytest.approx(meant.loglik, abs=1e-6)


def test_a_term_may_fill_gaps_that_the_models_orders_lack(survey):
    filled, plain = (
        interbirth.fit(survey[1], formula, orders=[2, None], baseline="exponential")
        for formula in ("I(preceding_interval.fillna(0))", "preceding_interval")
    )
    assert filled.loglik == pytest.approx(plain.loglik)


@pytest.mark.parametrize(
    "typed",
    [
        "np.load('a.npy', allow_pickle=True)",
        "age.__class__",
        "age.apply('to_pickle', args=('a',))",
        "age.agg(['to_clipboard'])",
        "age.groupby(order).transform(func='to_csv')",
        "education.map(age.apply)",
        "age.pipe(np.log)",
        "np.random.seed(1)",
        "np.log(age, out=age.values)",
        "eval('1')",
        "(lambda: 1)()",
        "[each for each in age]",
        "'{0.real}'.format(age)",
    ],
)
def test_an_expression_can_only_compute(survey, typed):
    for asked in ({"formula": f"I({typed})"}, {"formula": "age", "sample": f"({typed}) > 0"}):
        with pytest.raises(interbirth.InterbirthError):
            interbirth.fit(survey[1], **asked)
