import pandas as pd
import pytest

from interbirth.rendering.exhibits import Paragraph
from interbirth.rendering.fits import second_opinion
from interbirth.rendering.results import Results
from interbirth.rendering.samples import characteristics, curves, flow
from interbirth.study.definition import Study
from interbirth.summaries.replication.second_opinion import Opinion
from interbirth.summaries.samples.tables import describe_sample
from interbirth.tidy import read_tables, write_tables
from rendering.showing import cells
from summaries.samples import HOSTILE, fitted, survey

MODELS = {
    "main": {"kind": "cox", "formula": "age + school + index_dead", "weighted": True},
    "deaths": {"kind": "cox", "outcome": "child_death", "formula": "place"},
    "short": {"kind": "logistic", "outcome": "short_interval", "under": 24, "formula": "1"},
}
STUDY = Study.model_validate(
    {"name": "s", "surveys": {"s": {"path": "s.csv"}}, "models": MODELS, "labels": {"school": "Schooling"}}
)
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    (table, quality), results = survey(folder), Results(STUDY)
    table["rare"] = pd.Categorical((table["mother"] == table["mother"][0]).map({True: "01", False: "NA"}))
    table["tenth"] = (table.index % 10).astype(str).astype("category")
    for name, keys in MODELS.items():
        fit, asked = fitted(table, **keys)
        further = ["school", "rare", "tenth", "community"]
        write_tables(describe_sample(fit, asked, table, [quality], further), folder / name)
        results.fits["s", name] = fit
        results.tables[f"summaries/samples/s/{name}"] = read_tables(folder / name)
    return results


def built(entry, results):
    (exhibit,) = entry.build(results.only(entry.needs))
    return exhibit


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_the_flow_chart_ends_with_the_rows_of_the_fit(results):
    fit, (axes,) = results.fits["s", "main"], built(flow.entry("", ("s", "main")), results).figure.axes
    assert texts(axes)[-2:] == ["Analysed", f"{fit.n_obs:,} intervals of {fit.n_mothers:,} women"]
    assert texts(axes)[texts(axes).index("Schooling is missing") - 1] == str(fit.dropped["school is missing"])


def test_table_1_has_the_variables_of_the_model_and_the_measure_of_its_outcome(results):
    main, deaths, short = (cells(built(characteristics.entry("", ("s", name)), results)) for name in MODELS)
    assert list(main.index[:2]) == ["Mother's age (years)", "Schooling"] and "Rare" not in main.index
    assert main.loc["All", "Births"] == f"{results.fits['s', 'main'].n_events:,}"
    assert main.loc["Yes", "Median, months (95% CI)"] == ""
    assert HOSTILE in deaths.index and "Deaths per 1,000 before month 60 (95% CI)" in deaths
    fit = results.fits["s", "short"]
    assert short.loc["All", "% under 24 months (95% CI)"].startswith(
        f"{100 * fit.n_events / fit.n_obs:.1f} ("
    )


def test_table_1_shows_the_chosen_variables_and_no_measure_of_a_few_rows(results):
    table = cells(built(characteristics.entry("", ("s", "short"), ["rare", "school"]), results))
    assert list(table.index) == [
        "Rare",
        "01",
        "NA",
        "Schooling",
        "None",
        "Primary",
        "Higher",
        "Missing",
        "All",
    ]
    assert table.loc["01", "% under 24 months (95% CI)"] == "–"


def test_each_curve_has_its_numbers_at_risk_beneath(results):
    above, beneath = built(curves.entry("", ("s", "main"), "school"), results).figure.axes
    table = cells(built(characteristics.entry("", ("s", "main")), results))
    at_start = texts(beneath)[:: len(above.get_xticks())]
    assert at_start == [table.loc[line.get_label(), "Intervals"] for line in above.lines]
    assert len({line.get_linestyle() for line in above.lines}) == len(above.collections) == 3


def test_many_curves_get_panels_and_an_identifier_gets_a_reason(results):
    assert len(built(curves.entry("", ("s", "deaths"), "tenth"), results).figure.axes) == 4
    assert isinstance(built(curves.entry("", ("s", "main"), "community"), results), Paragraph)


def test_only_a_disagreement_is_warned_of_and_only_a_check_is_claimed():
    opinions = {
        "main": Opinion("lifelines", "1", "", 9, 2, 0.4, "age", "no"),
        "deaths": Opinion("statsmodels", "2", "", 9, 2, 0.0, "age", "yes"),
        "short": Opinion(note="None has it."),
    }
    tables = {
        f"summaries/opinions/s/{name}": {"second_opinion": pd.DataFrame([each])}
        for name, each in opinions.items()
    }
    results, keys = Results(STUDY, tables=tables), STUDY.fits
    (warning,) = second_opinion.disagreements(results, keys)
    assert "lifelines" in warning and "0.40" in warning
    assert "at most 0.40" in second_opinion.sentence(results, keys)
    assert "Short" not in second_opinion.sentence(results, keys)
    assert second_opinion.sentence(results, keys[2:]) == ""
