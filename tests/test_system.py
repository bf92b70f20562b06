import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from interbirth import system

GB = 2**30


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/", {"memory.max": GB}, GB),
        ("0::/job/step", {"job/memory.max": GB, "job/step/memory.max": "max"}, GB),
        ("5:cpu:/\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": GB // 2}, GB // 2),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": 2**63 - 4096}, None),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, own, files, expected):
    monkeypatch.setattr(system, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(system, "_GROUPS", tmp_path)
    without = system.usable_memory()
    assert without <= psutil.virtual_memory().total
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert system.usable_memory() == (expected or without)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_ulimit_counts():
    code = f"import resource as r; r.setrlimit(r.RLIMIT_AS, ({GB}, {GB})); "
    code += "from interbirth.system import usable_memory; print(usable_memory())"
    assert int(subprocess.check_output([sys.executable, "-c", code])) == GB


def test_windows_limits_are_explained_there_alone(monkeypatch):
    too_long = FileNotFoundError(2, "No such file or directory", "x" * 260)
    for is_windows in (True, False):
        monkeypatch.setattr(system, "IS_WINDOWS", is_windows)
        assert ("260 characters" in system.explain(too_long)) == is_windows
        assert [system.is_reserved(name) for name in ("con", "Aux.1", "a.", "congo")] == [is_windows] * 3 + [
            False
        ]


@pytest.mark.parametrize("version", [(3, 10, 4), (3, 14, 0)])
def test_a_python_that_would_need_a_compiler_is_refused_before_pip_runs(tmp_path, version):
    shutil.copy(Path(__file__).parents[1] / "start.py", tmp_path)
    code = f"import sys, start; sys.version_info = {version}; start.install()"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert f"needs Python 3.11 to 3.13, and this is 3.{version[1]}." in done.stderr
    assert not (tmp_path / ".venv").exists()
