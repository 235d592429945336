PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The matrices are small, so BLAS threads only get in each other's way.
export OMP_NUM_THREADS := 1

.PHONY: demo test lint figures benchmarks

demo: .venv/has-plot
	$(BIN)/yaw-plugins demo

test: .venv/has-test .venv/has-engine
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy yaw_plugins plugins/*/

figures: .venv/has-test .venv/has-engine
	$(BIN)/pytest -q

benchmarks: .venv/has-benchmarks .venv/has-test .venv/has-engine
	for name in model_speed epoch_speed process_speed reverse_ppp; do \
		$(BIN)/python benchmarks/$$name.py || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

# cssrlib's own dependencies come to 860 MB, and its PPP needs only those of the test extra.
# That holds for this version, so it is pinned.
.venv/has-engine: | $(BIN)/python
	$(PIP) --no-deps cssrlib==1.2.1
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[$*]"
	touch $@
