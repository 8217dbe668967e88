PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint benchmark docs install-dev

demo: $(VENV)/.installed
	$(BIN)/lotprice solve --example thesis

test: install-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 8

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: install-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks

docs: install-dev
	$(BIN)/python docs/generate.py

install-dev: $(VENV)/.installed-dev

# cyipopt has no official wheels. Where this third party has none either, CasADi's Ipopt runs.
$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) -e .
	$(PIP) --only-binary :all: cyipopt-wheels || echo "No cyipopt wheel here; using CasADi's Ipopt."
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(PIP) -e ".[dev]"
	touch $@
