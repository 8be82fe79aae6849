PYTHON ?= python3
SOLR_PORT ?= 8983
BIN := .venv/bin

.PHONY: demo test lint solr bench

demo: .venv/.demo
	$(BIN)/onoma demo $(if $(PORT),--port $(PORT))

test: .venv/.test
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/.lint .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

solr:
	$(PYTHON) solr/launch.py --port $(SOLR_PORT) $(if $(SOLR_CLOUD),--cloud)

bench: .venv/.test
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@
