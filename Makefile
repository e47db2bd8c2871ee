PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench

demo: .venv/.product
	$(BIN)/relpack predict examples/ballast/ballast.toml
	@echo
	$(BIN)/relpack stresses examples/board/board.net --rail VIN=24V
	@echo
	$(BIN)/relpack predict examples/board/board.toml

test: .venv/.test
	$(BIN)/pytest -n auto

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python docs/generate.py --check

docs: .venv/.product
	$(BIN)/python docs/generate.py

# Every part runs even if one misses a bar.
bench: .venv-bench/.peers
	@status=0; for part in machine peers life_tests test_planning circuit scaling simulation; do \
		echo; .venv-bench/bin/python benchmarks/$$part.py || status=1; \
	done; exit $$status

.venv/.product: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.product
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

.venv-bench/.peers: pyproject.toml benchmarks/requirements.txt
	test -x .venv-bench/bin/python || $(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable . --requirement benchmarks/requirements.txt
	touch $@
