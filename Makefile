# Each target sets up the virtual environment that it needs. The README has the same steps for Windows.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet
# Tests start many processes, and without cached bytecode each would take seconds to import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint docs gallery benchmarks validation

demo: $(VENV)/.base
	$(BIN)/tilebeam design cubesat-radar

# One thread each, or the test processes crowd one another.
test: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal -m slow

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/python docs/tools/reference.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "To read it with search: $(BIN)/mkdocs serve"

# Every example, or only some: make gallery EXAMPLES="small-5x8 monopulse"
gallery: $(VENV)/.base
	$(BIN)/python docs/tools/gallery.py $(EXAMPLES)

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python tests/benchmarks/run.py

validation: $(VENV)/.base
	$(BIN)/python tests/benchmarks/validation.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# python-graspfile asks for Sphinx, which reading a file does not need.
$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable ".[test]"
	$(INSTALL) --no-deps python-graspfile
	touch $@ $(VENV)/.base

$(VENV)/.lint $(VENV)/.docs $(VENV)/.benchmarks: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@ $(VENV)/.base
