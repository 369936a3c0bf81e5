PYTHON ?= python3
BIN := .venv/bin
OLDEST := build/oldest

.PHONY: demo test test-oldest lint bench bench-growth docs screenshots

demo: .venv/app.stamp
	$(BIN)/jwt-inspector --demo

test: .venv/dev.stamp
	$(BIN)/pytest -q -n auto --dist worksteal

# The same tests, with every requirement at the lower bound that pyproject.toml gives it.
test-oldest: $(OLDEST)/stamp
	$(OLDEST)/bin/pytest -q -n auto --dist worksteal

# mypy and import-linter need the folders under their installed name, hence the links.
lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/jwt_inspector
	ln -sfn ../../../core build/typing/jwt_inspector/core
	ln -sfn ../../../tui build/typing/jwt_inspector/tui
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p jwt_inspector.core -p jwt_inspector.tui
	cd build/typing && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo

bench: .venv/app.stamp
	$(BIN)/python -m benchmarks

bench-growth: .venv/app.stamp
	$(BIN)/python -m benchmarks --growth

docs: .venv/app.stamp
	$(BIN)/python docs/tables.py

screenshots: .venv/screenshots.stamp
	$(BIN)/python screenshots/draw.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/app.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q core tui
	touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	$(BIN)/python -m compileall -q core tui
	touch $@ .venv/app.stamp

$(OLDEST)/stamp: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/constraints.txt --editable '.[dev]'
	touch $@
