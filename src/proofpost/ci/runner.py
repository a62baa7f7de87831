"""Talks to the GitHub runner: reads the event, and writes the step's log, outputs and summary."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from proofpost.report.github import command_fence, workflow_command
from proofpost.util.wording import printable

# A larger summary is dropped without failing the step.
SUMMARY_BYTES = 1024 * 1024


@dataclass(frozen=True)
class Runner:
    """The runner of this step. `emit` prints lines that the runner reads for commands."""

    environment: Mapping[str, str]
    emit: Callable[[str], None]

    def log(self, text: str) -> None:
        if text := "\n".join(map(printable, text.rstrip("\n").split("\n"))):
            stop, resume = command_fence(text)
            self.emit(f"{stop}\n{text}\n{resume}")

    def warn(self, message: str) -> None:
        self.emit(workflow_command("warning", message, title="proofpost"))

    def error(self, message: str) -> None:
        self.emit(workflow_command("error", message, title="proofpost"))

    def set_outputs(self, outputs: Mapping[str, object]) -> None:
        for name, value in outputs.items():
            text = json.dumps(value) if isinstance(value, bool) else str(value)
            end = secrets.token_hex(16)
            is_one_line = text == printable(text)
            entry = f"{name}={text}" if is_one_line else f"{name}<<{end}\n{text}\n{end}"
            self._append("GITHUB_OUTPUT", entry)

    def add_summary(self, markdown: str) -> None:
        self._append("GITHUB_STEP_SUMMARY", markdown)

    @property
    def is_rerun(self) -> bool:
        return self.environment.get("GITHUB_RUN_ATTEMPT", "") not in ("", "1")

    @property
    def is_merge_queue(self) -> bool:
        return self.environment.get("GITHUB_EVENT_NAME") == "merge_group"

    def pull_request(self) -> Mapping[str, Any]:
        """The pull request that the event is about, or nothing."""
        return self._event("pull_request")

    def base_commit(self) -> str:
        """The commit that a pull request or a merge queue's entry would be merged into, or nothing."""
        base = self.pull_request().get("base", {}).get("sha") or self._event("merge_group").get("base_sha")
        return str(base or "")

    def _event(self, name: str) -> Mapping[str, Any]:
        try:
            event = json.loads(Path(self.environment["GITHUB_EVENT_PATH"]).read_bytes())
            return dict(event[name])
        except (OSError, ValueError, LookupError, TypeError):
            return {}

    def _append(self, variable: str, text: str) -> None:
        if path := self.environment.get(variable):
            with open(path, "ab") as file:
                file.write(f"{text}\n".encode(errors="backslashreplace"))
