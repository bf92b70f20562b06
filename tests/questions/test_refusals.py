"""A mistake in a question is refused before any fit, with its line and the nearest name."""

import re

import pytest

import interbirth
from interbirth.checks.whole_study import check_against_data
from interbirth.intervals.storage import write_intervals
from interbirth.jobs.plan import as_written
from interbirth.study.loading import load_study
from interbirth.study.questions import Question
from questions.support import SHORT, fitted, table

STUDY = """\
name: s
surveys: {{a: {{path: a.dta}}}}
variables:
  band: {{from: current_age, bands: {{young: 0, old: 30}}}}
models:
  main: {{kind: parametric, formula: age + residence + index_male, baseline: [weibull, spline]}}
  moving: {{kind: parametric, formula: band + current_year + months_since_index_death}}
  short: {{kind: logistic, outcome: short_interval, under: 24, formula: age}}
  siblings: {{kind: logistic, outcome: child_death, under: 12, formula: age, within_mother: true}}
questions:
  q:
    model: {model}
    {asked}
"""


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refusals")
    write_intervals(table(), folder / "a.parquet")

    def checked(model, asked):
        (folder / "study.yaml").write_text(STUDY.format(model=model, asked=asked), encoding="utf-8")
        study = load_study(folder / "study.yaml")
        check_against_data(study, str(folder / "study.yaml"), {"a": folder / "a.parquet"}, {})
        return study

    return checked


@pytest.mark.parametrize(("model", "words"), [("mian", "Did you mean 'main'"), ("siblings", "cannot answer")])
def test_a_model_that_cannot_answer(check, model, words):
    with pytest.raises(interbirth.InterbirthError, match=f"line 12: .*{words}"):
        check(model, "vary: {age: [20, 30]}")


@pytest.mark.parametrize(
    ("model", "asked", "words"),
    [
        ("main", "vary: {residence: [urban, rurel]}", "no level 'rurel'. Did you mean 'rural'?"),
        ("main", "vary: {residense: [urban]}", "Did you mean 'residence'?"),
        ("main", "vary: {education: [primary]}", "does not use education"),
        ("main", "vary: {duration: [12]}", "outcome"),
        ("main", "vary: {age: [20, old]}", "holds numbers"),
        ("main", "vary: {age: [20, 20]}", "listed twice"),
        ("main", "vary: {age: []}", "empty"),
        ("main", "vary: {age: {at_least: 20}}", "belong under `scenarios`"),
        ("main", "vary: {age: {from: 20, to: 10}}", "`from` below `to`"),
        ("main", "scenarios: {a: {age: {at_laest: 20}}}", "Did you mean 'at_least'?"),
        ("main", "scenarios: {a: {age: [20, 30]}}", "use `vary`"),
        ("main", "scenarios: {a: {residence: {at_least: 1}}}", "is a category"),
        ("main", "decompose: {residence: [urban]}", "two levels"),
        ("main", "decompose: {residence: [urban, rurl]}", "Did you mean 'rural'?"),
        ("main", "decompose: {event: [0, 1]}", "outcome"),
        ("main", "by: regoin", "Did you mean 'region'?"),
        ("main", "by: age", "Cut it into `bands`"),
        ("main", "by: [region, residence]", "name one column"),
        ("main", "by: current_year", "changes within an interval"),
        ("main", "within: [0]", "above 0"),
        ("short", "within: [12]", "only its risk within 24 months"),
        ("moving", "vary: {band: [young]}", "Set `age`"),
        ("moving", "vary: {months_since_index_death: [3]}", "Set index_dead"),
        ("moving", "scenarios: {a: {current_year: {at_most: 2000}}}", "one value throughout"),
    ],
)
def test_a_mistake(check, model, asked, words):
    with pytest.raises(interbirth.InterbirthError, match=f"line 13: .*{re.escape(words)}"):
        check(model, asked)


def test_what_is_sound_passes_and_goes_to_each_fit_of_the_model(check):
    study = check("main", "scenarios: {24: {age: {at_least: 24}, index_male: yes}}")
    assert Question.model_validate(as_written(study.questions["q"])) == study.questions["q"]
    check("moving", "vary: {age: 20, current_year: 2000, index_dead: [no, yes]}")
    assert [each.model for each in check("main", "by: order").asked] == ["main_weibull", "main_spline"]
    assert [each.model for each in check("main_spline", "scenarios: {today: }").asked] == ["main_spline"]


@pytest.mark.parametrize(
    ("data", "question", "words"),
    [
        (table, {"very": {"age": 20}}, "Did you mean 'vary'"),
        (table, {"vary": {"agee": 20}}, "Did you mean 'age'"),
        (lambda: table()[:-50], {}, "not the data on which the fit was made"),
        (lambda: table().drop(columns="age"), {}, "no variable 'age'"),
        (lambda: "survey.dta", {}, "not an interval table"),
    ],
)
def test_python_gets_the_same_checks(data, question, words):
    with pytest.raises(interbirth.InterbirthError, match=words):
        interbirth.ask(fitted(**SHORT), data(), **question)
