PYTHON ?= python3
BIN := .venv/bin
COG := $(BIN)/cog -P -I . -p "from tools.reference import *" --verbosity=0
PAGES := README.md docs/*.md

.PHONY: solve test lint docs

solve: .venv/installed
	$(BIN)/mipgap solve instances/jobs.xlsx

test: .venv/installed-dev
	$(BIN)/mipgap compile
	$(BIN)/pytest -n 2 -q

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(COG) --check --diff $(PAGES)
	$(BIN)/mkdocs build

docs: .venv/installed-dev
	$(COG) -r $(PAGES)
	$(BIN)/mkdocs build

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
