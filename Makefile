# Each target sets up what it needs in .venv. PYTHON chooses the interpreter for that.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find milpround_cli -name '*.pyx' -o -name '*.px[di]')
BUILD_INPUTS := pyproject.toml setup.py $(KERNELS) $(shell find milpround_cli -name '*.h')
DEMO_MODEL := instances/assignment-100x100.mps.gz
SHELL := bash
.SHELLFLAGS := -e -o pipefail -c
# cython-lint calls pycodestyle by name, and the tests call mpiexec and milpround.
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test test-checked test-versions lint man clean

demo: $(VENV)/installed
	@mkdir -p build
	$(BIN)/milpround check $(DEMO_MODEL)
	@echo
	$(BIN)/milpround bounds $(DEMO_MODEL)
	@echo
	$(BIN)/milpround solve $(DEMO_MODEL) --comm-rate 0.5 --comp-rate 0.5 --time-limit 3 -o build/demo.sol
	@echo
	$(BIN)/milpround verify $(DEMO_MODEL) build/demo.sol

# The tests start many processes, and each would compile the package anew where Python may write no bytecode.
test: $(VENV)/installed-test
	@$(BIN)/python -m compileall -q milpround_cli
	@$(BIN)/python -m pytest -q -n auto --maxprocesses 8 $(PYTEST_ARGS)

test-checked: $(VENV)/installed-test
	@bash .ci/test-checked $(PYTEST_ARGS)

# It makes environments of its own.
test-versions:
	@bash .ci/versions $(PYTEST_ARGS)

lint: $(VENV)/installed-lint $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@$(BIN)/cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

man: $(VENV)/installed
	$(BIN)/python man/update.py

clean:
	rm -rf $(VENV) build dist *.egg-info
	find milpround_cli -name '*.so' -delete

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(VENV)/pyvenv.cfg
	@echo "Installing the dependencies and compiling the kernels takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

# An extra's packages are installed by name, since installing ".[extra]" would compile the kernels again.
$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python .ci/extra.py $* > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	@touch $@
