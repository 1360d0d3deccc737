PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP_INSTALL = "$(BIN)/python" -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS)
BUILD_INPUTS := pyproject.toml setup.py $(shell find admm4pop_cli -name '*.[ch]')

.PHONY: demo install install-dev test lint samples sanitizer-builds sanitize wheel package clean

demo: $(VENV)/.installed
	"$(BIN)/admm4pop" solve sample_problems/paper-experiment-1.yaml

install: $(VENV)/.installed

install-dev: $(VENV)/.installed-dev

test: $(VENV)/.installed-dev
	"$(BIN)/python" -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

samples: $(VENV)/.installed-dev
	mkdir -p build
	"$(BIN)/admm4pop" check sample_problems --junit build/samples.xml -o build/samples.json

# These need setuptools alone, so they can be made while the other tools are being installed.
sanitizer-builds: $(VENV)/.setuptools
	for kind in address thread; do PATH="$(BIN):$$PATH" nice sh tests/core/sanitize.sh $$kind --build-only || exit; done

sanitize: $(VENV)/.installed-dev
	echo address thread | PATH="$(BIN):$$PATH" xargs -n 1 -P 2 sh tests/core/sanitize.sh

# The wheel is built from the sdist, which shows that nothing is missing there.
wheel: $(VENV)/.installed-dev
	rm -rf dist build/wheel
	mkdir -p dist build/wheel
	"$(BIN)/python" -m build --outdir build/wheel >build/wheel/log 2>&1 || { cat build/wheel/log; exit 1; }
	cp build/wheel/*.tar.gz dist
ifeq ($(shell uname -s),Linux)
	PATH="$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
else
	cp build/wheel/*.whl dist
endif

package: wheel
	PATH="$(BIN):$$PATH" sh tests/shell/installed_package.sh dist/*.whl

clean:
	rm -rf "$(VENV)" build dist *.egg-info admm4pop_cli/core/*.so

$(VENV)/bin/pip:
	$(PYTHON) -m venv "$(VENV)"

$(VENV)/.setuptools: | $(VENV)/bin/pip
	$(PIP_INSTALL) "setuptools>=77"
	touch $@

# An editable install compiles the core in place, so it is repeated when a C source changes.
$(VENV)/.installed: $(BUILD_INPUTS) | $(VENV)/bin/pip
	$(PIP_INSTALL) -e .
	"$(BIN)/python" -m compileall -q admm4pop_cli
	touch $@

$(VENV)/.installed-dev: $(BUILD_INPUTS) | $(VENV)/.setuptools
	$(PIP_INSTALL) -e ".[dev]"
	"$(BIN)/python" -m compileall -q admm4pop_cli
	touch $(VENV)/.installed $@
