"""Finds MIME parts and encoded header words whose bytes are not in the charset that they declare."""

from __future__ import annotations

import binascii
import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.providers.sparkpost.mime_encodings import ENCODED_WORD, codec_of, word_bytes

_LABEL = re.compile(r"""charset\s*=\s*["']?([^\s"';]+)""", re.I)
_WORD_RUN = re.compile(rf"{ENCODED_WORD}(?:\s*{ENCODED_WORD})*")
# A character or two in one of these may be valid UTF-8 by chance.
_EAST_ASIAN = ("gb", "big5", "euc", "shift", "cp9")


class WrongCharset(NamedTuple):
    """A declaration's range in the file. `fix` replaces that range, where the right charset is known."""

    start: int
    end: int
    message: str
    hint: str
    fix: str | None = None


def part_charset_fault(
    text: str, body: str, encoding: str, charset: str | None, declared: tuple[int, int]
) -> WrongCharset | None:
    """`declared` is the range of the part's Content-Type in `text`, which is empty if it has none."""
    # The file goes to SparkPost in JSON, so what is typed in it arrives as UTF-8.
    raw = body.encode(errors="replace")
    if encoding == "base64":
        raw = binascii.a2b_base64("".join(body.split()) + "==")
    elif encoding == "quoted-printable":
        raw = binascii.a2b_qp(raw)
    if label := _LABEL.search(text, *declared):
        return _fault("this part", raw, label[1], label.span(1))
    if charset or raw.isascii():
        return None
    hint = 'Add ; charset="utf-8" to its Content-Type.'
    if declared[0] == declared[1]:
        hint = 'Add the header Content-Type: text/plain; charset="utf-8".'
    if _as_utf8(raw) is None:
        hint = "Add the charset that it was written in to its Content-Type, such as ; charset=windows-1252."
    return WrongCharset(*declared, "this part has characters outside ASCII, but declares no charset", hint)


def header_charset_faults(text: str, start: int, end: int) -> Iterator[WrongCharset]:
    for run in _WORD_RUN.finditer(text, start, end):
        # Some mailers split a character between two words, and readers join them again.
        words = list(re.compile(ENCODED_WORD).finditer(text, *run.span()))
        if len({word[1].lower() for word in words}) == 1:
            raw = b"".join(word_bytes(word[2], word[3]) or b"" for word in words)
            if fault := _fault("this header", raw, run[1], run.span(1)):
                yield fault if len(words) == 1 else fault._replace(fix=None)


def _fault(what: str, raw: bytes, label: str, span: tuple[int, int]) -> WrongCharset | None:
    codec = "ascii" if "ascii" in label.lower() else codec_of(label)
    # Mail clients let a byte-order mark overrule the declaration.
    if raw.isascii() or raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        return None
    utf8 = _as_utf8(raw)
    if utf8 is None:
        if _fits(raw, codec):
            return None
        hint = "Some letters would be garbled. Declare the charset that it was written in"
        hint += ", which for Western text is probably windows-1252."
        return WrongCharset(*span, f"{what} declares {label}, but is not valid in that charset", hint)
    is_chance = codec.startswith(_EAST_ASIAN) and len(raw) - len(utf8) < 3 and _fits(raw, codec)
    if codec == "utf-8" or is_chance:
        return None
    message = f"{what} declares {label}, but is sent as UTF-8"
    return WrongCharset(*span, message, "Every letter outside ASCII would be garbled. Write utf-8.", "utf-8")


def _as_utf8(raw: bytes) -> str | None:
    return raw.decode() if _fits(raw, "utf-8") else None


def _fits(raw: bytes, codec: str) -> bool:
    try:
        raw.decode(codec)
    except UnicodeError:
        return False
    return True
