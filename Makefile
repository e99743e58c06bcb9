# Each target makes the virtual environment that it needs. Only Python 3.11+ and a C compiler
# must be there.
PYTHON ?= python3
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint requirements.lock
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test machines lint bench lock

demo: .venv/product  # make demo TRACE=capture.pcapng takes your trace
	$(BIN)/python examples/demo.py $(if $(TRACE),"$$TRACE")

test: .venv/tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

machines: .venv/tools  # the same bits with clang, on aarch64 and on Windows; .ci/run lists the tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 tests/machines

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/peers  # make bench ONLY="kernel server" runs some
	$(BIN)/python -m benchmarks $(ONLY)

lock: .venv/product
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	@echo 'Making a virtual environment in .venv'
	@$(PYTHON) -m venv .venv

.venv/product: pyproject.toml requirements.lock $(wildcard native/*/*.[ch]) | $(BIN)/python
	@echo 'Installing arrival-bridge and compiling its C code; this takes a minute or two'
	@$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q bridge
	@touch $@

.venv/tools: .venv/product
	@echo 'Installing the tools for tests and lint'
	@$(INSTALL) --editable ".[dev]"
	@touch $@

# stochastic asks for numpy 1, but runs on numpy 2.
.venv/peers: .venv/tools
	$(INSTALL) line-solver ipython fbm
	$(INSTALL) --no-deps stochastic
	touch $@
