"""Speaks the Language Server Protocol: follows the editor's documents, and publishes their findings."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import defaultdict
from operator import attrgetter

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from proofpost import __version__
from proofpost.errors import ProofpostError
from proofpost.lsp.converter import Converter
from proofpost.lsp.documents import Document, file_of
from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.workspace import Workspace
from proofpost.project.config import CONFIG_FILE
from proofpost.util.wording import printable

# All in seconds. After a change, the server first reads any messages that have come, to check them together.
_MESSAGE_PAUSE = 0.003
# Items that are not open are checked once typing has stopped, with a gap for messages between the steps.
_TYPING_PAUSE = 0.25
_BACKGROUND_PAUSE = 0.015
# Not every editor reports changes on disk, so the server scans for them. A quick scan is made at every
# change. A slower one waits for a pause, and takes at most a twentieth of the time.
_QUICK_SCAN = 0.004
_POLL_PAUSE = 0.5
_PAUSE_PER_SECOND_OF_SCAN = 19
_IN_FILE_ORDER = attrgetter("line", "column", "rule", "message")
_LOG = logging.getLogger(__name__)


class Server(LanguageServer):
    """All work is done in short steps on the event loop, so nothing needs a lock."""

    def __init__(self) -> None:
        # With whole texts, the server's copy cannot drift from the editor's.
        super().__init__("proofpost", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.files = Workspace()
        self.was_shut_down = False
        # By file, the URI and the diagnostics that the editor was last sent.
        self._published: dict[str, tuple[str, list[types.Diagnostic]]] = {}
        # The URIs of the documents that have changed since then.
        self._unpublished: set[str] = set()
        self._problems: set[str] = set()
        self._topics_shown: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._must_scan = False
        self._last_change = self._last_scan = self._scan_seconds = 0.0

    @property
    def encoding(self) -> str:
        chosen = self.workspace.position_encoding or types.PositionEncodingKind.Utf16
        return types.PositionEncodingKind(chosen).value

    def converter(self, project: OpenProject) -> Converter:
        return Converter(project, self.client_capabilities, self.encoding)

    def set_document(self, document: Document) -> None:
        """Takes a document's latest text. It then gets its diagnostics, even if they have not changed."""
        self.files.documents[document.uri] = document
        self._unpublished.add(document.uri)
        self.check_soon(scan=not document.is_edited)

    def check_soon(self, *, scan: bool) -> None:
        self._must_scan |= scan or self._scan_seconds < _QUICK_SCAN
        self._last_change = time.monotonic()
        self._schedule(_MESSAGE_PAUSE)

    def catch_up(self) -> None:
        """Checks the latest change without waiting, so that a request is answered for the latest text."""
        self._must_scan |= self._scan_seconds < _QUICK_SCAN
        if self._unpublished or self._must_scan:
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
    def _busy_projects(self) -> list[OpenProject]:
        return [project for project in self.files.projects.values() if not project.results.is_done]

    @property
    def _next_scan(self) -> float:
        pause = max(_POLL_PAUSE, self._scan_seconds * _PAUSE_PER_SECOND_OF_SCAN)
        return max(self._last_scan + pause, self._last_change + _POLL_PAUSE)

    def _step(self) -> None:
        """Does one short piece of work, and schedules the next."""
        try:
            self._work()
        except Exception as error:
            # The editor keeps its other features, and the next change tries again.
            _LOG.exception("checking failed")
            self._unpublished.clear()
            self._show_once("failure", f"checking failed with {error!r}. Please report this as a bug.")
        if any(project.results.is_urgent for project in self._busy_projects):
            self._schedule(_MESSAGE_PAUSE)
        else:
            due = self._last_change + _TYPING_PAUSE if self._busy_projects else self._next_scan
            self._schedule(max(due - time.monotonic(), _BACKGROUND_PAUSE))

    def _work(self) -> None:
        now, started = time.monotonic(), time.process_time()
        if self._must_scan or now >= self._next_scan:
            self._must_scan = False
            self.files.scan_disk()
            self._last_scan, self._scan_seconds = now, time.process_time() - started
        has_changed = self.files.update()
        for project in (busy := self._busy_projects):
            project.check_next()
        if has_changed or busy or self._unpublished:
            self._publish()
            self._show_problems()

    def _publish(self) -> None:
        """Sends the diagnostics that have changed. They are kept by file, since URIs have many spellings."""
        uris = {_name(uri): uri for uri in self._unpublished}
        current: dict[str, list[types.Diagnostic]] = defaultdict(list)
        for project in self.files.projects.values():
            converter = self.converter(project)
            for path, findings in project.findings().items():
                uri = converter.document(path).uri
                uris[_name(uri)], listed = uri, current[_name(uri)]
                new = (
                    converter.diagnostic(path, finding) for finding in sorted(findings, key=_IN_FILE_ORDER)
                )
                listed += [diagnostic for diagnostic in new if diagnostic not in listed]
        uris |= {name: uri for name, (uri, _) in self._published.items() if name not in uris}
        for name, uri in uris.items():
            if uri in self._unpublished or current[name] != self._published.get(name, (uri, []))[1]:
                version = document.version if (document := self.files.documents.get(uri)) else None
                self.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, current[name], version)
                )
        self._published = {name: (uri, current[name]) for name, uri in uris.items() if current[name]}
        self._unpublished.clear()

    def _show_problems(self) -> None:
        """Says why a project or file is not checked. A problem is repeated only if it has come back."""
        projects = self.files.projects.values()
        problems = {_problem_text(each, each.problem) for each in projects if each.problem}
        for problem in sorted(filter(None, problems - self._problems)):
            self._show(problem, types.MessageType.Error)
        self._problems = problems
        # An editor sends every file of a type, so only the first that is in no project is named.
        for uri, document in self.files.documents.items():
            # A text with no path may be a view of a file that is checked, such as one side of a diff.
            if document.file and "outside" not in self._topics_shown and not self.files.paths_of(uri):
                hint = "`proofpost lint --loose` checks such files, and `proofpost import` makes them items."
                text = f"{document.file} is in no project, so it is not checked. {hint}"
                self._show_once("outside", text, types.MessageType.Info)

    def _show_once(self, topic: str, text: str, kind: types.MessageType = types.MessageType.Error) -> None:
        if topic not in self._topics_shown:
            self._topics_shown.add(topic)
            self._show(text, kind)

    def _show(self, text: str, kind: types.MessageType) -> None:
        self.window_show_message(types.ShowMessageParams(kind, f"proofpost: {printable(text)}"))


def _name(uri: str) -> str:
    return str(file_of(uri) or uri)


def _problem_text(project: OpenProject, problem: ProofpostError) -> str:
    """The message for a project that cannot be read. It is empty while the fault is being typed."""
    config = project.documents.get(CONFIG_FILE)
    if config and config.is_edited and project.findings():
        return ""
    return (
        f"nothing in {project.root} is checked: {problem.message}. {' '.join(problem.hint.split())}".strip()
    )
