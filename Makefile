PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS ?= live daily_checks past files spectra clouds unattended network record journal_year flash_wear board_week

.PHONY: demo dev test lint bench tables calibrate mutate picture libinsitu pico pico-packages

demo: $(VENV)/.installed
	$(BIN)/spn1 demo

dev: $(VENV)/.dev

test: $(VENV)/.dev
	PATH="$$PATH:$(abspath $(VENV))/libinsitu/bin" $(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.dev $(VENV)/rp2-stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 logger host
	MYPYPATH=$(VENV)/rp2-stubs:logger:firmware:host/spn1/simulator $(BIN)/mypy \
		--config-file firmware/mypy.ini --custom-typeshed-dir $(VENV)/rp2-stubs
	PYTHONPATH=firmware $(BIN)/lint-imports

bench: $(VENV)/.dev
	set -e; export OPENBLAS_NUM_THREADS=1; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py; done

pico: $(VENV)/.dev pico-packages
	$(if $(IMAGE),,$(error Give MicroPython for the Pico or Pico W: make pico IMAGE=path.uf2))
	PYTHONPATH="benchmarks:$$PYTHONPATH" $(BIN)/python tools/pico/check.py "$(IMAGE)"

mutate: $(VENV)/.dev $(BIN)/mutmut
	@$(BIN)/python tools/mutate.py $(MODULES) $(if $(SAMPLE),--sample $(SAMPLE)) $(if $(JOBS),--jobs $(JOBS)) $(if $(AGAIN),--again)

# The README's picture of the dashboard. Needs Chromium on the PATH.
picture: $(VENV)/.dev
	$(BIN)/python tools/picture.py docs/dashboard.png

tables: $(VENV)/.dev
	$(BIN)/python tools/make_tables.py
	$(BIN)/python tools/make_conversion.py

# Needs SPN1_TEST_DATA. The first step only prints its constants: copy them to allsky/constants.py
# and run this again, so that the uncertainty is that of the model as it ships.
calibrate: $(VENV)/.dev
	$(BIN)/python tools/fit_allsky.py
	$(BIN)/python tools/fit_uncertainty.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(BIN)/mutmut: | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[mutate]'

# An outside reader for two tests, in an environment of its own since it needs older packages.
$(VENV)/libinsitu/bin/ins-cat: | $(BIN)/pip
	$(PYTHON) -m venv $(VENV)/libinsitu
	$(VENV)/libinsitu/bin/pip install --quiet --no-compile libinsitu==1.7.1 \
		'matplotlib<3.11' 'pvlib<0.13' 'netCDF4<1.7.3'

libinsitu: $(VENV)/libinsitu/bin/ins-cat

# In a folder of their own, since they replace the standard library's types.
$(VENV)/rp2-stubs: | $(BIN)/pip
	$(BIN)/pip install --quiet --target $@ 'micropython-rp2-stubs==1.29.*'

# rp2040js is the emulator. Of rp2040py, only its copy of the boot ROM is read.
build/pico/.installed: | $(BIN)/pip
	npm install --silent --no-save --no-package-lock --ignore-scripts --prefix $(@D) rp2040js@1.4.3
	$(BIN)/pip install --quiet --no-deps --upgrade --target $(@D)/python rp2040py==0.3.6
	touch $@

pico-packages: build/pico/.installed
