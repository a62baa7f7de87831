# The hooks for a project run once over the whole project, offline. pre-commit passes no deleted file,
# and deleting a snippet breaks the templates that use it.
- id: proofpost-lint
  name: proofpost lint
  description: Check email templates and snippets.
  entry: proofpost lint
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"

- id: proofpost-fix
  name: proofpost lint --fix
  description: Check email templates and snippets, and repair the faults that have one possible meaning.
  entry: proofpost lint --fix
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, manual]
  minimum_pre_commit_version: "3.2.0"

- id: proofpost-test
  name: proofpost test
  description: Render every sample and compare it with its snapshot.
  entry: proofpost test
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"

- id: proofpost-build
  name: proofpost build
  description: Make the content files from their sources, layouts and translations.
  entry: proofpost build
  language: python
  additional_dependencies: [".[mjml]"]
  pass_filenames: false
  always_run: true
  stages: [pre-commit, manual]
  minimum_pre_commit_version: "3.2.0"

# This one needs no project, so it gets the changed files. Narrow `files` to the folder of your emails.
- id: proofpost-lint-loose
  name: proofpost lint --loose
  description: Check email files as they are, with no project and no metadata.
  entry: proofpost lint --loose
  language: python
  files: (?i)\.(html?|eml)$
  require_serial: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
