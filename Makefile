PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python
PEERS := hopfieldkit==0.1.0 hopfieldnetwork==1.0.1 neurodynex3==1.0.4

.PHONY: book test test-site lint refresh bench pins

book: .venv/installed  # the site, in _build/html
	$(BIN)/hoplib build

test: .venv/installed  # unit tests, and every notebook against its stored outputs
	$(BIN)/pytest --nbval --nbval-current-env tests notebooks

test-site: book  # the built site, in Chromium
	$(BIN)/pytest -m site tests/site

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/installed  # store new text outputs; NAMES="a b" picks notebooks
	$(BIN)/python -m hoplib.publishing.refresh $(NAMES)

bench: .venv/installed
	$(INSTALL) --no-deps --target .venv/peers $(PEERS)
	PYTHONPATH=.venv/peers $(BIN)/python benchmarks/relaxation.py
	$(BIN)/python benchmarks/scaling.py

pins: .venv/installed  # move constraints.txt to the newest versions
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@
