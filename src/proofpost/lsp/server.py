"""Speaks the Language Server Protocol: follows the editor's documents, and publishes their findings."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import defaultdict
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from proofpost import __version__
from proofpost.errors import ProofpostError
from proofpost.lsp.documents import Document
from proofpost.lsp.messages import Messages
from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.workspace import Workspace
from proofpost.model.findings import Finding
from proofpost.project.config import CONFIG_FILE
from proofpost.util.wording import printable

# Seconds. The first is just long enough to read a message that has arrived, so keystrokes that came during a
# check are taken together. The second keeps items that are not open out of the way while somebody types.
_PAUSE = 0.003
_TYPING_PAUSE = 0.25
# Not every editor reports changes on disk, so the server looks too, for a twentieth of the time at most.
_POLL_PAUSE = 0.5
_PAUSE_PER_SECOND_OF_POLLING = 19
_LOG = logging.getLogger(__name__)


class Server(LanguageServer):
    """All work is done in short steps on the event loop, so nothing needs a lock."""

    def __init__(self) -> None:
        # pygls puts a partial change on the wrong line after a U+2028, so each change has the whole text.
        super().__init__("proofpost", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.files = Workspace()
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._awaiting: set[str] = set()
        self._problems: set[str] = set()
        self._has_named_outside_file = False
        self._timer: asyncio.TimerHandle | None = None
        self._must_look = self.was_shut_down = False
        self._last_change = self._next_poll = 0.0

    @property
    def encoding(self) -> str:
        chosen = self.workspace.position_encoding or types.PositionEncodingKind.Utf16
        return types.PositionEncodingKind(chosen).value

    def messages(self, project: OpenProject) -> Messages:
        return Messages(project, self.client_capabilities, self.encoding)

    def take(self, uri: str, *, is_edited: bool) -> None:
        """Takes a document's text as pygls now has it. It gets its diagnostics even if they are the same."""
        held = self.workspace.get_text_document(uri)
        path = to_fs_path(uri) if uri.startswith("file:") else None
        file = Path(path) if path and "\0" not in path else None
        self.files.documents[uri] = Document(uri, file, held.source, held.version, is_edited)
        self._awaiting.add(uri)
        self.changed(on_disk=not is_edited)

    def changed(self, *, on_disk: bool) -> None:
        self._must_look |= on_disk
        self._last_change = time.monotonic()
        self._next_poll = max(self._next_poll, self._last_change + _POLL_PAUSE)
        self._schedule(_PAUSE)

    def catch_up(self) -> None:
        """Does now what the latest change calls for, so that an answer is about the latest text."""
        if self._awaiting or self._must_look:
            self._step()

    def stop_checking(self) -> None:
        self.was_shut_down = True
        if self._timer:
            self._timer.cancel()

    def _schedule(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._step)

    def _step(self) -> None:
        try:
            self._work()
        except Exception as error:
            # The editor keeps its other features, and the next change tries again.
            _LOG.exception("checking failed")
            self._awaiting.clear()
            self._show_once({f"checking failed with {error!r}. Please report this as a bug."}, is_all=False)
        waiting = [project for project in self.files.projects.values() if not project.is_done]
        if any(project.is_urgent for project in waiting):
            self._schedule(_PAUSE)
        else:
            due = self._last_change + _TYPING_PAUSE if waiting else self._next_poll
            self._schedule(max(due - time.monotonic(), _PAUSE))

    def _work(self) -> None:
        started = time.monotonic()
        look, self._must_look = self._must_look or started >= self._next_poll, False
        self._next_poll = started + _POLL_PAUSE if look else self._next_poll
        has_changed = self.files.update(look_at_disk=look)
        if look and not has_changed:
            self._next_poll += (time.monotonic() - started) * _PAUSE_PER_SECOND_OF_POLLING
        waiting = [project for project in self.files.projects.values() if not project.is_done]
        for project in waiting:
            project.check_next()
        if has_changed or waiting or self._awaiting:
            self._publish()
            self._show_problems()

    def _publish(self) -> None:
        current: dict[str, list[types.Diagnostic]] = defaultdict(list)
        for project in self.files.projects.values():
            messages = self.messages(project)
            for path, findings in project.findings().items():
                listed = current[messages.document(path).uri]
                new = (messages.diagnostic(path, finding) for finding in sorted(findings, key=_position))
                listed += [diagnostic for diagnostic in new if diagnostic not in listed]
        # The file that was just changed comes first.
        for uri in dict.fromkeys([*self._awaiting, *current, *self._published]):
            if uri in self._awaiting or current.get(uri, []) != self._published.get(uri, []):
                version = document.version if (document := self.files.documents.get(uri)) else None
                params = types.PublishDiagnosticsParams(uri, current.get(uri, []), version)
                self.text_document_publish_diagnostics(params)
        self._published, self._awaiting = current, set()

    def _show_problems(self) -> None:
        projects = self.files.projects.values()
        self._show_once({_problem_text(each, each.problem) for each in projects if each.problem}, is_all=True)
        # An editor sends every file of a type, so to name each would be a nuisance.
        for uri, document in () if self._has_named_outside_file else self.files.documents.items():
            if not any(self.files.names_of(uri)):
                self._has_named_outside_file = True
                name = document.file or uri
                hint = (
                    "`proofpost lint --loose` checks such files, and `proofpost import` makes items of them."
                )
                self._show(f"{name} is in no project, so it is not checked. {hint}", types.MessageType.Info)
                break

    def _show_once(self, problems: set[str], *, is_all: bool) -> None:
        """A problem is shown again only if it has gone in between."""
        for problem in sorted(filter(None, problems - self._problems)):
            self._show(problem, types.MessageType.Error)
        self._problems = problems if is_all else self._problems | problems

    def _show(self, text: str, kind: types.MessageType) -> None:
        self.window_show_message(types.ShowMessageParams(kind, f"proofpost: {printable(text)}"))


def _position(finding: Finding) -> tuple[int, int, str, str]:
    return finding.line, finding.column, finding.rule, finding.message


def _problem_text(project: OpenProject, problem: ProofpostError) -> str:
    """Nothing while somebody types in the configuration, since the fault is marked there."""
    config = project.documents.get(CONFIG_FILE)
    if config and config.is_edited and project.findings():
        return ""
    return (
        f"nothing in {project.root} is checked: {problem.message}. {' '.join(problem.hint.split())}".strip()
    )
