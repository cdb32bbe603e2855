PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LINKED := build/linked

.PHONY: demo test lint bench reference

$(VENV)/.product: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: $(VENV)/.product
	$(BIN)/planner demo

# mypy and import-linter read folders, so they get the packages linked together as they are installed.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(LINKED)/planner && mkdir -p $(LINKED)/planner
	@ln -s $(addprefix ../../../,$(wildcard planner/*) workers migrations) $(LINKED)/planner
	cd $(LINKED) && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml planner
	cd $(LINKED) && "$(abspath $(BIN))/lint-imports" ../../pyproject.toml

# The tests start hundreds of processes, which may not be allowed to write bytecode.
test: lint
	$(BIN)/python -m compileall -q planner workers migrations
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

bench: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

reference: $(VENV)/.product
	$(BIN)/python docs/make_reference.py
