PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(shell find cpmodels/_native -name '*.?pp')
FUZZ_RUNS ?= 1000000
FUZZ_MODELS ?= 50000
FUZZ_SEED ?= 1
FUZZ_MINIZINC_MODELS ?= 300

# The version of MiniZinc's npm package that holds each version of the compiler.
NPM_MINIZINC_2.7 := 4.1.1
NPM_MINIZINC_2.8 := 4.3.5
NPM_MINIZINC_2.9 := 4.4.6
NPM_MINIZINC_2.10 := 4.5.1

.PHONY: demo test test-slow lint docs sanitize fuzz fuzz-minizinc installs benchmarks clean

demo: .venv/installed
	@$(BIN)/python encodings/demo.py

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadgroup

test-slow: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadgroup -m "slow and not alone" --durations 10
	$(BIN)/pytest -m alone --durations 10

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for study in encodings/*/__main__.py; do $(BIN)/mypy $$(dirname $$study) || exit; done
	$(BIN)/lint-imports

# The manual and the reference, as a site in build/site. Any warning fails the build.
docs: .venv/installed-docs
	$(BIN)/python -m mkdocs build

# The native tests under the address, undefined-behaviour and thread sanitizers, and a short fuzzing run.
# The thread sanitizer cannot start under the wide address randomisation of recent Linux kernels.
sanitize: build/address build/thread
	build/address/kernel_tests
	build/address/fuzz 20000 1
	$(shell setarch -R true 2>/dev/null && echo setarch -R) build/thread/kernel_tests

fuzz: build/address
	$(BIN)/python tests/fuzz_models.py $(FUZZ_MODELS) $(FUZZ_SEED)
	build/address/fuzz $(FUZZ_RUNS) $(FUZZ_SEED)

# Random models against brute force, with the MiniZinc on the PATH and with each later one.
fuzz-minizinc: .venv/installed-dev $(foreach version,2.7 2.8 2.9 2.10,build/minizinc-$(version)/minizinc)
	$(BIN)/python tests/fuzz_minizinc.py $(FUZZ_MINIZINC_MODELS) $(FUZZ_SEED) minizinc $(filter build/%,$^)

# Installs a wheel and the last commit into new environments, and runs the demo from outside the checkout.
installs: .venv/installed-dev
	PYTHON=$(PYTHON) tests/installs.sh

benchmarks: .venv/installed-dev
	for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script || exit; done

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q cpmodels
	touch $@

.venv/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q cpmodels
	touch .venv/installed $@

.venv/installed-docs: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@

build/minizinc-%/minizinc: tests/minizinc_wasm.js
	mkdir -p $(@D)
	npm install --prefix $(@D) --no-package-lock --no-audit --no-fund --ignore-scripts minizinc@$(NPM_MINIZINC_$*)
	cp $< $@

build/address: SANITIZERS := address,undefined
build/thread: SANITIZERS := thread
build/address build/thread: $(BUILD_INPUTS) $(wildcard tests/native/*) | .venv/installed-dev
	$(BIN)/cmake -S . -B $@ -DSANITIZE=$(SANITIZERS) --log-level=WARNING
	$(BIN)/cmake --build $@ --parallel 2 -- --no-print-directory
	touch $@
