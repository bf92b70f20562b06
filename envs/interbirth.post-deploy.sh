#!/usr/bin/env bash
# Snakemake runs this in the environment that --use-conda builds from interbirth.yaml.
# The jobs import the very copy of interbirth that planned the run, so the two cannot fall out of step.
set -euo pipefail
packages=$("$CONDA_PREFIX/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
echo 'import os, sys; sys.path += filter(None, [os.environ.get("INTERBIRTH_LIBRARY")])' > "$packages/interbirth.pth"
