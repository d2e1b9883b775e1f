PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo serve test lint bench clean

install: $(VENV)/.installed $(VENV)/.compiled  ## build .venv

demo: install  ## start the service, solve an example over HTTP, and stop
	$(BIN)/python examples/demo.py

serve: install  ## the API, the dashboard and a worker, on 127.0.0.1:8000
	$(BIN)/pbpce serve

# Bytecode serves the many processes that the tests start, even where Python is told to write none.
# The files go in their own order, since that has the slow ones first.
test: $(VENV)/.dev $(VENV)/.compiled-all  ## the whole suite; PYTEST='-k name' narrows it
	$(BIN)/python -m compileall -q pbpce service worker migrations
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(PYTEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install $(VENV)/.bench  ## BENCH='speed quality' picks some; GRAPHS and PROGRAMS name the public data
	$(BIN)/python -m benchmarks $(BENCH) $(if $(GRAPHS),--graphs $(GRAPHS)) \
		$(if $(PROGRAMS),--programs $(PROGRAMS))

clean:
	rm -rf $(VENV) build *.egg-info

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pbpce needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable '.[plot]'
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(PIP) --editable '.[$*]'
	touch $@

# Numba checks only a function's own file for changes, not the files of those that it calls.
$(VENV)/.compiled: $(VENV)/.installed $(shell grep -rlE --include='*.py' 'numba|pbpce.numerics.compiled' pbpce)
	find pbpce -name '*.nb[ic]' -delete
	@echo 'Compiling the solver, once'
	$(BIN)/python -c 'import pbpce; pbpce.solve("examples/racks.csv", "half", seed=0)'
	touch $@

$(VENV)/.compiled-all: $(VENV)/.compiled
	$(BIN)/python -m tests.kernels
	touch $@
