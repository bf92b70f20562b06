PYTHON ?= python3
export PIP_DISABLE_PIP_VERSION_CHECK := 1
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo install test test-quick test-slurm lint docs pins

demo: install
	@$(BIN)/interbirth run demo

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "interbirth needs Python 3.11 or newer: make PYTHON=python3.11")'
	@echo "Installing interbirth in .venv. This takes a few minutes, once."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q workflow/interbirth workflow/snakemake_logger_plugin_interbirth
	touch $@

test: install
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

test-quick: install
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile -m "not workflow and not slow"

# Starts a SLURM cluster of one node, so it needs root: see docs/cluster.md.
test-slurm: install
	INTERBIRTH_TEST_SLURM=1 $(BIN)/pytest --quiet -rs tests/workflow/test_slurm.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint

# Needs Graphviz. Nearly every rule takes a stamp, so the graph leaves those out.
docs: install
	$(BIN)/python -m interbirth.study.reference > docs/study-file.md
	$(BIN)/snakemake --snakefile workflow/Snakefile --configfile config/khan-2016.yaml --rulegraph --quiet \
		| gvpr -c 'N[label == "stamp"]{delete(root, $$)}' | dot -Tsvg > docs/rule-graph.svg

# Needs uv. Keeps the versions that are pinned already; add UPGRADE=--upgrade to move them.
UV ?= uv
pins:
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 $(UPGRADE) \
		--no-annotate --custom-compile-command "make pins" --quiet --output-file envs/requirements.txt
	{ printf '# Written by `make pins` from requirements.txt.\nname: interbirth\nchannels: [conda-forge, nodefaults]\n'; \
	  printf 'dependencies:\n  - python=3.11\n  - pip\n  - pip:\n'; \
	  sed -n 's/^[a-z].*/      - "&"/p' envs/requirements.txt; } > envs/interbirth.yaml
