PYTHON ?= python3
BIN := .venv/bin
CORE := $(shell find nodes lookahead cloning treengeling -name '*.pyx' -o -name '*.pxd')
# The checked build of `make test-checked`: assert or sanitize.
BUILD ?= assert
TESTS ?= tests/test_random_cases.py tests/test_model_based.py tests/nodes tests/cloning tests/lookahead \
	tests/incremental tests/test_parity_search.py tests/test_cardinality.py tests/job/counting/test_random_counts.py tests/job/isomorphism
PARALLEL ?= --numprocesses 2 --dist worksteal
ifeq ($(BUILD),sanitize)
PRELOAD := LD_PRELOAD="$(shell $(CC) -print-file-name=libasan.so) $(shell $(CC) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0
endif

.PHONY: run test test-checked lint build clean

run: build
	$(BIN)/python examples/van_der_waerden.py 97 3 10 | $(BIN)/treengeling --mode tree; test $$? = 20

test: build
	$(BIN)/python -m pytest $(PARALLEL)

test-checked: .venv/installed
	TREENGELING_BUILD=$(BUILD) $(BIN)/python setup.py -q build
	$(PRELOAD) PYTHONPATH=$(CURDIR)/build/$(BUILD)/lib:$(CURDIR) $(BIN)/pytest $(PARALLEL) $(TESTS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(CORE)
	$(BIN)/mypy

# Bytecode as pip would write it: with PYTHONDONTWRITEBYTECODE set, each start would compile the package anew.
build: .venv/built
	$(BIN)/python -m compileall -q treengeling

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/built

.venv/built: $(CORE) setup.py treengeling/options.py | .venv/installed
	test $@ -nt $(firstword $(shell ls -t $^)) || $(BIN)/python setup.py -q build_ext --inplace
	touch $@

clean:
	rm -rf .venv build *.egg-info treengeling/nodes treengeling/lookahead treengeling/cloning
	find treengeling -name '*.so' -delete
