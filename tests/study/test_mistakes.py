"""The same mistakes, sent through the study file and through Python."""

import json

import pytest

import interbirth
from interbirth.checks.whole_study import check_against_data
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
        ("sample", "index_alive in [1, 2]", "never 2"),
        ("sample", "index_male < 2", "always true"),
        ("sample", "residence != 'Urban'", "Did you mean 'urban'"),
        ("sample", "residence != 1", "'urban', 'rural'"),
        ("sample", "!(residence %in% c('town'))", "no label 'town'"),
        ("sample", "residence != 'urban' | residence != 'rural'", "always true"),
        ("sample", "residence == 'urban' or 'rural'", "x in [a, b]"),
        ("sample", "residence == rural", "needs quotes"),
        ("sample", "education >= 'primary'", "education in [...]"),
        ("sample", "age > 20 | age < 30", "always true"),
        ("sample", "age < 240", "always true"),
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
        ("formula", "age + community", "C(community)"),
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
        ("formula", "age.rank()", "center(x)"),
        ("formula", "I(age - age.groupby(mother).transform('mean'))", "center(x)"),
        ("formula", "round(age, 5)", "5 * round(age / 5)"),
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
        ("age  # education", "education in ['no education', 'primary', 'secondary', 'higher']"),
        ("&base age + I(parity >= 30)", "order in [1, 2, 30] and 1 <= months_ago <= 60"),
    ],
)
def test_what_is_sound_passes(survey, tmp_path, formula, sample):
    assert check_study(survey[0], tmp_path, formula, sample) is None
