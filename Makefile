PYTHON ?= python3
BIN := .venv/bin

export DO_NOT_TRACK := 1
export PYRIGHT_PYTHON_IGNORE_WARNINGS := 1

.PHONY: demo test lint bench docs translations constraints

demo: .venv/installed
	$(BIN)/durrer demo

# The workers fill the cores; idle BLAS threads would spin beside them.
test: .venv/installed $(if $(SLOW),.venv/validators)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(if $(SLOW),,-m "not slow")

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/pyright

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,dask,postgres,s3]"
	$(BIN)/python -m compileall -q -x '/\.|^./tests' .
	touch $@

.venv/validators: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[validators]"
	touch $@

constraints:
	$(BIN)/pip list --format freeze --exclude durrer --exclude pip --exclude setuptools > constraints.txt

docs: .venv/installed
	$(BIN)/python docs/reference/generate.py

translations: .venv/installed
	$(BIN)/python -m durrer.reports.messages

# As a user's installation: compiled, and without the test tools, which slow pandera's start.
bench: .venv-bench/installed
	.venv-bench/bin/python -m compileall -q -x '/\.|^./tests' .
	for name in kernel against_script scale growth safeguards runs queries reading databases members causes reports countries; do \
		echo "== $$name"; .venv-bench/bin/python benchmarks/$$name.py || exit; \
	done
	OPENBLAS_NUM_THREADS=1 .venv-bench/bin/python benchmarks/fits.py
	OPENBLAS_NUM_THREADS=1 .venv-bench/bin/python benchmarks/projections.py

.venv-bench/installed: pyproject.toml constraints.txt
	test -x .venv-bench/bin/python || $(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --constraint constraints.txt --editable ".[bench,dask,postgres]"
	.venv-bench/bin/pip install --quiet --no-deps pystmomo==0.1.1  # It asks for an older pandas, but runs with ours.
	touch $@
