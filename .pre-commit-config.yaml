# These use the tools in .venv, which `make check` installs at the versions in constraints.txt.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^src/
        pass_filenames: false
      - id: rules-manual
        name: docs/reference/rules.md is current
        entry: make docs
        language: system
        files: ^(src/|docs/reference/rules\.md)
        pass_filenames: false
      - id: sample-repo
        name: proofpost lint
        entry: .venv/bin/proofpost lint -C sample-repo
        language: system
        always_run: true
        pass_filenames: false
