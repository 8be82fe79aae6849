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

# One stamp for each extra of pyproject.toml. pip writes hundreds of lines: they go to a log, and only
# its steps and the packages' names are shown. A pipe hides its exit status, so the stamp tells.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Onoma and its '$*' extra into .venv. The first time, this takes a minute or more."
	@rm -f $@
	@{ $(BIN)/python -m pip install --constraint constraints.txt --editable ".[$*]" 2>&1 && touch $@; } \
	| tee $@.log | while read -r word rest; do case "$$word $$rest" in \
	    Obtaining*) printf 'Collecting packages:';; \
	    Collecting*) printf ' %s' "$${rest%%[!A-Za-z0-9._-]*}";; \
	    "Installing collected"*) printf '\nUnpacking and compiling them...';; \
	    "Successfully installed"*) printf ' done.';; \
	    WARNING*) printf '\n%s\n' "$$word $$rest";; \
	esac; done; echo
	@test -f $@ || { tail -n 40 $@.log; echo "pip failed. All of its output is in $@.log"; exit 1; } >&2
