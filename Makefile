# Every target sets up .venv by itself. All that it needs is Python 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-services lint generated wheel-check benchmarks clean

demo: .venv/installed
	$(BIN)/clearwatt demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m "not (services or slow)"

test-services: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m "services or slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: .venv/installed
	$(BIN)/python scripts/generate.py
	$(BIN)/python scripts/interface.py

wheel-check: .venv/installed-dev
	$(BIN)/python scripts/check_wheel.py

benchmarks: .venv/installed-dev
	$(BIN)/python -m pip install -q -c constraints.txt -e '.[benchmarks]'
	@for script in $$(grep -l __main__ benchmarks/*.py); do \
		echo "## $$script"; $(BIN)/python $$script $(FLAGS) || exit 1; done

clean:
	rm -rf .venv dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Clearwatt needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Clearwatt into .venv. This takes about a minute, once."
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Clearwatt and its test tools into .venv. This takes about a minute, once."
	$(BIN)/python -m pip install -q -c constraints.txt -e '.[dev]'
	@touch $@ .venv/installed
