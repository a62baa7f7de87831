"""Decodes MIME bodies and headers, and keeps each character's place in the file."""

from __future__ import annotations

import binascii
import codecs
import re
from bisect import bisect_right
from collections.abc import Callable

from proofpost.model.source import Fragment, Source

_QUOTED_PRINTABLE = re.compile(r"=(?:([0-9A-Fa-f]{2})|[ \t]*(?:\r\n|\n|\r|\Z))")
ENCODED_WORD = r"=\?([^?\s*]+)[^?\s]{0,20}\?([BbQq])\?([^?\s]*)\?="
_HEADER_SPELLING = re.compile(rf"{ENCODED_WORD}(?:\s+(?==\?))?|[\r\n]+")


class Undecodable(ValueError):
    """A body is not what its Content-Transfer-Encoding says."""


class _Decoded:
    """Decoded text, built from stretches that each know their range in the file."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._offsets: list[int] = []
        self._ranges: list[tuple[int, int]] = []
        self._size = 0

    def add(self, text: str, start: int, end: int) -> None:
        if text:
            self._texts.append(text)
            self._offsets.append(self._size)
            self._ranges.append((start, end))
            self._size += len(text)

    def fragment(self, source: Source, start: int, encode: Callable[[str], str] | None) -> Fragment:
        def locate(offset: int) -> int:
            if offset >= self._size:
                return self._ranges[-1][1] if self._ranges else start
            index = bisect_right(self._offsets, offset) - 1
            first, last = self._ranges[index]
            return first + (offset - self._offsets[index]) * (last - first) // len(self._texts[index])

        return Fragment(source, "".join(self._texts), locate, encode)


def decode_body(source: Source, start: int, end: int, encoding: str, charset: str | None) -> Fragment:
    if encoding == "quoted-printable":
        return _quoted_printable(source, start, end, codec_of(charset))
    decoded, text = _Decoded(), source.text[start:end]
    if encoding != "base64":
        decoded.add(text, start, end)
        return decoded.fragment(source, start, str)
    if stray := re.search(r"[^A-Za-z0-9+/=\s]", text):
        raise Undecodable(f'Base64 cannot contain "{stray[0]}". Encode the part, or declare it as 8bit.')
    try:
        raw = binascii.a2b_base64("".join(text.split()) + "==")
    except binascii.Error:
        raise Undecodable("It is cut short. Encode the part again.") from None
    decoded.add(_decode_marked(raw, codec_of(charset)), start, end)
    return decoded.fragment(source, start, None)


def _decode_marked(raw: bytes, codec: str) -> str:
    """A byte-order mark settles the encoding, and is not part of the text."""
    import webencodings

    text: str = webencodings.decode(raw, webencodings.Encoding(codec, codecs.lookup(codec)))[0]
    return text


def decode_header(source: Source, start: int, end: int) -> Fragment:
    text, decoded, done = source.text, _Decoded(), start
    end = start + len(text[start:end].rstrip())
    editable = True
    for match in _HEADER_SPELLING.finditer(text, start, end):
        decoded.add(text[done : match.start()], done, match.start())
        if match[1]:
            decoded.add(_encoded_word(*match.groups()) or match[0], *match.span())
            editable = False
        done = match.end()
    decoded.add(text[done:end], done, end)
    return decoded.fragment(source, start, str if editable else None)


def _encoded_word(charset: str, encoding: str, payload: str) -> str | None:
    raw = word_bytes(encoding, payload)
    return None if raw is None else raw.decode(codec_of(charset), "replace")


def word_bytes(encoding: str, payload: str) -> bytes | None:
    try:
        return (
            binascii.a2b_base64(payload + "==") if encoding in "Bb" else binascii.a2b_qp(payload, header=True)
        )
    except ValueError:
        return None


def _quoted_printable(source: Source, start: int, end: int, codec: str) -> Fragment:
    text, decoded = source.text, _Decoded()
    decoder = codecs.getincrementaldecoder(codec)("replace")
    # A character may take several escapes; it is placed at the first.
    done = pending = start

    def add_literal(until: int) -> None:
        literal = text[done:until]
        decoded.add(decoder.decode(literal.encode()) if literal.isascii() else literal, pending, until)

    for escape in _QUOTED_PRINTABLE.finditer(text, start, end):
        if escape.start() > done:
            add_literal(escape.start())
            pending = escape.start()
        character = decoder.decode(bytes.fromhex(escape[1] or ""))
        decoded.add(character, pending, escape.end())
        if not decoder.getstate()[0]:
            pending = escape.end()
        done = escape.end()
    add_literal(end)
    return decoded.fragment(source, start, _quote)


def _quote(text: str) -> str:
    return re.sub(r"[^ -<>-~\n]", lambda match: "=" + match[0].encode().hex("=").upper(), text)


def codec_of(charset: str | None) -> str:
    """Python's codec for a charset that mail uses. Text that claims ASCII, or nothing known, is UTF-8."""
    import webencodings

    encoding = webencodings.lookup(charset) if charset and "ascii" not in charset.lower() else None
    if encoding is None or encoding.name in ("replacement", "x-user-defined"):
        return "utf-8"
    return str(encoding.codec_info.name)
