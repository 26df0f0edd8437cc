PYTHON ?= python3
CORES ?= all
TESTS ?= -n auto --dist worksteal
BIN := .venv/bin
INSTALL := -m pip install --quiet --constraint envs/constraints.txt --editable
SOURCES := pyproject.toml envs/constraints.txt

.PHONY: run paper test test-long test-slurm test-lowest lint bench statistics roam bounds elements seepage endurance verification

run: .venv/base  ## the default study
	$(BIN)/snakemake --cores $(CORES) --logger slipfield

paper: .venv/base  ## the three papers' tables and figures
	$(BIN)/snakemake paper --cores $(CORES) --logger slipfield

test: .venv/test
	$(BIN)/python -m compileall -q src  # where Python may not keep bytecode, each of many processes would make it
	$(BIN)/pytest $(TESTS)

# The SLURM plugin has its own environment, because importing it makes Snakemake look for a cluster.
test-slurm: .venv-slurm/ready
	tests/slurm/cluster.sh .venv-slurm/bin/pytest -m slurm tests/slurm

# Each dependency at its lower bound. import-linter needs a later rich, so the layout's test is left out.
test-lowest: .venv-lowest/ready
	.venv-lowest/bin/pytest --ignore tests/test_layout.py $(TESTS)

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

test-long: .venv/test  ## the notebook, the tutorial, the papers and other whole runs
	$(BIN)/pytest -m long $(TESTS)

bench: .venv/bench  ## speed, as ratios to peers and to the latest release
	$(BIN)/python -m benchmarks.speed

statistics: .venv/bench  ## the long runs behind docs/accuracy.md
	$(BIN)/python -m benchmarks.statistics

roam: .venv/test  ## the checks of tests/generated on 2,000 generated studies
	$(BIN)/python -m benchmarks.roaming

bounds: .venv/test  ## limit analysis on generated sections, and Cho's Pf between its bounds
	$(BIN)/python -m benchmarks.bounds

elements: .venv/bench  ## the figures behind docs/finite-elements.md
	$(BIN)/python -m benchmarks.elements

seepage: .venv/test  ## the figures behind docs/water.md
	$(BIN)/python -m benchmarks.seepage

endurance: .venv/test  ## killed runs, large runs and oversized input
	$(BIN)/python -m benchmarks.endurance

verification: .venv/test  ## rewrite docs/verification.md
	$(BIN)/python -m tests.verification.published > docs/verification.md

.venv/base: $(SOURCES)
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/test .venv/bench: .venv/base
	$(BIN)/python $(INSTALL) '.[$(@F)]'
	touch $@

.venv-slurm/ready: $(SOURCES)
	$(PYTHON) -m venv .venv-slurm
	.venv-slurm/bin/python $(INSTALL) '.[slurm]' pytest
	touch $@

.venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([^,]*\).*",/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --requirement .venv-lowest/lowest.txt --editable . \
		gstools hatchling ipykernel nbclient playwright pytest pytest-xdist
	touch $@
