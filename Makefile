PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quick test test-all lint benchmark clean

run: .venv/installed
	$(BIN)/hydrovalue optimize configs/swiss_plant.yaml

quick: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow and not long"

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not long"

test-all: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-dev
	$(BIN)/python scripts/benchmark.py release
	$(BIN)/python scripts/benchmark.py runnable
	$(BIN)/python scripts/benchmark.py growth

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
