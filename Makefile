PYTHON ?= python3
BIN := .venv/bin
PROFILE ?= quick
OUT ?= outputs
FOLDERS := baselines conf corpus results scripts tasks

.PHONY: reproduce test pytest test-oldest lint style types install

reproduce: install
	$(BIN)/xshapebench reproduce profile=$(PROFILE) out=$(OUT)

# mypy keeps only one core busy, so it runs beside the tests.
test: style
	$(MAKE) --no-print-directory -j 2 types pytest

pytest: install
	$(BIN)/pytest -n 2 --dist worksteal --durations 15

# The tests on the lowest versions that pyproject.toml admits. It downloads several GB.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^dev/p' pyproject.toml | grep -oE '[A-Za-z0-9_-]+>=[0-9.]+' \
		| sed 's/>=/==/' > .venv-oldest/oldest.txt
	.venv-oldest/bin/pip install --quiet -c .venv-oldest/oldest.txt -e ".[dev]"
	.venv-oldest/bin/pytest -n 2 --dist worksteal

lint: style types

style: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow setuptools' package-dir mapping, so it gets a tree of links.
types: install
	mkdir -p .mypy_tree/xshapebench
	for folder in $(FOLDERS); do ln -sfn ../../$$folder .mypy_tree/xshapebench/$$folder; done
	MYPYPATH=.mypy_tree $(BIN)/mypy -p xshapeenc -p xshapebench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -qq -j 0 .venv/lib xshapeenc $(FOLDERS) || true  # on every core, unlike pip
	touch $@
