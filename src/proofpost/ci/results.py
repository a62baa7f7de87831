"""Turns a finished command into the step's outputs, log and Markdown summary."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from click import unstyle

from proofpost.report.health import health_markdown, health_text
from proofpost.report.markdown import Document, lint_markdown, lint_title, output_markdown, plan_markdown

_WRITES = ("create", "update", "publish", "delete")
# Kept for the reason of a failure, beside a plan that fills the page.
_ERROR_BYTES = 4_000


@dataclass(frozen=True)
class Result:
    """A finished command. `document` is its JSON, if it gave any. `output` is what it printed for people."""

    command: str
    code: int
    output: str
    document: Document = field(default_factory=dict)

    @property
    def is_health(self) -> bool:
        return self.command == "health" and bool(self.document)

    def outputs(self) -> dict[str, object]:
        levels = Counter(finding["severity"] for finding in self.document.get("findings", ()))
        changes = [
            change for target in self.document.get("targets", ()) for change in target.get("changes", ())
        ]
        actions = Counter(change["action"] for change in changes)
        status = "done" if self.command == "sync" else "planned"
        writes = sum(change["action"] in _WRITES and change["status"] == status for change in changes)
        return {
            "errors": levels["error"],
            "warnings": levels["warning"],
            "changes": writes,
            "changed": writes > 0,
            "held": actions["hold"],
            "conflicts": actions["conflict"],
            "failed": self.document.get("failed", 0),
        }

    @property
    def data_warnings(self) -> list[Document]:
        changes = (
            change for target in self.document.get("targets", ()) for change in target.get("changes", ())
        )
        return [warning for change in changes for warning in change["data_warnings"]]

    def text(self) -> str:
        """The whole result for the log. Unlike the Markdown, it is never cut short."""
        if self.is_health:
            return f"{unstyle(health_text(self.document))}\n{self.output}"
        lines = [line for finding in self.document.get("findings", ()) for line in _finding_lines(finding)]
        lines += [line for target in self.document.get("targets", ()) for line in _target_lines(target)]
        if "checked" in self.document:
            lines.append(lint_title(self.document))
        return "\n".join([*lines, self.output])

    def markdown(self, limit: int) -> str:
        title = f"proofpost {self.command} {'failed' if self.code else 'passed'}"
        if not self.document:
            return output_markdown(title, self.output, limit)
        if self.is_health:
            return health_markdown(self.document, limit)
        if "targets" not in self.document:
            return lint_markdown(self.document, limit)
        reason = f"\n\n{output_markdown(title, self.output, _ERROR_BYTES)}" if self.code else ""
        return plan_markdown(self.document, limit - len(reason.encode())) + reason


def _finding_lines(finding: Document) -> Iterator[str]:
    yield "{path}:{line}:{column}: {severity}[{rule}] {message}".format_map(finding)
    yield from _indented(finding["hint"])


def _target_lines(target: Document) -> Iterator[str]:
    yield f"{target['name']}: {target['unchanged']:,} unchanged"
    yield from (f"  warning: {warning}" for warning in target["warnings"])
    for change in target["changes"]:
        yield "  {action} {kind} {id}: {status}".format_map(change) + (", live" if change["live"] else "")
        for warning in change["data_warnings"]:
            yield from _indented(f"warning: {warning['message']}", warning["hint"])
        yield from _indented(change["reason"], *(diff["text"] for diff in change["diff"]), change["hint"])


def _indented(*texts: str) -> Iterator[str]:
    return (f"    {line}" for text in texts for line in text.split("\n") if line)


def parse_document(stdout: str) -> Document:
    try:
        document = json.loads(stdout)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}
