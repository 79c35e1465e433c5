# Every target sets up what it needs in .venv.
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin

export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test test-slow test-all caches docs tutorials lowest lint format

demo: .venv/.package
	$(BIN)/wallscan run examples/demo.toml --out runs/demo

# Many tests wait for processes of their own, so there is one process more than there are cores.
# In the order of their folders, the long tests of the clusters come early, and no process is left with them.
PYTEST = $(BIN)/pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --maxprocesses 4 \
	--dist loadfile --no-loadscope-reorder --max-worker-restart 0

test: caches
	$(PYTEST) -m "not slow" $(PYTEST_ARGS)

test-slow: caches
	$(PYTEST) -m slow $(PYTEST_ARGS)

test-all: test test-slow

# The bytecode, the solver and the large eigenbasis are made once, rather than in every process of the tests.
caches: .venv/.development
	$(BIN)/python -m compileall -q solver scan cluster wallscan tests/support
	$(BIN)/wallscan basis build --preset complete & \
	$(BIN)/wallscan point --m-s 103.8 --lambda-hs 0.72 --lambda-s 1 --wall-shape free --collision-masses && wait $$!

docs: .venv/.documentation
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

tutorials: .venv/.development
	$(BIN)/python tests/project/test_tutorials.py

# The lowest versions that pyproject.toml allows, in an environment of their own.
lowest: .venv/.development
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable .
	.venv/lowest/bin/python tests/project/smoke.py

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p wallscan

format: .venv/.development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "wallscan needs Python 3.11 or newer: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.documentation: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ .venv/.package

.venv/.development: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev,docs]'
	touch $@ .venv/.package .venv/.documentation
