# Every target installs what it needs into $(VENV). Pass more arguments with ARGS="...".

VENV ?= .venv
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$python && exit; done; echo python3)
# More than a small machine has cores, since many tests mostly wait for Kafka.
JOBS ?= 4

NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
BIN := $(VENV)/bin
LINKS := $(VENV)/src/matchstream
PYTEST := $(BIN)/python -m pytest
# tests/conftest.py puts the slow files first, and xdist must keep that order.
IN_PARALLEL = --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder
PROPERTY_TESTS := $(patsubst %,tests/solver/test_%.py,against_scipy levels locations sensitivity sources trial whole_matrices) \
	tests/solver/network/test_optimality.py tests/solver/network/test_traffic.py \
	$(patsubst %,tests/engine/test_%.py,background brute_force golden order restore routes simulation)
export PATH := $(abspath $(BIN)):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: help demo test test-slow test-checked lint test-system test-containers chaos bench kernels schemas surface constraints clean
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-16s %s\n", $$1, $$2 }' Makefile

demo: $(VENV)/installed ## Run Kafka, the worker and a simulated cab fleet, with a live view
	@$(BIN)/matchstream demo $(ARGS)

test: $(VENV)/installed-test kernels ## Run the tests, on a real broker
	$(PYTEST) $(IN_PARALLEL) $(ARGS)

test-slow: $(VENV)/installed-test kernels ## Run the tests that take too long for `make test`
	$(PYTEST) -m 'slow and not system' $(IN_PARALLEL) $(ARGS)

test-checked: $(VENV)/installed-test ## Run the property tests with every index and invariant of the kernels checked
	MATCHSTREAM_KERNELS=checked $(PYTEST) -m 'not system' $(PROPERTY_TESTS) $(ARGS)

lint: $(VENV)/installed-test ## Check style, formatting, types and layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

test-system: $(VENV)/installed-test $(VENV)/installed-system kernels ## Run the tests that need system tools (docs/development.md)
	$(PYTEST) -m system $(ARGS)

test-containers: $(VENV)/installed-test $(VENV)/installed-system kernels ## Run the image, Compose and the Kubernetes workload, on Docker or podman
	$(PYTEST) -m containers tests/containers $(ARGS)

chaos: $(VENV)/installed-test kernels ## Run the long fault-injection test
	$(PYTEST) -m chaos --capture no --timeout 0 $(ARGS)

bench: $(VENV)/installed-bench kernels ## Measure speed and memory against other solvers
	$(BIN)/python -m benchmarks $(ARGS)

# Compiling once, up front, keeps parallel test processes from each doing it.
kernels: | $(VENV)/installed
	@printf "Compiling the solver (cached after the first run) "
	@while kill -0 $$$$ 2>/dev/null; do printf .; sleep 2 >/dev/null 2>&1; done & \
		exec $(BIN)/python -c 'from matchstream.worker.engine import warm_up; warm_up()'
	@echo

schemas: $(VENV)/installed ## Write the JSON Schema and AsyncAPI files from the types
	$(BIN)/python -m matchstream.schemas._documents schemas/json

surface: $(VENV)/installed-test ## Pin new public names, options, routes and metrics
	$(BIN)/python -m tests.surface

constraints: $(addprefix $(VENV)/installed-,test system bench) ## Pin the versions that are installed
	{ echo '# Written by `make constraints`.'; $(BIN)/pip freeze --all --exclude pip --exclude-editable; } > deploy/constraints.txt

clean: ## Remove build output and caches, but keep the virtual environment
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find benchmarks schemas solver tests worker -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c '$(NEW_ENOUGH)' 2>/dev/null || { echo "matchstream needs Python 3.11 or later, but" \
		"'$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1 | head -n 1). Install a newer one, or name it with PYTHON=..." >&2; exit 1; }
	@echo "Creating a virtual environment in $(VENV)"
	@$(PYTHON) -m venv $(VENV)

# pip's lines about downloads are the progress display; the rest of its chatter is dropped.
define install
	@echo "Installing $(1) into $(VENV)"
	@rm -f $@
	@{ $(BIN)/pip install --constraint deploy/constraints.txt --editable '$(1)' && touch $@; } \
		| grep --line-buffered -E '^(Collecting|Installing collected)' | sed -E 's/ \(from .*//; s/: .*//; s/^/  /'
	@test -f $@
endef

# An editable install maps the source folders to `matchstream.*` with an import hook, which editors and mypy
# do not run. They follow these links instead. The empty __path__ leaves Python itself to the hook, so that
# tracebacks and breakpoints name the real files.
$(LINKS)/__init__.py: | $(BIN)/pip
	@mkdir -p $(LINKS)
	@for folder in schemas solver worker; do ln -sfn "$(CURDIR)/$$folder" $(LINKS)/$$folder; done
	@echo "$(abspath $(VENV)/src)" > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/matchstream-links.pth"
	@touch $(LINKS)/py.typed
	@echo '__path__ = []' > $@

$(VENV)/installed: pyproject.toml deploy/constraints.txt | $(LINKS)/__init__.py
	$(call install,.)

$(VENV)/installed-%: $(VENV)/installed
	$(call install,.[$*])
