PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup

.PHONY: run test test-slow check lock

run: .venv/.runtime
	@exec $(BIN)/studyportal serve --demo --port $(PORT)

test: .venv/.dev
	$(PYTEST) -m "not slow" $(TESTS)

# Faults, nearly all else that starts a portal, and the real recordings.
test-slow: .venv/.dev
	$(PYTEST) -m slow $(TESTS)

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	export STUDYPORTAL_HOME="$(CURDIR)/.venv/check-home"; \
	$(BIN)/mypy && $(BIN)/python manage.py makemigrations --check --dry-run

# Pins the dependencies of pyproject.toml. Needs uv.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml -o requirements.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra s3 -c requirements.txt -o requirements-s3.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--group dev -c requirements-s3.txt -o requirements-dev.txt

.venv/.runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Study Portal needs Python 3.11 or later. Name one: make run PYTHON=python3.12")'
	@echo "Installing into .venv. The first time takes a minute or two."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) -r requirements.txt -e .
	@touch $@

.venv/.dev: .venv/.runtime requirements-s3.txt requirements-dev.txt
	@$(PIP) -r requirements-s3.txt -r requirements-dev.txt
	@touch $@
