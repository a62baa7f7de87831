"""Speaks the Language Server Protocol: follows the editor's documents, and publishes their findings."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import defaultdict

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from proofpost import __version__
from proofpost.errors import ProofpostError
from proofpost.lsp.documents import Document, file_of
from proofpost.lsp.messages import Messages
from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.workspace import Workspace
from proofpost.model.findings import Finding
from proofpost.project.config import CONFIG_FILE
from proofpost.util.wording import printable

# Seconds. This is just long enough to read a message, so keystrokes that came during a check go together.
_PAUSE = 0.003
# Items that are not open wait until typing stops, and then leave room for a message even on a busy machine.
_BACKGROUND_PAUSE = 0.015
_TYPING_PAUSE = 0.25
# Not every editor reports changes on disk, so the server looks too: at every change where that takes no time
# to speak of, and otherwise in pauses, for a twentieth of the time at most.
_QUICK_LOOK = 0.004
_POLL_PAUSE = 0.5
_PAUSE_PER_SECOND_OF_LOOKING = 19
_LOG = logging.getLogger(__name__)


class Server(LanguageServer):
    """All work is done in short steps on the event loop, so nothing needs a lock."""

    def __init__(self) -> None:
        # With whole texts, the server's copy cannot drift from the editor's.
        super().__init__("proofpost", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.files = Workspace()
        self._published: dict[str, tuple[str, list[types.Diagnostic]]] = {}
        self._awaiting: set[str] = set()
        self._problems: set[str] = set()
        self._shown: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._must_look = self.was_shut_down = False
        self._last_change = self._last_look = self._look_seconds = 0.0

    @property
    def encoding(self) -> str:
        chosen = self.workspace.position_encoding or types.PositionEncodingKind.Utf16
        return types.PositionEncodingKind(chosen).value

    def messages(self, project: OpenProject) -> Messages:
        return Messages(project, self.client_capabilities, self.encoding)

    def set_document(self, document: Document) -> None:
        """Takes a document's latest text. It then gets its diagnostics, even if they have not changed."""
        self.files.documents[document.uri] = document
        self._awaiting.add(document.uri)
        self.changed(on_disk=not document.is_edited)

    def changed(self, *, on_disk: bool) -> None:
        self._must_look |= on_disk or self._look_seconds < _QUICK_LOOK
        self._last_change = time.monotonic()
        self._schedule(_PAUSE)

    def catch_up(self) -> None:
        """Does now what the latest change calls for, so that an answer is about the latest text."""
        self._must_look |= self._look_seconds < _QUICK_LOOK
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

    @property
    def _waiting(self) -> list[OpenProject]:
        return [project for project in self.files.projects.values() if not project.results.is_done]

    @property
    def _next_look(self) -> float:
        pause = max(_POLL_PAUSE, self._look_seconds * _PAUSE_PER_SECOND_OF_LOOKING)
        return max(self._last_look + pause, self._last_change + _POLL_PAUSE)

    def _step(self) -> None:
        try:
            self._work()
        except Exception as error:
            # The editor keeps its other features, and the next change tries again.
            _LOG.exception("checking failed")
            self._awaiting.clear()
            self._show_once("failure", f"checking failed with {error!r}. Please report this as a bug.")
        if any(project.results.is_urgent for project in self._waiting):
            self._schedule(_PAUSE)
        else:
            due = self._last_change + _TYPING_PAUSE if self._waiting else self._next_look
            self._schedule(max(due - time.monotonic(), _BACKGROUND_PAUSE))

    def _work(self) -> None:
        now, started = time.monotonic(), time.process_time()
        look, self._must_look = self._must_look or now >= self._next_look, False
        if look:
            self.files.look_at_disk()
            self._last_look, self._look_seconds = now, time.process_time() - started
        has_changed = self.files.update()
        for project in (waiting := self._waiting):
            project.check_next()
        if has_changed or waiting or self._awaiting:
            self._publish()
            self._show_problems()

    def _publish(self) -> None:
        """Files are told apart by name, since an editor may spell the address of one in another way."""
        uris = {_name(uri): uri for uri in self._awaiting}
        current: dict[str, list[types.Diagnostic]] = defaultdict(list)
        for project in self.files.projects.values():
            messages = self.messages(project)
            for path, findings in project.findings().items():
                uri = messages.document(path).uri
                uris[_name(uri)], listed = uri, current[_name(uri)]
                new = (messages.diagnostic(path, finding) for finding in sorted(findings, key=_position))
                listed += [diagnostic for diagnostic in new if diagnostic not in listed]
        uris |= {name: uri for name, (uri, _) in self._published.items() if name not in uris}
        for name, uri in uris.items():
            if uri in self._awaiting or current[name] != self._published.get(name, (uri, []))[1]:
                version = document.version if (document := self.files.documents.get(uri)) else None
                self.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, current[name], version)
                )
        self._published = {name: (uri, current[name]) for name, uri in uris.items() if current[name]}
        self._awaiting.clear()

    def _show_problems(self) -> None:
        """A problem is shown again only if it has gone in between."""
        projects = self.files.projects.values()
        problems = {_problem_text(each, each.problem) for each in projects if each.problem}
        for problem in sorted(filter(None, problems - self._problems)):
            self._show(problem, types.MessageType.Error)
        self._problems = problems
        for uri, document in () if "outside" in self._shown else self.files.documents.items():
            # A text with no path may be a view of a file that is checked, such as one side of a diff.
            if document.file and not self.files.names_of(uri):
                hint = "`proofpost lint --loose` checks such files, and `proofpost import` makes them items."
                text = f"{document.file} is in no project, so it is not checked. {hint}"
                # An editor sends every file of a type, so to name each would be a nuisance.
                self._show_once("outside", text, types.MessageType.Info)

    def _show_once(self, topic: str, text: str, kind: types.MessageType = types.MessageType.Error) -> None:
        if topic not in self._shown:
            self._shown.add(topic)
            self._show(text, kind)

    def _show(self, text: str, kind: types.MessageType) -> None:
        self.window_show_message(types.ShowMessageParams(kind, f"proofpost: {printable(text)}"))


def _name(uri: str) -> str:
    return str(file_of(uri) or uri)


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
