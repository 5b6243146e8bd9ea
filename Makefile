PYTHON ?= python3
BIN := .venv/bin

.PHONY: solve test lint

solve: .venv/installed
	$(BIN)/mipgap solve instances/c10x100.txt

test: .venv/installed-dev
	$(BIN)/mipgap compile
	$(BIN)/pytest -n 2 -q

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
