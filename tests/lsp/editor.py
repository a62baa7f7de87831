"""An editor on a pytest-lsp client. It counts positions in its own way, and ¦ marks its cursor."""

import asyncio
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from lsprotocol import types

# Before a tag, this puts characters, UTF-16 units and bytes all at different counts.
WIDE = "😀😀 é\u2028 "
KIT = '[targets.main]\nprovider = "kit"\n'
SEVERITIES = {1: "error", 2: "warning", 3: "note"}


class Editor:
    def __init__(self, client, encoding, workspace):
        self.client, self.encoding, self.workspace = client, encoding, workspace
        self.texts, self.versions = {}, {}

    def uri(self, name):
        return name if name.startswith("untitled:") else (self.workspace.path / name).as_uri()

    def name(self, uri):
        return Path(unquote(urlsplit(uri).path)).relative_to(self.workspace.path).as_posix()

    def text(self, name):
        return self.texts[name] if name in self.texts else self.workspace.read(name).lstrip("\ufeff")

    def units(self, text):
        return len(text.encode()) if self.encoding == "utf-8" else len(text.encode("utf-16-le")) // 2

    def position(self, before):
        lines = re.split("\r\n|\r|\n", before)
        return types.Position(len(lines) - 1, self.units(lines[-1]))

    def offset(self, text, position):
        start = [0, *(end.end() for end in re.finditer("\r\n|\r|\n", text))][position.line]
        return next(
            at for at in range(start, len(text) + 1) if self.units(text[start:at]) == position.character
        )

    def marked(self, name, where):
        text = self.text(name)
        return text[self.offset(text, where.start) : self.offset(text, where.end)]

    async def type(self, name, text=None):
        """Opens the file or replaces its text, and waits for the server to have checked it."""
        marked = self.workspace.read(name) if text is None else text
        is_open, self.texts[name] = name in self.texts, marked.replace("¦", "")
        version = self.versions[name] = self.versions.get(name, 0) + 1
        if is_open:
            change = types.TextDocumentContentChangeWholeDocument(self.texts[name])
            document = types.VersionedTextDocumentIdentifier(version, self.uri(name))
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(self.uri(name), "html", version, self.texts[name])
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.at = {"text_document": self.identifier(name), "position": self.position(marked.split("¦")[0])}
        await self.settle()

    def identifier(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    async def save(self, name):
        self.workspace.write({name: self.texts[name]})
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.identifier(name)))
        await self.settle()

    async def close(self, name):
        del self.texts[name]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.identifier(name)))
        await self.settle()

    async def settle(self):
        """The server checks a change before it answers a request."""
        nowhere = types.HoverParams(self.identifier("untitled:nowhere"), types.Position(0, 0))
        await self.client.text_document_hover_async(nowhere)

    async def until(self, condition):
        for _ in range(3000):
            if condition():
                return
            await asyncio.sleep(0.01)
        raise AssertionError(f"it did not happen: {self.client.diagnostics} {self.client.messages}")

    def diagnostics(self, name):
        return list(self.client.diagnostics.get(self.uri(name), ()))

    def marks(self, name):
        return [(each.code, self.marked(name, each.range)) for each in self.diagnostics(name)]

    def rules(self, name):
        return [each.code for each in self.diagnostics(name)]

    def findings(self, name):
        """The diagnostics in the form of `lint --format json`."""
        text = self.text(name)

        def place(position):
            lines = re.split("\r\n|\r|\n", text[: self.offset(text, position)].lstrip("\ufeff"))
            return len(lines), len(lines[-1]) + 1

        return [
            (
                *place(each.range.start),
                *place(each.range.end),
                each.code,
                SEVERITIES[each.severity],
                each.message,
            )
            for each in self.diagnostics(name)
        ]

    def linted(self, name):
        keys = ("line", "column", "end_line", "end_column", "rule", "severity")
        return [
            (*map(each.get, keys), f"{each['message']}\n{each['hint']}".strip())
            for each in self.workspace.findings("--no-cache")
            if each["path"] == name
        ]

    async def complete(self, name, marked):
        await self.type(name, marked)
        found = await self.client.text_document_completion_async(types.CompletionParams(**self.at))
        return {item.label: item for item in found.items}

    async def hover(self, name, marked):
        await self.type(name, marked)
        found = await self.client.text_document_hover_async(types.HoverParams(**self.at))
        return found and (self.marked(name, found.range), found.contents.value)

    async def definition(self, name, marked):
        await self.type(name, marked)
        found = await self.client.text_document_definition_async(types.DefinitionParams(**self.at))
        return [self.name(each.uri) for each in found or ()]

    async def references(self, name, marked, declaration=False):
        await self.type(name, marked)
        params = types.ReferenceParams(types.ReferenceContext(declaration), **self.at)
        found = await self.client.text_document_references_async(params)
        return [(self.name(each.uri), self.marked(self.name(each.uri), each.range)) for each in found]

    async def actions(self, name, marked, only=None):
        await self.type(name, marked)
        where, context = (
            types.Range(self.at["position"], self.at["position"]),
            types.CodeActionContext([], only),
        )
        params = types.CodeActionParams(self.identifier(name), where, context)
        return {action.title: action for action in await self.client.text_document_code_action_async(params)}

    def edited(self, text, edits):
        spans = [
            (self.offset(text, e.range.start), self.offset(text, e.range.end), e.new_text) for e in edits
        ]
        for start, end, new in sorted(spans, reverse=True):
            text = text[:start] + new + text[end:]
        return text

    async def apply(self, action):
        changes = dict(action.edit.changes or {})
        for change in action.edit.document_changes or ():
            if isinstance(change, types.CreateFile):
                self.workspace.write({self.name(change.uri): ""})
            else:
                changes[change.text_document.uri] = change.edits
        for uri, edits in changes.items():
            await self.type(self.name(uri), self.edited(self.text(self.name(uri)), edits))
