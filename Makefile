PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
SNAPSHOT := $(BIN)/python -m kaczmarz_bounds.report.snapshot

.PHONY: all test test-slow test-browser test-wheel test-cluster lint-workflow
.PHONY: clean benchmark reference check-reference lock

all: $(READY)
	$(BIN)/python -m snakemake --cores 8

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $$(grep '^uv==' requirements.lock)
	$(BIN)/uv pip install --quiet --python .venv --compile-bytecode -r requirements.lock
	$(BIN)/uv pip install --quiet --python .venv --no-deps --no-build-isolation --editable .
	touch $@

clean: $(READY)
	$(BIN)/python -m snakemake --cores 1 clean

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python -m pytest -q

test-slow test-browser test-wheel test-cluster: test-%: $(READY)
	$(BIN)/python -m pytest -q -m $*

lint-workflow: $(READY)
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/python -m pytest -q -m lint

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(SECTIONS)

reference: all
	$(SNAPSHOT) refresh

check-reference: all
	$(SNAPSHOT) check

lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock
