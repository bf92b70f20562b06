import ast
import re
import subprocess
import sys

import pytest
import yaml

from interbirth.files import PACKAGE, workflow_home

LAYERS = [
    "errors",
    "system",
    "files",
    "tidy",
    "study",
    "surveys",
    "intervals",
    "checks",
    "inference",
    "models",
    "postestimation",
    "fitting",
    "questions",
    "simulation",
    "summaries",
    "rendering",
    "jobs",
    "commands",
    "api",
    "__init__",
]
SOURCES = sorted(PACKAGE.rglob("*.py"))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_follow_the_data():
    backwards = [
        (path.name, name)
        for path in SOURCES
        for name in imports_of(path)
        if name.startswith("interbirth.") and LAYERS.index(name.split(".")[1]) > LAYERS.index(layer_of(path))
    ]
    assert backwards == []


def test_the_library_does_not_import_snakemake():
    importers = [path for path in SOURCES if any(name.startswith("snakemake") for name in imports_of(path))]
    assert importers == []


def test_nothing_reaches_into_snakemake():
    files = [workflow_home() / "Snakefile", *(workflow_home() / "workflow").rglob("*")]
    sources = [path for path in files if path.suffix in (".py", ".smk") or path.name == "Snakefile"]
    meddling = re.compile(r"workflow\._|(workflow\.[\w.]+|sys\.executable) *[|&]?= |shell\.prefix")
    found = [(path.name, each[0]) for path in sources for each in meddling.finditer(path.read_text("utf-8"))]
    # Snakemake does not quote Python's path, so the launcher gives the same Python a name without spaces.
    assert [each for each in found if each != ("run.py", "sys.executable = ")] == []


def test_rendering_cannot_read_microdata():
    readers = ("interbirth.intervals.storage", "interbirth.surveys", "pyarrow", "pyreadstat")
    rendering = [path for path in SOURCES if layer_of(path) == "rendering"]
    assert [path for path in rendering if any(name.startswith(readers) for name in imports_of(path))] == []


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("interbirth.jobs.stamps", {"pandas", "numpy", "formulaic"}),
        ("interbirth.intervals.building", {"formulaic", "scipy", "matplotlib"}),
        ("interbirth.models.parametric", {"lifelines", "statsmodels", "matplotlib", "scipy.stats"}),
        ("interbirth.models.dynamic_panel", {"lifelines", "statsmodels", "matplotlib", "scipy.stats"}),
        ("interbirth.rendering.report", {"lifelines", "statsmodels", "formulaic"}),
    ],
)
def test_a_job_imports_only_what_it_uses(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert unwanted & set(loaded.split()) == set()


def test_the_conda_environment_has_the_pinned_versions():
    envs = workflow_home() / "envs"
    pins = [line for line in (envs / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    assert yaml.safe_load((envs / "interbirth.yaml").read_text())["dependencies"][-1] == {"pip": pins}
