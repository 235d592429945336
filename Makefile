PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
# The matrices are small, so BLAS threads only get in each other's way.
export OMP_NUM_THREADS := 1
BENCHMARKS := model_speed process_speed epoch_speed tracker_day c_reader_speed correct_memory \
	navigation_memory ccsds_memory network_speed clocks_speed reverse_ppp orekit_aem \
	orekit_recipe cssrlib_glonass position iia_shadows

.PHONY: demo test test-slow docs mutants lint figures benchmarks pictures test-lowest test-newest

demo: $(VENV)/has-plot
	$(BIN)/yaw-plugins demo

test: $(VENV)/has-test $(VENV)/has-engine
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-slow: $(VENV)/has-test $(VENV)/has-engine $(VENV)/has-orekit
	$(BIN)/pytest -n auto --dist worksteal -m slow

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs site

# Options go in ARGS, as in `make mutants ARGS="--seed 2"` or `ARGS=--survivors`.
mutants: $(VENV)/has-mutants $(VENV)/has-test $(VENV)/has-engine
	$(BIN)/python tools/mutants.py $(ARGS)

lint: $(VENV)/has-lint $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy yaw_plugins plugins/*/

figures: $(VENV)/has-test $(VENV)/has-engine $(VENV)/has-orekit
	$(BIN)/pytest -q

benchmarks: $(VENV)/has-benchmarks $(VENV)/has-test $(VENV)/has-engine
	for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python benchmarks/$$name.py || exit; done

pictures: $(VENV)/has-plot
	$(BIN)/python tools/draw_laws.py docs/laws

# The tests under the oldest release of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lower_bounds.py > .venv-lowest/bounds.txt
	PIP_CONSTRAINT=$(CURDIR)/.venv-lowest/bounds.txt $(MAKE) test VENV=.venv-lowest

# The tests under the newest Python on the PATH, or under NEWEST=/path/to/python.
NEWEST ?= $(shell for minor in $$(seq 30 -1 11); do \
	python3.$$minor -c "" 2>/dev/null && echo python3.$$minor && break; done)
test-newest:
	$(NEWEST) -m venv --clear .venv-newest
	$(MAKE) test VENV=.venv-newest

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# cssrlib's own dependencies come to 860 MB, and its PPP needs only those of the test extra.
# That holds for this version, so it is pinned.
$(VENV)/has-engine: | $(BIN)/python
	$(PIP) --no-deps cssrlib==1.2.1
	touch $@

# Only its jars are used, through a JDK. The calls of OrekitReads.java are those of this release.
$(VENV)/has-orekit: | $(BIN)/python
	$(PIP) --no-deps "orekit-jpype==13.1.*"
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[$*]"
	touch $@
