from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from interbirth.models.result import Factor, Fit, Terms, wald_rows
from interbirth.rendering.catalogue import catalogue
from interbirth.rendering.exhibits import Figure, Paragraph, Table
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.tidy import read_tables, write_tables
from rendering.showing import by_name, frame, of_type
from summaries.histories import births, intervals

pytestmark = pytest.mark.slow

TABLE = intervals(births(clusters=60))


@pytest.fixture
def results_of(tmp_path):
    def results_of(table, surveys=1, query=None, variables=("residence",)):
        study = Study.model_validate(
            {
                "name": "s",
                "surveys": {f"s{number}": {"path": "s.csv"} for number in range(surveys)},
                "samples": {"chosen": query or "order > 0"},
                "describe": {"variables": list(variables), "sample": query and "chosen"},
                "models": {"m": {"kind": "pwp", "formula": "g"}},
            }
        )
        write_tables(describe_dataset(table, variables, query, 1, True), tmp_path)
        summaries = dict.fromkeys(study.datasets, read_tables(tmp_path))
        return Results(study, {}, summaries)

    return results_of


def test_the_tables_print_the_stored_numbers(results_of):
    results = results_of(TABLE)
    stored = results.summaries["s0"]
    quintum = stored["period"].query("variable.isna() and order == '1' and measure == 'within_60'")
    printed = frame(of_type(results, "period", Table)[0]).iloc[1:4, 2]
    assert [cell.split()[0] for cell in printed] == [f"{100 * share:.1f}" for share in quintum["estimate"]]
    rates = stored["child_mortality"].query("variable.isna()")["estimate"]
    printed = frame(of_type(results, "mortality", Table)[0]).iloc[-1, 1:]
    assert [cell.split()[0] for cell in printed] == [f"{rate:.0f}" for rate in rates]


def test_many_surveys_get_no_more_exhibits_than_a_few(results_of):
    results = results_of(TABLE, surveys=8)
    assert [len(of_type(results, section, Table | Figure)) for section in ("period", "mortality")] == [3, 2]
    tables = by_name(results, "progression")
    assert len(frame(tables["ratios_by_survey"])) == 3 * 9


def test_a_register_gets_no_period_exhibits(results_of):
    results = results_of(TABLE.assign(index_month_code=TABLE["index_month_code"] - TABLE["mother"]))
    for section in ("period", "mortality"):
        assert not of_type(results, section, Table | Figure)
        assert "no calendar period" in of_type(results, section, Paragraph)[-1].text


def test_unknown_ages_at_death_are_warned_of(results_of):
    results = results_of(TABLE.assign(index_death_age=TABLE["index_death_age"].mask(TABLE["mother"] < 500)))
    assert "too low" in of_type(results, "mortality", Paragraph)[0].text


def test_what_changes_within_an_interval_is_said_not_to_be_described(results_of):
    results = results_of(TABLE, query="months_ago <= 60", variables=["index_dead", "residence"])
    notes = " ".join(of_type(results, "data", Table)[0].notes)
    assert "keeps months" in notes
    assert "within an interval: index_dead" in notes


def test_dates_in_whole_years_are_noted_on_each_answer_in_months(results_of):
    results = results_of(TABLE)
    results.summaries["s0"]["quality"] = pd.DataFrame({"code": ["whole_years"], "detail": "Too rough."})
    tables = {name: each for name, each in by_name(results, "progression").items() if isinstance(each, Table)}
    noted = {name for name, table in tables.items() if "Too rough." in table.notes}
    assert {"ratios_s0", "median_intervals_s0", "preceding_birth_s0"} <= noted
    assert "delivery_frequencies_s0" in tables.keys() - noted


def fit(value, levels="ab"):
    name = f"g[T.{levels[1]}]"
    terms = Terms({name: [Factor("g", levels[1])]}, {"g": list(levels)})
    return Fit(
        "pwp", True, wald_rows("covariates", [name], [value], [0.1]), ratio="hazard ratio", terms=terms
    )


def test_the_section_across_surveys_counts_what_it_leaves_out(results_of):
    results = results_of(TABLE, surveys=5)
    each = [*map(fit, np.log([1, 2, 4])), fit(9, "cb"), Fit("pwp", False), fit(np.log(3))]
    fits = dict(zip(results.study.fits, each, strict=True))
    results = replace(results, fits=fits)
    words = of_type(results, "across", Paragraph)[-1].text
    assert "1 fit that failed (s4); 1 coefficient with another reference" in words
    (row,) = frame(of_type(results, "across", Table)[0]).to_dict("records")
    assert (row["Surveys"], row["Mean (95% CI)"][:4], row["Pooled fit (95% CI)"][:4]) == ("3", "2.00", "3.00")
    assert len(of_type(results, "across", Figure)) == 1


@pytest.mark.parametrize(("countries", "joined"), [("AAA", [3]), ("ABA", [2, 1]), (["", "", ""], [1, 1, 1])])
def test_only_rounds_of_one_population_are_joined(countries, joined):
    model = {"kind": "parametric", "formula": "g", "datasets": "each"}
    study = Study(name="s", surveys={name: {"path": "s"} for name in "abc"}, models={"m": model})
    summaries = {
        name: {
            "size": pd.DataFrame({"first_year": [year], "last_year": year}),
            "quality": pd.DataFrame({"code": ["population"], "detail": country}),
        }
        for name, year, country in zip("abc", (2000, 2005, 2010), countries, strict=True)
    }
    results = Results(study, dict.fromkeys(study.fits, fit(0.5)), summaries | {"pooled": {}})
    (contents,) = (section.contents for section in catalogue(study) if section.name == "parametric")
    entry = next(each for each in contents if getattr(each, "name", "") == "parametric-by_survey_m")
    (axes,) = next(entry.build(results.only(entry.needs))).figure.axes
    assert sorted(label.get_text() for label in axes.get_xticklabels()) == ["a", "b", "c"]
    assert [len(line.get_xdata()) for line in axes.lines[1:-1]] == joined
