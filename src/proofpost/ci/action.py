"""Runs the GitHub Action: reads its inputs, runs the command, and reports to the workflow."""

from __future__ import annotations

import json
import secrets
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from proofpost.ci.fetch_history import fetch_history
from proofpost.ci.inputs import PREFIX, Inputs, read_inputs
from proofpost.ci.process import account_keys, run_proofpost
from proofpost.ci.results import Result, parse_document
from proofpost.ci.runner import SUMMARY_BYTES, Runner
from proofpost.errors import ProofpostError, UsageError
from proofpost.project.project import Project
from proofpost.project.selection import project_path
from proofpost.providers.target_items import load_project
from proofpost.report.github import annotation, repository_path, workflow_command
from proofpost.report.markdown import Document, code_span
from proofpost.report.sarif import lint_sarif
from proofpost.util.storage import write_atomically
from proofpost.util.wording import count, printable, shorten

# Room for the lines that are put around a page.
_MARGIN_BYTES = 1_000


def run_action(environment: Mapping[str, str], emit: Callable[[str], None]) -> int:
    """Runs the step, and returns its exit code."""
    # The inputs hold the key and the token, so no other program inherits them.
    runner = Runner({name: text for name, text in environment.items() if not name.startswith(PREFIX)}, emit)
    inputs = None
    try:
        inputs = read_inputs(environment)
        result = _run(inputs, runner)
    except (ProofpostError, OSError) as error:
        runner.error(str(error))
        result = Result(inputs.command if inputs else "Action", 2, str(error))
    runner.set_outputs(result.outputs())
    runner.add_summary(result.markdown(SUMMARY_BYTES - _MARGIN_BYTES))
    if inputs and "comment" in inputs.switches:
        _post_result(inputs, runner, result)
    return result.code


def _run(inputs: Inputs, runner: Runner) -> Result:
    if runner.is_merge_queue and inputs.command == "sync" and inputs.publishes:
        hint = "Use `command: diff` here, and publish on the push to the default branch."
        raise UsageError("a merge queue's commit may never be merged, so it is not published", hint)
    uploads = "upload-artifacts" in inputs.switches
    exports_review = uploads and "preview" in inputs.switches
    project = load_project(inputs.directory, look_below=not inputs.uses_account)
    keys = account_keys(project, inputs, runner.environment)
    if inputs.uses_account or inputs.since or exports_review:
        fetch_history(project.repository, runner, inputs.github_token, publishes=inputs.publishes)
    # Artifact names must differ within a workflow run, which may use the Action many times.
    runner.set_outputs({"artifact-suffix": secrets.token_hex(4)})
    if inputs.command == "sync":
        backups = project.state_folder() / "runs"
        if uploads:
            # Set beforehand, so that the backups are kept even if the job is cancelled.
            runner.set_outputs({"backups": backups})
        else:
            runner.log(f"Backups are not uploaded. They are written to {backups}.")
        if inputs.since:
            runner.warn('With "since", this sync leaves out the changes of earlier runs that did not finish.')
    code, stdout, stderr = run_proofpost(inputs.arguments(), inputs.directory, runner.environment, keys)
    document = _with_paths_from_top(parse_document(stdout), project, inputs.directory)
    result = Result(inputs.command, code, stderr if document else stdout + stderr, document)
    _log(result, runner)
    if result.is_health:
        _annotate_failures(document, project, inputs.directory, runner)
    _annotate_new_data(result, project, inputs.directory, runner)
    if inputs.sarif and document:
        write_atomically(Path(inputs.sarif), json.dumps(lint_sarif(document)).encode())
    if exports_review:
        _export_review(inputs, project, runner)
    return result


def _with_paths_from_top(document: Document, project: Project, folder: Path) -> Document:
    """Rewrites each finding's path to start at the repository's top, which is how GitHub knows files."""
    if "findings" not in document:
        return document
    folder, paths = folder.resolve(), {finding["path"] for finding in document["findings"]}
    moved = {path: repository_path(project, project_path(project, str(folder / path))) for path in paths}
    return {**document, "findings": [{**f, "path": moved[f["path"]]} for f in document["findings"]]}


def _log(result: Result, runner: Runner) -> None:
    findings = result.document.get("findings", ())
    for finding in findings:
        runner.emit(annotation(finding))
    runner.log(result.text())
    if result.code and not any(finding["severity"] == "error" for finding in findings):
        runner.error(f"proofpost {result.command} failed with exit code {result.code}. See the summary.")


def _annotate_failures(document: Document, project: Project, folder: Path, runner: Runner) -> None:
    for failure in (failure for target in document["targets"] for failure in target["failures"]):
        path = repository_path(project, project_path(project, str(folder.resolve() / failure["path"])))
        line = {"line": failure["line"]} if failure["line_is_current"] else {}
        message = f"{count(failure['count'], 'message')} of {failure['template']} lost: {failure['cause']}"
        runner.emit(
            workflow_command("error", message, file=printable(path), **line, title="proofpost (health)")
        )


def _annotate_new_data(result: Result, project: Project, folder: Path, runner: Runner) -> None:
    for warning in result.data_warnings:
        if warning["path"]:
            path = repository_path(project, project_path(project, str(folder.resolve() / warning["path"])))
            runner.emit(
                annotation({**warning, "path": path, "severity": "warning", "rule": "newly required"})
            )
        else:
            runner.warn(f"{warning['message']}\n{warning['hint']}")


def _export_review(inputs: Inputs, project: Project, runner: Runner) -> None:
    folder = Path(tempfile.mkdtemp(prefix="proofpost-", dir=runner.environment.get("RUNNER_TEMP"))) / "review"
    base = inputs.since or runner.base_commit()
    is_known = base and project.repository and project.repository.commit(base)
    arguments = ["preview", f"--export={folder}", *([f"--since={base}"] if is_known else [])]
    exported = run_proofpost(arguments, project.root, runner.environment, {})
    if exported.code:
        runner.warn(f"The preview could not be exported.\n{exported.stderr.strip()}")
    else:
        runner.set_outputs({"review": folder})


def _post_result(inputs: Inputs, runner: Runner, result: Result) -> None:
    from proofpost.ci.comment import COMMENT_BYTES, CommentError, marker, post_comment

    if number := runner.pull_request().get("number"):
        mark = marker(inputs.command, inputs.directory.as_posix(), inputs.targets)
        where = f" in {code_span(shorten(inputs.directory.as_posix()))}" if inputs.directory.name else ""
        text = f"proofpost {inputs.command}{where}\n\n{result.markdown(COMMENT_BYTES - _MARGIN_BYTES)}"
        try:
            post_comment(runner.environment, inputs.github_token, number, mark, text)
        except CommentError as error:
            runner.warn(f"The comment was not posted: {error}")
