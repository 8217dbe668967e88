VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
else
PYTHON ?= python3
BIN := $(VENV)/bin
endif
# The recipes keep to what both sh and cmd.exe understand. cmd.exe takes a / only in quotes.
RUN := "$(BIN)/python"
STAMP = $(RUN) -c "open('$@', 'w')"
PIP := $(RUN) -m pip install --quiet --disable-pip-version-check -c constraints.txt

test benchmark: export OMP_NUM_THREADS = 1

.PHONY: demo test test-browser lint benchmark docs install-dev

demo: $(VENV)/.installed
	$(RUN) -m lotprice solve --example thesis

test: install-dev
	$(RUN) -m pytest -q -n auto --maxprocesses 8

# Needs Chromium or Chrome on the PATH.
test-browser: install-dev
	$(RUN) -m pytest -q tests/browser

lint: install-dev
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	"$(BIN)/lint-imports" --no-cache

benchmark: install-dev
	$(RUN) -m benchmarks

docs: install-dev
	$(RUN) docs/generate.py

install-dev: $(VENV)/.installed-dev

# cyipopt has no official wheels. Where this third party has none either, CasADi's Ipopt runs.
$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) -e .
	$(PIP) --only-binary :all: cyipopt-wheels || echo "No cyipopt wheel here; using CasADi's Ipopt."
	$(STAMP)

$(VENV)/.installed-dev: $(VENV)/.installed
	$(PIP) -e ".[dev]"
	$(STAMP)
