PYTHON ?= python3
BIN := .venv/bin
SNAKEMAKE := $(BIN)/python -m snakemake --cores 8 --logger kaczmarz
# Each core has a worker of its own, so BLAS needs no further threads.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal
SNAPSHOT := $(BIN)/python -m kaczmarz_bounds.report.snapshot

.PHONY: all help lab clean test test-slow test-browser test-wheel test-cluster lint-workflow
.PHONY: test-rounding benchmark reference check-reference lock

all: .venv/has-package ## Install, then make the data, the figures and the report
	@$(SNAKEMAKE)

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' Makefile

lab: .venv/has-lab ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks

clean: .venv/has-package ## Delete the workflow's results, those set aside too
	@$(SNAKEMAKE) clean

test: .venv/has-test ## Run ruff, mypy and the quick tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(PYTEST)

test-slow: .venv/has-test ## Test reruns, interruptions and long solves
test-browser: .venv/has-test .venv/has-browser ## Test the report in Chromium
test-wheel: .venv/has-test ## Test the installed package, also with the lowest versions
test-cluster: .venv/has-test .venv/has-slurm ## Test on a one-node Slurm (root on Debian)
test-slow test-browser test-wheel test-cluster:
	$(PYTEST) -m $(@:test-%=%)

SEEDS ?= 1 2 3
NUMERICAL := $(addprefix tests/,cli extensions release replication search solvers systems theory)
NUMERICAL += tests/pipeline/test_small_run.py tests/test_manual.py
test-rounding: .venv/has-test ## Repeat the numerical tests with other rounding, for each of SEEDS
	@for seed in $(SEEDS); do \
		echo "Rounding seed $$seed"; $(PYTEST) --rounding $$seed $(NUMERICAL) || exit; \
	done

lint-workflow: .venv/has-test ## Run snakefmt and Snakemake's linter
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(PYTEST) -m lint

benchmark: .venv/has-benchmark ## Print the timings, or those in SECTIONS
	$(BIN)/python -m benchmarks $(SECTIONS)

reference: all ## Rewrite docs/reference-run from the default run
	@$(SNAPSHOT) refresh

check-reference: all ## Fail unless the default run matches the reference run
	@$(SNAPSHOT) check

lock: $(BIN)/uv ## Update requirements.lock
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--fork-strategy fewest --custom-compile-command "make lock" \
		pyproject.toml -o requirements.lock

$(BIN)/uv:
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --constraint requirements.lock uv

# The package alone or with one of its extras, at the lock's versions.
EXTRA = $(if $(filter package,$*),,[$*])
.venv/has-%: requirements.lock pyproject.toml | $(BIN)/uv
	@echo "Installing kaczmarz-bounds$(EXTRA) into .venv"
	@$(BIN)/uv pip install --quiet --python .venv --compile-bytecode \
		--constraint requirements.lock --build-constraint requirements.lock --editable ".$(EXTRA)"
	@touch $@
