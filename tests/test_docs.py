"""The manual's examples run, its studies are valid, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from interbirth.checks.checker import Checker
from interbirth.errors import InterbirthError
from interbirth.files import workflow_home
from interbirth.models.matrix import build_design
from interbirth.simulation.specification import Design
from interbirth.study.definition import Study
from interbirth.study.kinds.pwp import PwpSettings
from interbirth.study.loading import validate_study
from interbirth.study.syntax import check_syntax

HOME = workflow_home()
PAGES = [HOME / "README.md", *sorted((HOME / "docs").rglob("*.md")), HOME / "resources/README.md"]
PAGE_NAMES = [str(page.relative_to(HOME)) for page in PAGES]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", (HOME / page).read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGE_NAMES)
def test_links(page):
    prose = re.sub(
        r"```.*?```|\$\$.*?\$\$|`[^`\n]*`|\$[^$\n]*\$",
        "",
        (HOME / page).read_text(encoding="utf-8"),
        flags=re.S,
    )
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = (HOME / page).parent / target if target else HOME / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


STUDIES = [
    (page, code)
    for page in PAGE_NAMES
    for _, code in blocks(page, "yaml")
    if not re.search("continued|FILL_IN", code)
]


@pytest.mark.parametrize(("page", "code"), STUDIES, ids=[page for page, _ in STUDIES])
def test_yaml_is_valid(page, code):
    fragment = yaml.safe_load(code)
    if not set(fragment) <= set(Study.model_fields):
        assert Design.model_validate(fragment).surveys
        return
    study = validate_study({"name": "s", "surveys": {"a": {"path": "a"}}, "models": {}} | fragment, page)
    check_syntax(study, page)
    assert study.model_fields_set >= set(fragment)


SPELLINGS = re.findall(
    r"^\| [^|]+ \| `(.+?)` \| `(.+?)` \| (?:`(.+?)` )?\|$",
    (HOME / "docs/formulas.md").read_text("utf-8"),
    re.M,
)


@pytest.mark.parametrize(("ours", "r", "stata"), SPELLINGS)
def test_the_spellings_of_a_formula_give_one_design(ours, r, stata):
    draw = np.random.default_rng(1)
    rows = pd.DataFrame({"age": draw.uniform(15, 45, 60), "order": draw.integers(1, 6, 60)})
    rows = rows.assign(education=draw.choice(list("abc"), 60), residence=draw.choice(list("ur"), 60))
    try:
        Checker([lambda names: rows], list(rows), {}).check_formula(stata or ours, PwpSettings(formula="1"))
    except InterbirthError as refusal:
        stata = str(refusal).rpartition("Write ")[2].removesuffix(".")
    assert len(SPELLINGS) == 12
    for spelling in filter(None, (r, stata)):
        np.testing.assert_allclose(build_design(spelling, rows).matrix, build_design(ours, rows).matrix)


@pytest.mark.workflow
def test_the_tutorial_and_the_python_examples(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    for language, code in blocks("docs/tutorial.md", "sh", "yaml"):
        if language == "sh":
            assert "failed" not in run("bash", "-ec", code)
        else:
            with (tmp_path / "study.yaml").open("a" if "continued" in code else "w") as study:
                study.write(code)
    demo = pd.read_csv(tmp_path / "results/demo/tables/comparison.csv")
    assert demo["converged"].all()
    assert set(demo["kind"]) == {"parametric", "pwp", "cox", "dynamic_panel", "logistic"}
    ranks = pd.read_csv(tmp_path / "results/spacing/tables/comparison.csv").set_index(["model", "dataset"])
    assert len(ranks) == 8
    assert (ranks.loc["spacing_spline", ["rank_aic", "rank_bic"]] == 1).all(axis=None)
    assert re.search(
        r"Spacing \(Weibull\)[^<]*poor fit", (tmp_path / "results/spacing/report.html").read_text("utf-8")
    )

    for page in PAGE_NAMES:
        if examples := [code for _, code in blocks(page, "python")]:
            assert run(sys.executable, "-c", "\n".join(examples)).strip(), page
