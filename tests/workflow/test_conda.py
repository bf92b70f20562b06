"""--use-conda, with a stand-in for conda that makes a bare virtual environment and installs nothing."""

import os
import sys

import pytest

from interbirth.system import IS_WINDOWS
from workflow.folders import SNAKEMAKE, Folder, small_study

pytestmark = [pytest.mark.workflow, pytest.mark.skipif(IS_WINDOWS, reason="uses bash")]

CONDA = """#!/bin/bash
case "$1" in
    --version) echo "conda 25.1.0" ;;
    info) echo '{{"conda_prefix": "{home}", "root_prefix": "{home}", "platform": "linux-64"}}' ;;
    config) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
    env)
        while [ "$1" != --prefix ]; do shift; done
        "{python}" -m venv --without-pip "$2"
        echo 'import sys; open("{home}/started", "a").write(sys.orig_argv[-1] + " ")' \\
            > "$(echo "$2"/lib/python*/site-packages)/watch.pth" ;;
esac
"""


def test_jobs_find_the_library_in_the_environment_that_snakemake_builds(tmp_path):
    folder, home = Folder(tmp_path / "study", small_study()), tmp_path / "conda"
    (home / "bin").mkdir(parents=True)
    (home / "bin/conda").write_text(CONDA.format(home=home, python=sys.executable))
    (home / "bin/conda").chmod(0o755)
    (home / "bin/activate").write_text('export CONDA_PREFIX="$1" PATH="$1/bin:$PATH"')
    folder.environment["PATH"] = f"{home / 'bin'}:{os.environ['PATH']}"
    folder.jobs_run_by(*SNAKEMAKE, "--cores", "1", "results/small/episodes/south.parquet", "--use-conda")
    assert "build_intervals.py" in (home / "started").read_text()
