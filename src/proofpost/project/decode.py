"""Decodes a file's bytes to text, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.model.version import unix_lines

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(
    rb"""<(?:meta\b[^<>]{0,200}?charset|\?xml\b[^<>]{0,200}?encoding)\s*=\s*["']?\s*([\w.:-]+)""", re.I
)
_BINARY_FILES = {
    b"PK\x03\x04": "a Word, Pages or zip file",
    b"\xd0\xcf\x11\xe0": "a Word or Outlook file",
    b"%PDF-1.": "a PDF",
    b"bplist0": "a web archive",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"), "an image"),
}
_BINARY_STARTS = tuple(_BINARY_FILES)
_MIXED = "UTF-8 with text pasted in from Windows-1252 (Latin-1)"


class Decoded(NamedTuple):
    source: Source | None
    finding: Finding | None = None


def encoding_of(path: str, raw: bytes) -> str:
    """The encoding that a file shows by its mark, its zero bytes or its declaration; else UTF-8."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    if b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) // 8 and min(even, odd) * 4 < max(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
    # Valid UTF-8 wins over a declaration, which often outlives the conversion of its file. ISO-2022 is
    # valid UTF-8 too, and shows by its escapes.
    if path.lower().endswith((".html", ".htm")) and (b"\x1b$" in raw or not _is_utf8(raw)):
        return _declared_encoding(raw) or "utf-8"
    return "utf-8"


def decode(path: str, raw: bytes) -> Decoded:
    if raw.startswith(_BINARY_STARTS):
        what = next(what for start, what in _BINARY_FILES.items() if raw.startswith(start))
        hint = "Export its content as HTML or plain text, and save that here."
        return Decoded(None, common_rules.INVALID_ENCODING.on(path, f"this file is {what}, not text", hint))
    text = _plain_utf8(raw)
    encoding = encoding_of(path, raw) if text is None else "utf-8"
    try:
        source = _source(path, raw.decode(encoding) if text is None else text)
    except UnicodeDecodeError as error:
        return Decoded(None, _undecodable(path, raw, encoding, error.start))
    if (zero := source.text.find("\0")) >= 0:
        message = "this file holds a zero byte, so it is not text"
        hint = "Remove the byte. If the file is an image or a document, export its text instead."
        return Decoded(None, common_rules.INVALID_ENCODING.at(source, zero, zero + 1, message, hint))
    if source.text.startswith("version https://git-lfs.github.com/spec/"):
        hint = "Run `git lfs pull` (in a workflow, set `lfs: true`), or keep this file out of Git LFS."
        message = "this is a Git LFS pointer, not the file"
        return Decoded(None, common_rules.UNREADABLE_FILE.on(path, message, hint))
    if encoding.startswith("utf-"):
        return Decoded(source)
    declaration = re.search(_DECLARED.pattern.decode(), source.text, re.I)
    start, end = declaration.span(1) if declaration else (0, 0)
    message = f"this file is saved as {source.text[start:end] or encoding}, and will be sent as UTF-8"
    hint = 'Save it as UTF-8 and declare charset="utf-8".'
    return Decoded(source, common_rules.LEGACY_ENCODING.at(source, start, end, message, hint))


def _plain_utf8(raw: bytes) -> str | None:
    """The text of a file that can only be UTF-8, as nearly all are. This saves decoding it twice."""
    try:
        return None if b"\0" in raw or b"\x1b" in raw else raw.decode()
    except UnicodeDecodeError:
        return None


def _source(path: str, text: str) -> Source:
    return Source(path, unix_lines(text).lstrip("\ufeff"))


def _is_utf8(raw: bytes) -> bool:
    try:
        return raw.isascii() or bool(raw.decode())
    except UnicodeDecodeError:
        return False


def _declared_encoding(raw: bytes) -> str | None:
    # The web's table of labels, in which "iso-8859-1" means Windows-1252, as it does to every mail client.
    import webencodings

    declared = _DECLARED.search(raw)
    found = webencodings.lookup(declared[1].decode()) if declared else None
    if found is None or found.name.startswith(("utf-", "x-user", "replacement")):
        return None
    return str(found.codec_info.name)


def _undecodable(path: str, raw: bytes, encoding: str, offset: int) -> Finding:
    start = len(_source(path, raw[:offset].decode(encoding, "replace")).text)
    source = _source(path, raw[: offset + 400].decode(encoding, "replace"))
    message = f"byte 0x{raw[offset]:02X} is not valid {encoding.upper()}"
    hint = "Open the file in the encoding that it has, then save it as UTF-8."
    if encoding == "utf-8":
        likely = _likely_encoding(raw, offset)
        message += f"; the file is probably {likely}"
        if likely == _MIXED:
            hint = "Open it as UTF-8 and retype the pasted characters. Converting it would garble the rest."
    if path.lower().endswith(".eml"):
        hint += (
            ' In the same edit, declare charset="utf-8" in each part whose letters you converted, or readers'
            " will see them garbled. Parts in base64 or quoted-printable keep their charset."
        )
    return common_rules.INVALID_ENCODING.at(source, start, start + 1, message, hint)


def _likely_encoding(raw: bytes, offset: int) -> str:
    if b"\0" in raw:
        return "not text"
    if not raw[:offset].isascii():
        return _MIXED
    runs = re.findall(rb"[\x80-\xff]+", raw[offset : offset + 4000])
    # Western text has single accented letters among ASCII; other scripts have whole words of high bytes.
    if sum(map(len, runs)) < 2 * len(runs):
        return "Windows-1252 (Latin-1)"
    sample = raw[offset : offset + 4000]
    for name, script in (("Shift_JIS", "[ぁ-ヺ]"), ("EUC-JP", "[ぁ-ヺ]"), ("Windows-1251", "[а-я]")):
        letters = re.sub(r"[\x00-\x7f]", "", sample.decode(name, "replace"))
        if len(re.findall(script, letters)) > len(letters) * (0.7 if name == "Windows-1251" else 0.3):
            return name
    return "in a legacy code page, such as Windows-1252, GBK or EUC-KR"
