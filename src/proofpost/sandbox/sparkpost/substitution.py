"""Compiles and renders the substitution language in `content`, reporting failures as SparkPost does."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import RenderError, render
from proofpost.providers.sparkpost.mime import PART_TYPES, MimeFault, split_message
from proofpost.sandbox.sparkpost.content import MESSAGE
from proofpost.sandbox.sparkpost.errors import refusal
from proofpost.sandbox.sparkpost.protocol import PARTS
from proofpost.sandbox.store import Record

# Takes a snippet's id and the name of a part.
_FindSnippet = Callable[[str, str], str | None]
# The header that each field of `content` becomes.
_HEADER_NAMES = {"subject": "Subject", "from": "From", "reply_to": "Reply-To"}
_MIME_TYPES = {part: mime_type for mime_type, part in PART_TYPES.items()}


class TemplateText(NamedTuple):
    """A body or a header value. `part` tells the parser which it is, and `label` names it in errors."""

    text: str
    part: str
    label: str

    def failure(self, verb: str, offset: int, message: str) -> Record:
        if self.part == "header":
            name = self.label.removeprefix("Header:")
            return {"description": f"Error while {verb} header {name}: {message}", "part": self.label}
        line = self.text.count("\n", 0, offset) + 1
        description = f"Error while {verb} part {self.label}: line {line}: {message}"
        return {"description": description, "part": self.label, "line": line}

    def syntax_failure(self) -> Record | None:
        errors = parse(self.text, self.part).errors
        return self.failure("compiling", errors[0].start, errors[0].message) if errors else None


def check_syntax(content: Record) -> None:
    def check(source: TemplateText) -> str:
        if failure := source.syntax_failure():
            raise refusal(422, 3000, "substitution language syntax error in template content", **failure)
        return source.text

    _map_texts(content, check)


def render_content(content: Record, data: Mapping[str, Any], snippet: _FindSnippet) -> Record:
    """Render every field. A whole message comes back split into the usual fields."""

    def fill(source: TemplateText) -> str:
        def included(id: str) -> str | None:
            return None if source.part == "header" else snippet(id, source.part)

        try:
            return render(parse(source.text, source.part), data, included)
        except RenderError as error:
            failure = source.failure("rendering", error.start, error.message)
            if error.snippet is not None:  # The offset is into another text.
                description = f"Error while rendering snippet {error.snippet}: {error.message}"
                failure = {"description": description, "part": source.label}
            raise refusal(422, 3001, "substitution language render error", **failure) from None

    return _map_texts(content, fill)


def senders(message: str) -> dict[str, str | None]:
    """The sender and the reply address of a whole message."""
    fields = _message_fields(message)
    return {name: fields.get(name) for name in ("from", "reply_to")}


def uses_snippet(content: Record, id: str) -> bool:
    fields = _message_fields(content[MESSAGE]) if MESSAGE in content else content
    call = re.compile(rf"""render_snippet\s*\(\s*(["']){re.escape(id)}\1\s*\)""")
    return any(call.search(fields.get(part) or "") for part in PARTS)


def _map_texts(content: Record, change: Callable[[TemplateText], str]) -> Record:
    whole = MESSAGE in content
    fields = _message_fields(content[MESSAGE]) if whole else content

    def header(name: str, text: str) -> str:
        return change(TemplateText(text, "header", f"Header:{name}"))

    changed: Record = {}
    for field, value in fields.items():
        if value is None:
            continue
        if field in PARTS:
            changed[field] = change(TemplateText(value, field, _MIME_TYPES[field] if whole else field))
        elif field == "headers":
            pairs = value if whole else value.items()
            changed[field] = {name: header(name, text) for name, text in pairs}
        elif isinstance(value, dict):
            changed[field] = {key: header("From", text) for key, text in value.items() if text is not None}
        else:
            changed[field] = header(_HEADER_NAMES[field], value)
    return changed


def _message_fields(text: str) -> Record:
    """A whole message as the fields of ordinary content, but with headers as pairs: a name may repeat."""
    message = split_message(text)
    if isinstance(message, MimeFault):
        raise refusal(422, 3020, "failed to parse MIME message", message.message)
    fields: Record = {part: fragment.text for part, fragment in message.parts.items()}
    for field, name in _HEADER_NAMES.items():
        if value := message.header(name.lower()):
            fields[field] = value.text
    own_field = {name.lower() for name in _HEADER_NAMES.values()}
    others = [(name, value.text) for name, value in message.headers if name.lower() not in own_field]
    return {**fields, "headers": others}
