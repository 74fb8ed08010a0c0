# The project's own locked tools, so that a hook and CI cannot disagree. Run scripts/setup first.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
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
        files: ^cyclehub_pipeline/.*\.py$
        pass_filenames: false
      - id: imports
        name: import contracts
        entry: .venv/bin/lint-imports
        language: system
        files: ^(cyclehub_pipeline/.*\.py|pyproject\.toml)$
        pass_filenames: false
