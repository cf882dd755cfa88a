PYTHON ?= python3
# The newest JAX needs Python 3.12. If $(PYTHON) is older, micromamba fetches one from conda-forge.
NEWEST_PYTHON ?= $(shell $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 12))' \
	&& echo $(PYTHON) || echo .venv-python/bin/python)
BIN := .venv/bin
# Each core takes a long run of neighbouring tests, which share their compiled solvers.
ON_TWO_CORES := -n 2 --dist worksteal
BENCHMARKS := theory stock_solver first_calls programs graphs graph_peers reading simulation design slsqp fluctuations control groups rules

# Modules are compiled as they are first used, which is sooner than pip compiling all of them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-all test-oldest test-newest lint docs figures all-figures notebooks benchmarks

run: .venv/.run
	$(BIN)/jaxcore run configs/fig7.toml --out results/

test: .venv/.dev
	$(BIN)/pytest $(ON_TWO_CORES) -m "not slow"

test-slow: .venv/.dev
	$(BIN)/pytest $(ON_TWO_CORES) -m slow

test-all: test test-slow

test-oldest test-newest: test-%: .venv-%/.dev
	.venv-$*/bin/python -m pip list | grep -E '^(jax|numba|numpy|pandas) '
	.venv-$*/bin/pytest $(ON_TWO_CORES)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/python -m mkdocs build --strict

figures: .venv/.dev
	$(BIN)/python -m manual.figures

all-figures: .venv/.dev
	$(BIN)/python -m manual.figures --all

notebooks: .venv/.notebooks
	$(BIN)/jupyter lab notebooks

benchmarks: .venv/.dev
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e .
	touch $@

.venv/.dev .venv/.notebooks: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[$*]"
	touch $@ .venv/.run

.venv-oldest/.dev: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) .ci/lower_bounds.py >.venv-oldest/pins.txt
	.venv-oldest/bin/python -m pip install --quiet --no-compile -c .venv-oldest/pins.txt -e ".[dev]"
	touch $@

# To pick up later releases, delete .venv-newest.
.venv-newest/.dev: pyproject.toml | $(filter .venv-python/%,$(NEWEST_PYTHON))
	$(NEWEST_PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --no-compile -e ".[dev]"
	touch $@

.venv-python/bin/python:
	micromamba create --yes --quiet --prefix $(CURDIR)/.venv-python -c conda-forge python=3.13
