PYTHON ?= python3
FUZZ_SECONDS ?= 300
BIN := $(CURDIR)/.venv/bin
INSTALL := .venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test histories check bench fuzz docs

# Works on a copy, so that every run starts with an empty sandbox and the clone stays clean.
demo: .venv/installed
	@set -e; copy=$$(mktemp -d); trap 'rm -rf "$$copy"' EXIT; cp -R sample-repo/. "$$copy"; \
	rm -rf "$$copy/.proofpost"; \
	for command in lint "sync --sandbox --publish --yes" "sync --sandbox --publish --yes"; do \
		printf '\n$$ proofpost %s\n' "$$command"; "$(BIN)/proofpost" -C "$$copy" $$command; \
	done

test: .venv/installed-dev
	.venv/bin/pytest -q -n auto --dist worksteal $(TEST_OPTIONS)

histories: .venv/installed-dev
	PROOFPOST_HISTORIES=1000 .venv/bin/pytest -q -n auto tests/sync/test_team.py tests/sync/apply/test_faults.py

check: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv/installed-dev
	.venv/bin/python -m benchmarks $(if $(CORPUS),--corpus "$(CORPUS)")

# atheris is not among the development packages, since it has wheels for few systems.
fuzz: .venv/installed
	$(INSTALL) atheris
	mkdir -p build/fuzz/corpus
	cd build/fuzz && "$(BIN)/python" ../../scripts/fuzz.py corpus -max_total_time=$(FUZZ_SECONDS) -timeout=10 \
		-max_len=600 -len_control=0 -rss_limit_mb=1000

docs: .venv/installed-dev
	.venv/bin/python -m proofpost.report.rule_manual > docs/reference/rules.md
	.venv/bin/python scripts/write_reference.py docs/reference
	PROOFPOST_UPDATE_DOCS=1 .venv/bin/pytest -q -n auto tests/docs

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -e '.[mjml]'
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -e '.[dev,lsp,mjml]'
	touch .venv/installed $@
