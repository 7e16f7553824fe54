PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
FOLDERS := logic timing hw bench
LINKS := $(FOLDERS:%=.typing/hradlo/%)

.PHONY: demo test lint speed docs
.DELETE_ON_ERROR:

demo: .venv/installed
	"$(BIN)/hradlo" demo

test: .venv/installed-dev
	"$(BIN)/pytest" -n 2

lint: .venv/installed-dev | $(LINKS)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	cd .typing && "$(BIN)/mypy" --config-file ../pyproject.toml -p hradlo
	PYTHONPATH=.typing "$(BIN)/lint-imports"

speed: .venv/installed
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check eclipse-sumo
	"$(BIN)/python" -m hradlo.bench.benchmarks

docs: .venv/installed
	"$(BIN)/python" -m hradlo.bench.machine_pages > docs/machines.md
	"$(BIN)/python" -m hradlo.bench.studies.published > docs/studies.md

# pip is the last thing that venv writes, so a half-made environment is made again.
.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "hradlo needs Python 3.11 or later. Name one: make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/bin/pip
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/bin/pip
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch .venv/installed $@

# The checkers do not follow the editable install, so they read the folders through links.
$(LINKS):
	mkdir -p $(@D)
	ln -sfn ../../$(@F) $@
