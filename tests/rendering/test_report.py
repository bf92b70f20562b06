"""A report on four simulated surveys and fifteen models, with labels that try to be code."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest

from interbirth.intervals.storage import read_intervals
from interbirth.models.storage import read_fit, write_fit
from interbirth.rendering.report import write_report
from interbirth.simulation.example import write_example_survey
from interbirth.study.definition import Study
from rendering.studies import run_in_process

pytestmark = pytest.mark.slow

LABELS = {"poorest": "<b>", "poorer": "=1+1", "middle": "50%_&", "richer": "$x_{$", "richest": "<script>"}
FORMULA = "age + I(age**2) + wealth + index_alive*I(survey_year - 2000)"
POOLED = {"kind": "parametric", "formula": FORMULA, "datasets": ["pooled"]}
STUDY = {
    "name": "report",
    "title": "<i>Title</i>",
    "surveys": {f"s{year}": {"path": f"{year}.dta"} for year in (2000, 2005, 2010, 2015)},
    "variables": {"wealth": {"groups": {new: old for old, new in LABELS.items()}}},
    "labels": {"wealth": "Household assets"},
    "models": {
        "frailty": {"kind": "parametric", "formula": FORMULA, "random": {"mother": "gamma"}},
        "plain": POOLED | {"baseline": ["exponential", "weibull", "gompertz", "lognormal", "loglogistic"]},
        "flexible": POOLED | {"baseline": "spline", "df": [2, 3, 4, 5]},
        "changing": POOLED | {"baseline": "spline", "time_varying": ["index_alive"]},
        "weighted": POOLED | {"weighted": True},
        "collinear": POOLED | {"formula": "age + I(2 * age)"},
        "gap": POOLED | {"kind": "pwp", "formula": "age + wealth", "orders": [0, 2]},
        "common": POOLED
        | {"kind": "pwp", "formula": "age + wealth", "orders": [0, 2], "coefficients": "common"},
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for name, survey in STUDY["surveys"].items():
        write_example_survey(folder / survey["path"], 1000, seed=int(name[1:]), year=int(name[1:]))
    run_in_process(STUDY, folder, simulated=True)
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.pieces.append(data)

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@pytest.fixture(scope="module")
def page(folder):
    return Page(folder / "report.html")


def test_it_opens_with_what_matters(folder, page):
    summary = page.text[page.text.index("The study has") : page.text.index("The data are simulated")]
    assert "4 simulated surveys and 15 models: 19 fits, of which 1 failed" in summary
    assert re.search(r"Collinear.*the fit failed.*poor fit.*lowest AIC.*Median, months", summary)
    comparison = pd.read_csv(folder / "tables/comparison.csv").query("group == 'pooled/1'")
    best = comparison.loc[comparison["aic"].idxmin(), "model"]
    answers = pd.read_csv(folder / "fits/pooled" / best / "details/standardised.csv")
    median = answers[answers["variable"].isna() & (answers["measure"] == "median")]["estimate"].item()
    assert f"Whole sample {median:.1f} (" in summary


def test_labels_stay_text_and_terms_are_words(page):
    assert [
        label for label in [*LABELS.values(), "<i>Title</i>", "Household assets"] if label not in page.text
    ] == []
    assert [tag for tag, _ in page.tags if tag in ("script", "i")] == ["script"]
    # Warnings spell a term as the user did, who may have to type it under `time_varying`.
    words = re.sub(r"(design, that of|ratios differ by) [^:]*?\.\)", "", page.text)
    assert not re.search(r"\[T\.|I\(age|var\(mother|\bnan\b|\bNone\b", words)


def test_the_page_needs_no_network_and_its_links_lead_somewhere(page):
    assert all(source.startswith("data:") for source in page.values("src"))
    targets = {f"#{name}" for name in page.values("id")}
    assert [
        link for link in page.values("href") if link not in targets and not link.startswith("data:")
    ] == []


def test_every_table_and_figure_is_a_file_that_says_simulated(folder, page):
    formats = {"table": ["csv", "docx", "tex", "xlsx"], "figure": ["png", "pdf"]}
    exhibits = [name.split("-", 1) for name in page.values("id") if name.startswith(("table-", "figure-"))]
    expected = {f"{kind}s/{stem}.{ending}" for kind, stem in exhibits for ending in formats[kind]}
    tidy = [
        "comparison",
        "progression",
        "quality",
        "period",
        "child_mortality",
        "across_surveys",
        "survey_estimates",
    ]
    expected |= {f"tables/{name}.csv" for name in tidy}
    assert {
        str(path.relative_to(folder)) for kind in formats for path in folder.glob(f"{kind}s/*")
    } == expected
    for path in [*folder.glob("tables/*.tex"), *folder.glob("tables/*.csv")]:
        assert "simulated" in path.read_text(encoding="utf-8"), path


def test_no_mother_is_named(folder, page):
    mothers = read_intervals(folder / "episodes/s2000.parquet", ["mother"])["mother"]
    assert [mother for mother in mothers.unique()[:50] if " ".join(mother.split()) in page.text] == []


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser(folder):
    probe = """<script>addEventListener("load", () => {
      dispatchEvent(new Event("beforeprint"));
      const count = (selector, fault) => [...document.querySelectorAll(selector)].filter(fault).length;
      document.title = JSON.stringify({
        folded: count("details", (part) => !part.open),
        broken: count("img", (image) => !image.naturalWidth),
        clipped: count(".scroll", (box) => box.scrollWidth > box.clientWidth + 1),
        sideways: document.documentElement.scrollWidth > innerWidth,
      });
    });</script>"""
    (folder / "probe.html").write_text(
        (folder / "report.html").read_text(encoding="utf-8") + probe, encoding="utf-8"
    )
    command = ["chromium", "--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    command += ["--disable-component-update", "--disable-sync", "--disable-quic", "--window-size=1280,900"]
    command += [f"--user-data-dir={folder / 'profile'}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    done = subprocess.run(
        [*command, "--dump-dom", (folder / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=300,
    )
    found = json.loads(re.search(r"<title>(.*?)</title>", done.stdout)[1])
    assert found == {"folded": 0, "broken": 0, "clipped": 0, "sideways": False}


def made_again(folder, content):
    def times():
        return {file: file.stat().st_mtime_ns for file in folder.glob("*s/*-*.*")}

    before = times()
    write_report(Study.model_validate(content), folder)
    return {file.stem for file, time in times().items() if before.get(file) != time}


def test_only_what_is_damaged_or_has_new_inputs_is_made_again(folder, tmp_path):
    folder = shutil.copytree(folder, tmp_path / "copy")
    assert made_again(folder, STUDY) == set()
    (folder / "tables/overview-size.csv").write_text("cut")
    (folder / "figures/progression-ratios.pdf").unlink()
    (folder / "tables/my-own.csv").write_text("mine")
    assert made_again(folder, STUDY) == {"overview-size", "progression-ratios"}

    fit = read_fit(folder / "fits/pooled/gap")
    write_fit(replace(fit, estimates=fit.estimates.assign(estimate=0.1)), folder / "fits/pooled/gap")
    again = made_again(folder, STUDY)
    assert "pwp-forest_pooled_gap" in again
    assert [name for name in again if re.match("parametric|across|data|progression|pwp.*common", name)] == []

    fewer = {name: model for name, model in STUDY["models"].items() if name != "gap"}
    again = made_again(folder, STUDY | {"models": fewer, "labels": STUDY["labels"] | {"common": "Shared"}})
    assert "pwp-forest_pooled_common" in again
    assert [name for name in again if re.match("parametric|across|data|progression", name)] == []
    assert (list(folder.glob("*/pwp-*_gap.*")), (folder / "tables/my-own.csv").exists()) == ([], True)
