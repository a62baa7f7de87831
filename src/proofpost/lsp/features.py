"""Connects each notification and request of the protocol to the code that answers it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from lsprotocol import types

from proofpost.lsp import navigation, quick_fixes
from proofpost.lsp.converter import Converter
from proofpost.lsp.documents import Document, file_of
from proofpost.lsp.file_view import FileView, view_of
from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.server import Server
from proofpost.lsp.suggestions import explanation_at, suggestions_at
from proofpost.model.source import Place

_FIX_ALL = f"{types.CodeActionKind.SourceFixAll.value}.proofpost"
_QUICK_FIX = types.CodeActionKind.QuickFix.value


class _Request(NamedTuple):
    view: FileView
    offset: int
    converter: Converter

    def span(self, start: int, end: int) -> types.Range:
        return self.converter.span(self.view.source.path, start, end)


def _request(ls: Server, uri: str, position: types.Position) -> _Request | None:
    ls.catch_up()
    for project, path in ls.files.with_file(uri).paths_of(uri):
        if view := view_of(project, path):
            offset = project.documents[path].offset(position, ls.encoding)
            return _Request(view, offset, ls.converter(project))
    return None


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    opened = params.text_document
    ls.set_document(Document(opened.uri, file_of(opened.uri), opened.text, opened.version))


def _edited(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    document = ls.files.documents[params.text_document.uri]
    for change in params.content_changes:
        document = document.with_change(change, ls.encoding)
    ls.set_document(replace(document, version=params.text_document.version))


def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    if document := ls.files.documents.get(params.text_document.uri):
        ls.set_document(replace(document, is_edited=False))
    ls.check_soon(scan=True)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.files.documents.pop(params.text_document.uri, None)
    ls.check_soon(scan=True)


def _changed_on_disk(ls: Server, params: types.DidChangeWatchedFilesParams) -> None:
    ls.check_soon(scan=True)


def _shutting_down(ls: Server, params: None) -> None:
    ls.stop_checking()


def _completion(ls: Server, params: types.CompletionParams) -> types.CompletionList:
    request = _request(ls, params.text_document.uri, params.position)
    found = request and suggestions_at(request.view, request.offset)
    if not (request and found):
        return types.CompletionList(is_incomplete=False, items=[])
    replaced = request.span(found.start, found.end)
    items = [
        request.converter.completion(choice, replaced, rank) for rank, choice in enumerate(found.choices)
    ]
    return types.CompletionList(is_incomplete=False, items=items)


def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    request = _request(ls, params.text_document.uri, params.position)
    if request and (found := explanation_at(request.view, request.offset)):
        start, end, choice = found
        return request.converter.hover(choice, request.span(start, end))
    return None


def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location] | None:
    request = _request(ls, params.text_document.uri, params.position)
    source = request and navigation.definition(request.view, request.offset)
    return [request.converter.location(Place(source.path))] if request and source else None


def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    request = _request(ls, params.text_document.uri, params.position)
    if request is None:
        return []
    with_definition = params.context.include_declaration
    places = navigation.references(request.view, request.offset, with_definition=with_definition)
    return list(map(request.converter.location, places))


def _code_actions(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    ls.catch_up()
    only = [getattr(kind, "value", kind) for kind in params.context.only or ()]
    actions: list[types.CodeAction] = []
    for project, path in ls.files.paths_of(params.text_document.uri):
        converter = ls.converter(project)
        for fix, kind, diagnostics in _fixes(project, path, converter, params):
            is_wanted = not only or any(f"{kind}.".startswith(f"{each}.") for each in only)
            edit = converter.workspace_edit(fix) if fix and is_wanted else None
            if fix and edit and all(edit != action.edit for action in actions):
                actions.append(types.CodeAction(fix.title, kind, diagnostics, fix.is_repair, edit=edit))
    return sorted(actions, key=lambda action: not action.is_preferred)


def _fixes(
    project: OpenProject, path: str, converter: Converter, params: types.CodeActionParams
) -> Iterator[tuple[quick_fixes.QuickFix | None, str, list[types.Diagnostic]]]:
    """Each fix for the range that was asked about, with its kind and the diagnostics that it removes."""
    findings = project.findings().get(path, {})
    for finding, refs in findings.items():
        diagnostic = converter.diagnostic(path, finding)
        if _touches(diagnostic.range, params.range):
            yield quick_fixes.repair(finding, project.source(path)), _QUICK_FIX, [diagnostic]
            yield quick_fixes.ignore(project, finding, refs), _QUICK_FIX, [diagnostic]
    if params.context.only or sum(finding.fixable for finding in findings) > 1:
        yield quick_fixes.repair_all(findings, path), _FIX_ALL, []


def _touches(marked: types.Range, asked: types.Range) -> bool:
    """A finding on a whole file marks no text, and so counts for all of its line."""
    if marked.start == marked.end:
        return asked.start.line <= marked.start.line <= asked.end.line
    return marked.start <= asked.end and asked.start <= marked.end


_FEATURES: list[tuple[str, Any, Any]] = [
    (types.TEXT_DOCUMENT_DID_OPEN, None, _opened),
    (types.TEXT_DOCUMENT_DID_SAVE, None, _saved),
    (types.TEXT_DOCUMENT_DID_CHANGE, None, _edited),
    (types.TEXT_DOCUMENT_DID_CLOSE, None, _closed),
    (types.WORKSPACE_DID_CHANGE_WATCHED_FILES, None, _changed_on_disk),
    (types.SHUTDOWN, None, _shutting_down),
    (types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[*"{%.(|\"'/"]), _completion),
    (types.TEXT_DOCUMENT_HOVER, None, _hover),
    (types.TEXT_DOCUMENT_DEFINITION, None, _definition),
    (types.TEXT_DOCUMENT_REFERENCES, None, _references),
    (types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([_QUICK_FIX, _FIX_ALL]), _code_actions),
]


def serve() -> bool:
    """Serves on stdin and stdout until the editor leaves. True if it asked for a shutdown first."""
    server = Server()
    for method, options, answer in _FEATURES:
        server.feature(method, options)(answer)
    server.start_io()
    return server.was_shut_down
