PYTHON ?= python3
BIN := .venv/bin

# Without bytecode, every import takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test quick thorough lint benchmark constraints

install: .venv/installed

# uv is several times faster. pip is the fallback, because only it reads the settings of pip.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rvpipe needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e ".[dask,s3,dev]" \
		|| $(BIN)/pip install -c constraints.txt -e ".[dask,s3,dev]"
	touch $@

demo: install
	$(BIN)/rvpipe demo --workspace rvdemo

test: install
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not thorough"

quick: install
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not thorough"

thorough: install
	$(BIN)/pytest -n 2 --dist worksteal -m thorough

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: install
	$(BIN)/python -m benchmarks

constraints: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml > constraints.txt
