PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-long lint generated benchmark corpus stress floors

run: .venv/.run
	@$(BIN)/balldesign design logit --beta 0.1,1,0,0

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal

test-long: .venv/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m "long and not slow"

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

generated: .venv/.run
	$(BIN)/python -m derivations.build
	$(BIN)/balldesign paper --out figures

benchmark: .venv/.peers
	$(BIN)/python -m benchmarks.reach
	$(BIN)/python -m benchmarks.speed

corpus: .venv/.run
	$(BIN)/python -m benchmarks.corpus $(if $(AGAINST),--against $(AGAINST))

floors:
	$(PYTHON) -m venv --clear .venv/floors
	.venv/floors/bin/python -m pip install --quiet ".[test]" $$(grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | sed 's/>=/==/')
	.venv/floors/bin/python -m pip install --quiet --editable .
	.venv/floors/bin/python -m pytest -q -n auto --dist worksteal

stress: .venv/.test
	$(BIN)/python -m benchmarks.mutations
	$(BIN)/python -m pytest -q -n auto -m slow
	$(BIN)/python -m benchmarks.stress
	$(BIN)/python -m benchmarks.planted
	$(BIN)/python -m benchmarks.mixed
	$(BIN)/python -m benchmarks.levels
	$(BIN)/python -m benchmarks.orbits
	$(BIN)/python -m benchmarks.priors
	$(BIN)/python -m benchmarks.sheets
	$(BIN)/python -m benchmarks.brackets
	$(BIN)/python -m benchmarks.fuzz

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.peers: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
