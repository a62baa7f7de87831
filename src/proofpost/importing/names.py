"""Decides from names alone what a file is for, and what its email is called."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

MJML, SUBJECT, JSON = "mjml", "subject", "json"
# The role of a file whose name does not tell, so that its content must.
UNKNOWN = "unknown"

_ENDINGS = [
    (re.compile(rf"(.*?)(?:{ending})", re.I | re.S), role)
    for ending, role in (
        (r"(?:^|\.)subject(?:\.txt|\.html)?|[-_]subject\.txt", SUBJECT),
        (r"(?:^|\.)amp(?:[-_.]?html)?|^amp_html\.html", "amp_html"),
        (r"(?:^|\.)html?", "html"),
        (r"(?:^|\.)te?xt", "text"),
        (r"\.eml", "email_rfc822"),
        (r"\.mjml", MJML),
        (r"(?:\.data|\.sample|\.meta)?\.json", JSON),
    )
]
_ENGINE_ENDING = re.compile(r"\.(?:hbs|handlebars|mustache|liquid|tmpl|tpl|tftpl)\Z", re.I)
_NO_EMAIL = re.compile(
    r"(?:readme|licen[cs]e|copying|changelog|contributing|authors|codeowners|notes|todo|robots|cmakelists"
    r"|requirements(?:[-_](?:dev|test))?|(?:make|docker|proc|gem|rake|jenkins|vagrant|just|pip)file)"
    r"(?:\.txt)?|(?:readme|changelog)\.html?",
    re.I,
)
# Names that say what a file or folder holds, and not which email it is.
_GENERIC = re.compile(r"|index|content|body|template|e?-?mail|message|main|html|te?xt|plain", re.I)
_COLLECTION = re.compile(
    r"(?:(?:e?-?mail|html|sparkpost)[-_ ]?)?templates?|e?-?mail(?:er)?s?|snippets?|blocks|partials|includes"
    r"|messages|views|src|source|dist|out|output|build(?:[-_]\w+)?|public|static|assets|html|samples|old|legacy",
    re.I,
)
_PART_FOLDER = re.compile(r"html|te?xt|plain|amp|subjects?|data|samples?|fixtures|test[-_]?data", re.I)
_TEXT_LABEL = re.compile(r"(?<=.)[-_.](?:(?:plain[-_]?)?te?xt|plain)\Z", re.I)
_LAYOUT = re.compile(r"_?layouts?|base", re.I)
_PARTIAL = re.compile(r"_.*|partials?|includes?|components|header|footer", re.I)


def split_name(name: str) -> tuple[str, str] | None:
    """A file's stem and role: a body part, MJML, SUBJECT, JSON or UNKNOWN. None if it is no email's file."""
    if _NO_EMAIL.fullmatch(name):
        return None
    name = _ENGINE_ENDING.sub("", name)
    for pattern, role in _ENDINGS:
        if match := pattern.fullmatch(name):
            return match[1], role
    return None if "." in name else (name, UNKNOWN)


def is_generic(stem: str) -> bool:
    return _GENERIC.fullmatch(stem) is not None


def without_text_label(stem: str) -> str:
    return _TEXT_LABEL.sub("", stem)


def is_part_folder(name: str) -> bool:
    """Whether a folder holds one part of the emails beside it, as text/ does in text/receipt.txt."""
    return _PART_FOLDER.fullmatch(name) is not None


def is_layout(name: str) -> bool:
    return _LAYOUT.fullmatch(name) is not None


def is_partial(name: str) -> bool:
    return _PARTIAL.fullmatch(name) is not None


@cache
def is_language(name: str) -> bool:
    match = re.fullmatch(r"([a-z]{2})(?:[-_](?:[a-z]{2}|han[st]|latn|cyrl|\d{3}))?", name, re.I)
    if match is None:
        return False
    from babel.localedata import exists

    return exists(match[1].lower())


def email_name(folders: Sequence[str], stem: str, *, owns_folder: bool) -> str:
    """What the email in `folders`/`stem` is called, with its language last.

    With `owns_folder`, the last folder holds no other email, so its name is the email's.
    """
    base, _, language = stem.rpartition(".")
    if not is_language(language):
        base, language = stem, ""
    language = language or next(filter(is_language, reversed(folders)), "")
    named = [name for name in folders if not (is_language(name) or _COLLECTION.fullmatch(name))]
    has_no_name = base.lower() in ("", "index", "content", "body") or (owns_folder and is_generic(base))
    if named and (has_no_name or (owns_folder and named[-1] == folders[-1])):
        base = named[-1]
    base = base or ("" if language else folders[-1] if folders else "email")
    if re.search(rf"[-_.]{re.escape(language)}\Z", base, re.I):
        language = ""
    return "-".join(filter(None, (base, language)))


def without_accents(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


# Latin letters that Unicode does not split into a plain letter and an accent.
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "ł": "l", "ı": "i", "þ": "th"})
