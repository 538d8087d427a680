PYTHON ?= python3
BIN := .venv/bin
# A plain path to the checkout: the default import hook would add 5 ms to every start.
EDITABLE := $(BIN)/pip install --quiet --config-settings editable_mode=compat --editable

.PHONY: install run test lint types test-data test-proofs test-cluster test-long test-minizinc test-hosts test-oldest test-browser test-jobs bench soak

install: .venv/installed
	@$(BIN)/python -m compileall -q portfolio strategies encoders benchmarks
	@$(BIN)/python -m portfolio.strategies.local

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(EDITABLE) '.[dev]'
	touch $@

.venv/peers: .venv/installed
	$(EDITABLE) '.[bench]'
	touch $@

run: install
	$(BIN)/portfolio-solve examples/roster.hier --workers 4 --runtime ray

test: install
	$(BIN)/pytest -q

test-data: install
	$(BIN)/pytest -q -m data

test-proofs: install
	$(BIN)/pytest -q -m proofs

test-cluster: install
	$(BIN)/pytest -q -m 'cluster and not jobs'

# The seeded comparisons with brute force, on many more cases.
test-long: install
	PORTFOLIO_CASES=20000 $(BIN)/pytest -q -m 'not cluster' --timeout 0 tests/test_any_order_of_calls.py tests/strategies/test_wide_numbers.py \
		tests/strategies/external/test_cpsat.py -k "not own_process"

lint: install types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: .venv/installed
	@rm -rf build/typing && mkdir -p build/typing
	@$(BIN)/python -c "from portfolio.installation import copy_package; copy_package('build/typing')"
	$(BIN)/mypy

# Needs MiniZinc and Gecode on the PATH, as from Debian's package minizinc.
test-minizinc: install
	$(BIN)/pytest -q -m minizinc

# Needs root, iproute2 and /dev/net/tun. It takes about five minutes.
test-hosts: install
	$(BIN)/pytest -q -s -m hosts

.venv/oldest: .venv/installed
	$(BIN)/pip install --quiet --upgrade --no-deps --target $@ ray==2.52.0 click==8.2.1 z3-solver==4.13.0.0

# Ray and Z3 at the oldest releases that pyproject.toml admits.
test-oldest: install .venv/oldest
	PORTFOLIO_TEST_LIBRARY=$(CURDIR)/.venv/oldest PYTHONPATH=$(CURDIR)/.venv/oldest $(BIN)/pytest -q \
		-m 'not jobs and not hosts' -k 'ray or z3' tests/runtime/ray tests/strategies

# Needs Chromium on the PATH, or its path in CHROMIUM.
test-browser: install
	$(BIN)/pytest -q -m browser

.venv/dashboard: .venv/installed
	$(EDITABLE) '.[jobs]'
	touch $@

test-jobs: install .venv/dashboard
	$(BIN)/pytest -q -m jobs

# make bench ARGS="--time-limit 30 some/folder"
bench: install .venv/peers
	$(BIN)/python -m benchmarks.compare $(ARGS)

soak: install
	$(BIN)/python -m benchmarks.soak $(ARGS)
