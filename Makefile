PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test test-quick test-slurm test-windows lint docs pins

demo: install
	@$(BIN)/interbirth run demo

install:
	@$(PYTHON) start.py install

test: install
	$(PYTHON) start.py test

test-quick: install
	$(PYTHON) start.py test -m "not workflow and not slow"

# Starts a SLURM cluster of one node, so it needs root: see docs/cluster.md.
test-slurm: install
	INTERBIRTH_TEST_SLURM=1 $(BIN)/pytest --quiet -rs tests/workflow/test_slurm.py

# Sets up Wine and a Windows Python in SCRATCH, once: see docs/install.md.
SCRATCH ?= $(HOME)/.cache/interbirth
test-windows: install
	.ci/check-windows "$(SCRATCH)"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint

# Needs Graphviz. Nearly every rule takes a stamp, so the graph leaves those out.
docs: install
	$(BIN)/python -m interbirth.study.reference > docs/study-file.md
	$(BIN)/snakemake --snakefile workflow/Snakefile --configfile config/demo.yaml --rulegraph --quiet \
		| gvpr -c 'N[label == "stamp"]{delete(root, $$)}' | dot -Tsvg > docs/rule-graph.svg

# Needs uv. Keeps the versions that are pinned already; add UPGRADE=--upgrade to move them.
UV ?= uv
pins:
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 $(UPGRADE) \
		--no-annotate --custom-compile-command "make pins" --quiet --output-file envs/requirements.txt
	{ printf '# Written by `make pins` from requirements.txt.\nname: interbirth\nchannels: [conda-forge, nodefaults]\n'; \
	  printf 'dependencies:\n  - python=3.11\n  - pip\n  - pip:\n'; \
	  sed -n 's/^[a-z].*/      - "&"/p' envs/requirements.txt; } > envs/interbirth.yaml
