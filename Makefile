PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALL := .venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test check bench fuzz docs

# Works on a copy, so that every run starts with an empty sandbox and the clone stays clean.
demo: .venv/installed
	@set -e; copy=$$(mktemp -d); trap 'rm -rf "$$copy"' EXIT; cp -R sample-repo/. "$$copy"; \
	rm -rf "$$copy/.proofpost"; \
	for command in lint "sync --sandbox --publish --yes" "sync --sandbox --publish --yes"; do \
		printf '\n$$ proofpost %s\n' "$$command"; "$(BIN)/proofpost" -C "$$copy" $$command; \
	done

test: .venv/installed-dev
	.venv/bin/pytest -q -n auto --dist worksteal

check: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv/installed-dev
	.venv/bin/python -m benchmarks $(if $(CORPUS),--corpus "$(CORPUS)")

docs: .venv/installed
	.venv/bin/python -m proofpost.report.manual > docs/rules.md

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -e '.[dev]'
	touch $@
