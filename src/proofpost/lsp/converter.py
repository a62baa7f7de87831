"""Converts findings, places, edits and suggestions to the protocol's types, within what a client supports."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from lsprotocol import types

from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.quick_fixes import QuickFix
from proofpost.lsp.suggestions import Suggestion
from proofpost.model.findings import Finding
from proofpost.model.source import Place
from proofpost.report.markdown import fenced
from proofpost.util.wording import printable, shorten

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "macro": types.CompletionItemKind.Function,
    "filter": types.CompletionItemKind.Function,
    "variable": types.CompletionItemKind.Variable,
    "snippet": types.CompletionItemKind.Module,
    "file": types.CompletionItemKind.File,
}


class Converter:
    """Converts for one project. It caches the files that it reads, so make a new one for each answer."""

    def __init__(self, project: OpenProject, capabilities: types.ClientCapabilities, encoding: str) -> None:
        self._capabilities, self._encoding = capabilities, encoding
        self.document = cache(project.document)

    def range(self, place: Place) -> types.Range:
        document = self.document(place.path)
        return types.Range(
            document.position(place.line, place.column, self._encoding),
            document.position(place.end_line, place.end_column, self._encoding),
        )

    def span(self, path: str, start: int, end: int) -> types.Range:
        return self.range(self.document(path).source.place(start, end)._replace(path=path))

    def location(self, place: Place) -> types.Location:
        return types.Location(self.document(place.path).uri, self.range(place))

    def diagnostic(self, path: str, finding: Finding) -> types.Diagnostic:
        lines = [finding.message, *finding.hint.splitlines()]
        return types.Diagnostic(
            self.range(Place(path, finding.line, finding.column, finding.end_line, finding.end_column)),
            message="\n".join(map(printable, lines)),
            severity=_SEVERITIES[finding.severity],
            code=finding.rule,
            source="proofpost",
        )

    def workspace_edit(self, fix: QuickFix) -> types.WorkspaceEdit | None:
        """None if the client cannot make the edit."""
        changes = {}
        for path, edits in fix.edits.items():
            document = self.document(path)
            changes[document.uri] = [
                types.TextEdit(self.span(path, start, end), new.replace("\n", document.newline))
                for start, end, new in sorted(edits)
            ]
        if not fix.new_files:
            return types.WorkspaceEdit(changes=changes)
        if "create" not in self._supported("workspace.workspace_edit.resource_operations"):
            return None
        created = [types.CreateFile(self.document(path).uri) for path in fix.new_files]
        edited = [
            types.TextDocumentEdit(types.OptionalVersionedTextDocumentIdentifier(uri), edits)
            for uri, edits in changes.items()
        ]
        return types.WorkspaceEdit(document_changes=[*created, *edited])

    def completion(self, choice: Suggestion, replaced: types.Range, rank: int) -> types.CompletionItem:
        formats = "text_document.completion.completion_item.documentation_format"
        return types.CompletionItem(
            printable(choice.name),
            kind=_KINDS[choice.kind],
            detail=printable(shorten(choice.shown.partition("\n")[0])) or choice.kind,
            documentation=self._markup(choice, formats) if choice.meaning or choice.shown else None,
            sort_text=f"{rank:06}",
            text_edit=types.TextEdit(replaced, choice.written_as or choice.name),
        )

    def hover(self, choice: Suggestion, word: types.Range) -> types.Hover:
        return types.Hover(self._markup(choice, "text_document.hover.content_format"), word)

    def _markup(self, choice: Suggestion, formats: str) -> types.MarkupContent:
        if types.MarkupKind.Markdown in self._supported(formats):
            kind, shown = types.MarkupKind.Markdown, choice.shown and fenced(choice.shown, choice.language)
        else:
            kind, shown = types.MarkupKind.PlainText, "\n".join(map(printable, choice.shown.split("\n")))
        return types.MarkupContent(kind, "\n\n".join(filter(None, [choice.meaning, shown])))

    def _supported(self, capability: str) -> Sequence[str]:
        """The values that the client lists under a dotted name. It may leave out any level."""
        found: Any = self._capabilities
        for name in capability.split("."):
            found = getattr(found, name, None)
        return list(found or ())
