PYTHON ?= python3
BIN := .venv/bin
NEWEST := .venv/newest/env/bin
QUICK := -n auto --maxprocesses 4 --dist worksteal -m "not slow and not long"

.PHONY: run quick newest test test-all lint benchmark clean

run: .venv/installed
	$(BIN)/hydrovalue optimize configs/swiss_plant.yaml

quick: .venv/installed-dev
	$(BIN)/pytest $(QUICK)

newest: .venv/tried-newest
	@if [ -x $(NEWEST)/pytest ]; then $(NEWEST)/python --version && $(NEWEST)/pytest $(QUICK); \
	else echo "Skipped the tests on the newest Python, as no newer one could be installed."; fi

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
	$(BIN)/python scripts/benchmark.py everyday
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

# A failure leaves no mark, so that the next run tries again.
.venv/tried-newest: pyproject.toml | $(BIN)/pip
	if .ci/newest-python .venv/newest $(BIN)/python; then touch $@; else rm -rf .venv/newest; fi
