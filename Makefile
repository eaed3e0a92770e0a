PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SGC := $(BIN)/sgc
EXPERIMENTS := phoneme banana faces faces-by-person sonar smoothness fast-phoneme fast-banana \
	rejection-phoneme rejection-banana

.PHONY: install tables test lint check benchmark accuracy lock

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@

$(VENV)/peers-installed: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[benchmark]'
	touch $@

# Trials in results/ are reused while their data, parameters and code are unchanged.
# `make tables FRESH=1` computes every trial again.
tables: install
	@for name in $(EXPERIMENTS); do \
		$(SGC) bench $$name --skip-missing $(if $(FRESH),--fresh) || exit 1; \
	done
	$(SGC) figures --out results/figures
	$(SGC) report results -o results/report.html --latex results/tables.tex --plots results/plots

test: install
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --quiet

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Recomputes every cell and compares it with results/. `make check TRIALS=5` takes the first five.
check: install
	$(SGC) bench --check $(if $(TRIALS),--trials $(TRIALS))

benchmark: $(VENV)/peers-installed
	$(BIN)/python -m benchmarks.paper_speed
	$(BIN)/python -m benchmarks.fit_speed
	$(BIN)/python -m benchmarks.scale --plot docs/scaling.png
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.bound_scale
	$(BIN)/python -m benchmarks.load_speed

accuracy: $(VENV)/peers-installed
	$(BIN)/python -m benchmarks.suite

lock: install
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
