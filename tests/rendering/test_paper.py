"""A paper on two simulated surveys, with an author's words that try to be code."""

import re
import shutil
import subprocess

import docx
import numpy as np
import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.rendering.catalogue import require_known_exhibits
from interbirth.rendering.report import write_report
from interbirth.simulation.example import write_example_survey
from interbirth.study.definition import Study
from interbirth.study.loading import validate_study
from rendering.studies import run_in_process

WORDS = r"<w:b/> & \input{x} 50%_ $ {{ 1 }} ঢাকা Мир"
COX = {"kind": "cox", "formula": "age + I(age^2) + wealth + residence", "datasets": "pooled"}
STUDY = {
    "name": "paper",
    "title": WORDS,
    "surveys": {"a": {"path": "a.dta"}, "b": {"path": "b.dta"}},
    "models": {
        "main": COX | {"weighted": True, "crude": True, "subgroups": "residence"},
        "later": COX | {"formula": "C(wealth, contr.treatment('richest')) + age + preceding_interval"},
        "weibull": {"kind": "parametric", "formula": "age + wealth", "random": {"mother": "gamma"}},
        "broken": {"kind": "parametric", "formula": "age + I(2 * age)", "datasets": "pooled"},
        "unused": {"kind": "logistic", "outcome": "short_interval", "under": 24, "formula": "1"},
    },
    "paper": [
        {"flow": "later"},
        {"ratios": "main", "title": WORDS, "notes": WORDS},
        {
            "ratios": ["main", "broken", "weibull"],
            "terms": ["wealth", "age"],
            "headings": ["A", "B"],
            "digits": 4,
        },
        {"forest": "broken"},
        {"ratios": "main", "columns": "subgroups", "significance": "none"},
        {"ratios": "weibull", "columns": "surveys"},
        {"table": "overview-size", "digits": 3, "headings": "When"},
        {"forest": "main", "terms": "residence"},
    ],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    for seed, name in enumerate("ab"):
        write_example_survey(folder / f"{name}.dta", 500, seed=seed, year=2000 + seed)
    run_in_process(STUDY | {"report": False}, folder, simulated=True)
    return folder


def printed(folder, number):
    return pd.read_csv(folder / f"paper/table-{number}.csv", index_col=0, dtype=str).fillna("")


def stored(folder, model, name="estimates"):
    return pd.read_csv(folder / f"fits/pooled/{model}/{name}.csv").set_index("term")


def paragraphs(folder, style):
    return [
        each.text
        for each in docx.Document(folder / "paper/paper.docx").paragraphs
        if each.style.name == style
    ]


@pytest.mark.slow
def test_crude_and_adjusted_ratios_are_the_fits_own(folder):
    table, term = printed(folder, 1), "residence[T.rural]"
    for column, name in (("Crude", "details/crude"), ("Adjusted", "estimates")):
        ratio = np.exp(stored(folder, "main", name)["estimate"][term])
        assert table.loc[["Urban", "Rural"], f"{column}: Hazard ratio"].tolist() == ["Ref.", f"{ratio:.2f}"]
    joint = stored(folder, "main", "details/joint_tests")["p_value"]["wealth"]
    assert table.loc["Wealth", "Adjusted: p"] == ("<0.001" if joint < 0.001 else f"{joint:.3f}")


@pytest.mark.slow
def test_the_author_chooses_terms_headings_and_digits_and_a_failed_fit_is_a_gap(folder):
    table = printed(folder, 2)
    assert [*table.index[:2], *table.index[6:9]] == [
        *["Wealth", "Poorest", "Mother's age (years)", "Mother's age (years), squared", "Variance, mother"]
    ]
    ratio = np.exp(stored(folder, "weibull")["estimate"]["wealth[T.richest]"])
    assert table.loc["Richest", "Weibull: Hazard ratio"].rstrip("*") == f"{ratio:.4f}"
    assert (table.loc["Poorest", "A: Hazard ratio"], table.loc["Richest", "B: Ratio"]) == ("Ref.", "failed")
    notes = paragraphs(folder, "Table notes")[2]
    assert re.search("Not shown.*: residence.*The fit of Broken .* failed", notes)
    assert re.fullmatch(r"\d+\.000", printed(folder, 5)["Median (months)"].iloc[0])
    assert printed(folder, 5).columns[0] == "When"


@pytest.mark.slow
def test_subgroups_and_surveys_as_columns(folder):
    by_residence, by_survey = printed(folder, 3), printed(folder, 4)
    sizes = by_residence.loc["Intervals", ["Urban: Hazard ratio", "Rural: Hazard ratio"]].astype(int)
    assert sizes.sum() == int(printed(folder, 1).loc["Intervals", "Adjusted: Hazard ratio"])
    p_value = stored(folder, "main", "details/subgroup_tests")["p_value"]["age"]
    assert by_residence.loc["Mother's age (years)", "p for difference"] == f"{p_value:.3f}"
    assert list(by_survey.columns[:-1:2]) == [f"{name}: Hazard ratio" for name in ("a", "b", "All surveys")]


@pytest.mark.slow
def test_word_has_the_methods_and_each_exhibit_in_order(folder):
    document = docx.Document(folder / "paper/paper.docx")
    assert (len(document.tables), len(document.inline_shapes)) == (5, 3)
    captions = paragraphs(folder, "Caption")
    assert [caption.split()[0] for caption in captions] == [
        "Figure",
        *["Table"] * 2,
        "Figure",
        *["Table"] * 3,
        "Figure",
    ]
    assert WORDS in captions[1]
    assert "MISSING" in captions[3]
    assert all(caption.endswith("(simulated data)") for caption in captions if "MISSING" not in caption)


@pytest.mark.slow
def test_the_methods_say_what_was_done_for_the_paper_and_no_more(folder):
    text = " ".join(paragraphs(folder, "Body Text"))
    flow = pd.read_csv(folder / "summaries/samples/pooled/later/flow.csv")["intervals"]
    assert re.search(
        rf"‘Later’.*is missing \({flow.iloc[-2]:,}\). That left {flow.iloc[-1]:,} intervals", text
    )
    for said in (
        "are simulated",
        "weights were used in ‘Main’;",
        "(Cox 1972)",
        "Cox DR (1972)",
        "the fit failed",
    ):
        assert said in text
    assert not re.search("logistic|Kaplan|AIC|estimated again", text)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_runs_no_word_of_the_author(folder, tmp_path):
    shutil.copytree(folder / "paper", tmp_path / "paper")
    command = ["pdflatex", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path / "paper", capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, re.findall(r"^!.*\n.*", done.stdout, re.MULTILINE)
    assert r"\input{" not in (folder / "paper/paper.tex").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_paper_alone_and_then_a_report_that_opens_with_it(folder, tmp_path):
    assert [*folder.glob("report.html"), *folder.glob("tables/*-*"), *folder.glob("figures/*")] == []
    folder = shutil.copytree(folder, tmp_path / "copy")
    before = (folder / "paper/figure-1.png").stat().st_mtime_ns
    write_report(Study.model_validate(STUDY | {"paper": STUDY["paper"][:3]}), folder)
    assert (folder / "paper/figure-1.png").stat().st_mtime_ns == before
    assert {file.stem for file in folder.glob("paper/*-*")} == {"figure-1", "table-1", "table-2"}
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert (
        page.index("paper/table-2")
        < page.index("<h3>What needs attention")
        < page.index('<details class="section">')
    )
    assert "<w:b/>" not in page
    for name in ("joint_tests_pooled", "crude_pooled_main", "subgroups_pooled_main"):
        assert f"- table: cox-{name}<" in page


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"ratios": ["main", "latter"]}, "no model 'latter'. Did you mean 'later'"),
        ({"answers": "place"}, "no question 'place'"),
        ({"ratios": "main", "terms": "welth"}, "no term 'welth'. Did you mean 'wealth'"),
        ({"forest": "main", "terms": "age:wealth"}, "no term 'age:wealth'"),
        ({"flow": "main", "dataset": "a"}, "'main' is not fitted to a"),
        ({"ratios": "later", "columns": "crude"}, "needs `crude: true`"),
        ({"ratio": "main"}, "Did you mean 'ratios'"),
        ({"flow": "main", "curves": "main"}, "two exhibits"),
        ({"flow": "main", "digits": 2}, "`digits` does not apply to `flow`"),
        ("flow", "as in {flow: main}"),
        ({"table": "cox-ratio_pooled"}, "Did you mean 'cox-ratios_pooled'"),
        ({"table": "period-trend"}, "Write {figure: period-trend}"),
    ],
)
def test_a_mistake_is_refused_from_the_study_alone(entry, words):
    with pytest.raises(InterbirthError, match=re.escape(words)):
        require_known_exhibits(validate_study(STUDY | {"paper": [entry]}, "study.yaml"), "study.yaml")
