"""Edits the texts of a version that reach a recipient, including the encoded ones in a message.eml."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from proofpost.errors import RefusedError
from proofpost.model.source import Edit, Fragment, edited
from proofpost.model.version import Version
from proofpost.providers.base import EditsFor
from proofpost.providers.sparkpost.fields import HEADER_FIELDS, PARTS
from proofpost.providers.sparkpost.language.nodes import string_of
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.mime import MimeFault, split_message
from proofpost.providers.sparkpost.parsed_texts import macro_calls


def snippet_ids(text: str) -> Iterator[tuple[int, int]]:
    for tag, call in macro_calls(parse(text, "html"), "render_snippet") if "render_snippet" in text else ():
        name = string_of(call.arguments[0])
        if name and (start := text.rfind(name, *tag.span(call.arguments[0]))) >= 0:
            yield start, start + len(name)


def edit_texts(version: Version, edits_for: EditsFor) -> Version:
    def edit(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: edit(inner) for name, inner in value.items()}
        return edited(value, edits_for(value)) if isinstance(value, str) else value

    fields = {name: edit(version.get(name)) for name in (*HEADER_FIELDS, *PARTS)}
    if message := version.get("email_rfc822"):
        fields["email_rfc822"] = edit_message(message, lambda text, part: edits_for(text))
    return version.with_fields(fields)


def edit_message(text: str, edits_for: Callable[[str, str], Sequence[Edit]]) -> str:
    """Each text is edited as it reads once decoded, and the rest of the message keeps its bytes.

    `edits_for` takes a text, and the name of its part or "header".
    """
    fragments = _fragments(text)
    if fragments is None:
        raise RefusedError("its message cannot be parsed, so it cannot be changed for this target")
    wanted, in_file = [], []
    for fragment, part in fragments:
        edits = edits_for(fragment.text, part)
        wanted.append(edited(fragment.text, edits))
        if edits and part != "header" and fragment.encode is None:
            in_file.append(_as_base64(fragment, wanted[-1]))
        else:
            encode = fragment.encode or str
            in_file += [
                Edit(fragment.locate(start), fragment.locate(end), encode(new)) for start, end, new in edits
            ]
    result = edited(text, in_file)
    if [fragment.text for fragment, _ in _fragments(result) or ()] != wanted:
        raise RefusedError(
            "its message has encoded text that cannot be changed for this target",
            "In message.eml, write that header as plain text, or that part in UTF-8.",
        )
    return result


def _fragments(text: str) -> list[tuple[Fragment, str]] | None:
    """The headers and bodies, each with its part's name. Headers that give the structure are left out."""
    message = split_message(text)
    if isinstance(message, MimeFault):
        return None
    headers = [value for name, value in message.headers if not name.lower().startswith(("content-", "mime-"))]
    return [
        *((value, "header") for value in headers),
        *((body, part) for part, body in message.parts.items()),
    ]


def _as_base64(body: Fragment, text: str) -> Edit:
    """The part encoded again, with the line length and the outer blank lines that it had."""
    start = body.locate(0)
    stored = body.source.text[start : body.locate(len(body.text))]
    lines = stored.split()
    width = len(lines[0]) if len(lines) > 1 else max(76, len(lines[0]))
    encoded = "\n".join(re.findall(f".{{1,{width}}}", base64.b64encode(text.encode()).decode()))
    return Edit(start + len(stored) - len(stored.lstrip()), start + len(stored.rstrip()), encoded)
