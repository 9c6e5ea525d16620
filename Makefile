PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-fast versions kernels lint bench docs

run: .venv/.installed
	$(BIN)/python app.py $(ARGS)

# The tests start hundreds of processes, which would each compile the source where Python keeps no bytecode.
test: lint kernels
	scripts/install-test-tools
	$(BIN)/python -m compileall -q benchmarks components motewise optimization pages tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

# Without the browser, the servers and whatever else is marked slow.
test-fast: .venv/.developing kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal --ignore tests/browser -m "not slow" $(ARGS)

# Compiled once here, or each test process would compile them for itself.
kernels: .venv/.installed
	$(BIN)/motewise compile

versions: .venv/.developing
	scripts/check-versions

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/oxlint --no-error-on-unmatched-pattern assets
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.developing kernels
	scripts/install-test-tools
	$(BIN)/pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.developing
	$(BIN)/python -m benchmarks.pages

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Motewise needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/.developing: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@
