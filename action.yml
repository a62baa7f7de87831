name: proofpost
description: Lint, test, diff or sync the email templates of a repository, or check their health.
branding:
  icon: mail
  color: blue

inputs:
  command:
    description: lint, test, diff, sync or health.
    default: lint
  directory:
    description: The project's folder.
    default: .
  target:
    description: For diff, sync and health, the targets, one to a line. The default is the project's.
    default: ""
  api-key:
    description: For diff, sync and health, the provider's key, from a secret.
    default: ""
  publish:
    description: For diff and sync, go live rather than write drafts.
    default: "false"
  prune:
    description: For diff and sync with publish, also remove the items that Git no longer holds.
    default: "false"
  sandbox:
    description: For diff, sync and health, use the emulator, which needs no key.
    default: "false"
  exit-code:
    description: For diff, fail if the account differs.
    default: "false"
  strict:
    description: For lint, fail on warnings too.
    default: "false"
  since:
    description: Only the items changed since this commit. Empty, all zeros or unknown means every item.
    default: ""
  last:
    description: For health, how far back to look, such as 30m, 24h or 7d. The default is 24h.
    default: ""
  sarif:
    description: For lint, a file to write the findings to as SARIF, even when lint fails.
    default: ""
  preview:
    description: Attach a before-and-after review of the changed emails as an artifact.
    default: "false"
  comment:
    description: Keep the result in one comment on the pull request.
    default: "false"
  upload-artifacts:
    description: Attach the backups and the review. Set it to false on GitHub Enterprise Server, where that fails.
    default: "true"
  github-token:
    description: The token for the comment, and for fetching from a private repository.
    default: ${{ github.token }}
  python:
    description: The interpreter to install proofpost with, 3.10 or later.
    default: python3

outputs:
  errors:
    description: The number of lint errors.
    value: ${{ steps.run.outputs.errors }}
  warnings:
    description: The number of lint warnings.
    value: ${{ steps.run.outputs.warnings }}
  changes:
    description: The number of items that sync wrote, or that diff would write.
    value: ${{ steps.run.outputs.changes }}
  changed:
    description: Whether that number is above zero, as true or false.
    value: ${{ steps.run.outputs.changed }}
  held:
    description: The number of changes that wait for publish.
    value: ${{ steps.run.outputs.held }}
  conflicts:
    description: The number of items in conflict.
    value: ${{ steps.run.outputs.conflicts }}
  failed:
    description: The number of messages that health found to have failed.
    value: ${{ steps.run.outputs.failed }}

runs:
  using: composite
  steps:
    # -I keeps the checkout off Python's import path. A job's later uses share the environment.
    - id: install
      name: Install proofpost
      shell: bash
      env:
        PYTHON: ${{ inputs.python }}
      run: |
        home="$RUNNER_TEMP/proofpost-$(printf '%s\n' "$GITHUB_ACTION_PATH" "$PYTHON" | cksum | cut -d ' ' -f 1)"
        python="$home/bin/python"
        if [ "$RUNNER_OS" = Windows ]; then python="$home/Scripts/python.exe"; fi
        if [ ! -e "$home/installed" ]; then
          "$PYTHON" -I -m venv "$home"
          (cd "$GITHUB_ACTION_PATH" && "$python" -I -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt .)
          touch "$home/installed"
        fi
        echo "python=$python" >> "$GITHUB_OUTPUT"

    - id: run
      name: Run proofpost
      shell: bash
      env:
        PYTHON: ${{ steps.install.outputs.python }}
        PROOFPOST_INPUT_COMMAND: ${{ inputs.command }}
        PROOFPOST_INPUT_DIRECTORY: ${{ inputs.directory }}
        PROOFPOST_INPUT_TARGET: ${{ inputs.target }}
        PROOFPOST_INPUT_API_KEY: ${{ inputs.api-key }}
        PROOFPOST_INPUT_PUBLISH: ${{ inputs.publish }}
        PROOFPOST_INPUT_PRUNE: ${{ inputs.prune }}
        PROOFPOST_INPUT_SANDBOX: ${{ inputs.sandbox }}
        PROOFPOST_INPUT_EXIT_CODE: ${{ inputs.exit-code }}
        PROOFPOST_INPUT_STRICT: ${{ inputs.strict }}
        PROOFPOST_INPUT_SINCE: ${{ inputs.since }}
        PROOFPOST_INPUT_LAST: ${{ inputs.last }}
        PROOFPOST_INPUT_SARIF: ${{ inputs.sarif }}
        PROOFPOST_INPUT_PREVIEW: ${{ inputs.preview }}
        PROOFPOST_INPUT_COMMENT: ${{ inputs.comment }}
        PROOFPOST_INPUT_UPLOAD_ARTIFACTS: ${{ inputs.upload-artifacts }}
        PROOFPOST_INPUT_GITHUB_TOKEN: ${{ inputs.github-token }}
      run: exec "$PYTHON" -I -m proofpost.cli.action

    - name: Keep the backups
      if: always() && steps.run.outputs.backups != ''
      uses: actions/upload-artifact@v7
      with:
        name: proofpost-backups-${{ steps.run.outputs.artifact-suffix }}
        path: ${{ steps.run.outputs.backups }}
        include-hidden-files: true # They lie under .git.
        if-no-files-found: ignore

    - name: Attach the review
      if: always() && steps.run.outputs.review != ''
      uses: actions/upload-artifact@v7
      with:
        name: proofpost-review-${{ steps.run.outputs.artifact-suffix }}
        path: ${{ steps.run.outputs.review }}
