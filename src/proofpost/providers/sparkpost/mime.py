"""Splits an email_rfc822 message into the headers and parts in which tags run.

The standard parser keeps no offsets, so the structure is cut here and only header parameters are left to it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from email.message import Message as Parameters
from typing import NamedTuple

from proofpost.model.source import Fragment, Source
from proofpost.providers.sparkpost.mime_charsets import (
    WrongCharset,
    header_charset_faults,
    part_charset_fault,
)
from proofpost.providers.sparkpost.mime_encodings import Undecodable, decode_body, decode_header
from proofpost.util import limits
from proofpost.util.wording import quoted

PART_TYPES = {"text/html": "html", "text/plain": "text", "text/x-amp-html": "amp_html"}

_BREAK = r"(?:\r\n|\n|\r)"
_HEADER = re.compile(rf"([!-9;-~]+)[ \t]*:[ \t]*([^\r\n]*(?:{_BREAK}[ \t][^\r\n]*)*)(?:{_BREAK}|\Z)")
_LINE = re.compile(rf"([^\r\n]*){_BREAK}?")


class MimeFault(NamedTuple):
    start: int
    end: int
    message: str
    hint: str = ""


class Header(NamedTuple):
    """`value` is unfolded, and its encoded words are decoded."""

    name: str
    value: Fragment


@dataclass
class Message:
    """`parts` has the first html, text and amp_html that is no attachment, each after transfer decoding.

    `unrendered` has the ranges of all other parts. `warnings` are flaws that the server may let pass.
    """

    headers: Sequence[Header] = ()
    parts: dict[str, Fragment] = field(default_factory=dict)
    unrendered: list[tuple[int, int]] = field(default_factory=list)
    warnings: list[MimeFault] = field(default_factory=list)
    wrong_charsets: list[WrongCharset] = field(default_factory=list)

    def header(self, name: str) -> Fragment | None:
        return next((header.value for header in self.headers if header.name.lower() == name), None)


class _Unparseable(Exception):
    def __init__(self, start: int, end: int, message: str, hint: str = "") -> None:
        self.fault = MimeFault(start, end, message, hint)


def split_message(text: str, path: str = "") -> Message | MimeFault:
    """The message, or why the server could not parse it. Each fragment's `locate` leads back into `text`."""
    message = Message()
    try:
        _read_entity(Source(path, text), 0, len(text), (), message)
    except _Unparseable as error:
        return error.fault
    return message


def _read_entity(source: Source, start: int, end: int, parents: tuple[str, ...], message: Message) -> None:
    headers, body = _read_headers(source, start, end)
    if not parents:
        if not headers:
            hint = "Start with From:, Subject: and a blank line."
            raise _Unparseable(0, 0, "the message has no headers", hint)
        message.headers = headers
        message.wrong_charsets += header_charset_faults(source.text, start, body)
    named = {header.name.lower(): header.value for header in reversed(headers)}
    declared = named.get("content-type")
    span = (declared.locate(0), declared.locate(len(declared.text))) if declared else (start, start)
    parameters = _parameters(named)
    content_type = parameters.get_content_type()
    try:
        boundary, charset = parameters.get_boundary(), parameters.get_content_charset()
    except (TypeError, ValueError):  # The standard parser trips over some malformed continuations.
        raise _Unparseable(*span, "the parameters of this Content-Type are malformed") from None
    part = PART_TYPES.get(content_type)
    if parameters.get_content_disposition() == "attachment":
        message.unrendered.append((body, end))
    elif content_type.startswith("multipart/"):
        if len(parents) >= limits.BLOCK_DEPTH:
            raise _Unparseable(*span, f"parts are nested more than {limits.BLOCK_DEPTH} deep")
        for inner in _sections(source.text, body, end, boundary, span, message):
            _read_entity(source, *inner, (*parents, content_type), message)
    elif part is None or part in message.parts:
        message.unrendered.append((body, end))
    elif part == "amp_html" and "multipart/alternative" not in parents:
        hint = "Put it there, together with an HTML or plain text part."
        raise _Unparseable(*span, "the AMP part is not inside multipart/alternative", hint)
    else:
        encoding = parameters.get("content-transfer-encoding", "").strip().lower()
        try:
            message.parts[part] = decode_body(source, body, end, encoding, charset)
        except Undecodable as error:
            words = f"this {content_type} part is not valid base64"
            raise _Unparseable(body, end, words, str(error)) from None
        if fault := part_charset_fault(source.text, source.text[body:end], encoding, charset, span):
            message.wrong_charsets.append(fault)


def _read_headers(source: Source, start: int, end: int) -> tuple[list[Header], int]:
    """An entity's headers, and where its body starts."""
    headers = []
    while header := _HEADER.match(source.text, start, end):
        headers.append(Header(header[1], decode_header(source, *header.span(2))))
        start = header.end()
    line = _LINE.match(source.text, start, end)
    assert line
    if line[1]:
        hint = "Indent a line that continues a header, and leave a blank line before the body."
        if start == 0 and line[1].startswith("From "):
            hint = "A mail client put this line here when it saved the message. Remove it."
        raise _Unparseable(*line.span(1), f"{quoted(line[1])} is not a header", hint)
    return headers, line.end()


def _parameters(headers: Mapping[str, Fragment]) -> Parameters:
    parameters = Parameters()
    for name in ("content-type", "content-disposition", "content-transfer-encoding"):
        if name in headers:
            # The standard parser takes quadratic time over parameters, and no real ones are this long.
            parameters[name] = headers[name].text[:2000]
    return parameters


def _sections(
    text: str, start: int, end: int, boundary: str | None, declared: tuple[int, int], message: Message
) -> Iterator[tuple[int, int]]:
    if not boundary:
        raise _Unparseable(
            *declared, "this multipart Content-Type has no boundary", 'Add ; boundary="…" to it.'
        )
    opened = None
    for line in re.compile(rf"--{re.escape(boundary)}(--)?[ \t]*(?:{_BREAK}|\Z)").finditer(text, start, end):
        if text[line.start() - 1] not in "\r\n":
            continue
        if opened is not None:
            # The line break before a boundary belongs to the boundary.
            yield opened, max(opened, line.start() - (2 if text.endswith("\r\n", 0, line.start()) else 1))
        if line[1]:
            if opened is None:
                break
            return
        opened = line.end()
    if opened is None:
        hint = f"Start each part with a line {quoted('--' + boundary)}."
        raise _Unparseable(*declared, f"no part starts with the boundary {quoted(boundary)}", hint)
    hint = f"End the last part with a line {quoted(f'--{boundary}--')}."
    message.warnings.append(MimeFault(*declared, f"the boundary {quoted(boundary)} is never closed", hint))
    yield opened, end
