"""Repairs the inside of a broken tag: undoes an editor's damage and other languages' habits."""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.guess_statement import statement_meant
from proofpost.providers.sparkpost.language.nodes import Fault
from proofpost.providers.sparkpost.language.tokens import KEYWORDS, STRING
from proofpost.util.wording import quoted

MARKUP = r"""</?[A-Za-z][\w:-]*(?:\s+[\w:-]+\s*=\s*(?:"[^"<>]*"|'[^'<>]*'|[^\s"'<>]+))*\s*/?>|<!--[^<>]*-->"""

_SINGLE, _DOUBLE = "'‘’‚‛′´`", '"“”„‟″«»'
_OPERATORS = {"===": "==", "!==": "!=", "<>": "!=", "=>": ">=", "=<": "<=", "&&": "and", "||": "or"}
_OPERATORS |= {"≠": "!=", "≥": ">=", "≤": "<=", "×": "*", "÷": "/", "−": "-"}
_WORDS = {"eq": "==", "ne": "!=", "neq": "!=", "gt": ">", "lt": "<", "ge": ">=", "le": "<=", "mod": "%"}
_WORDS |= {"gte": ">=", "lte": "<=", "equals": "==", "is": "==", "is not": "!=", "and": "and", "or": "or"}
_ANY_KEYWORD = "|".join(sorted(KEYWORDS))
_ENDS_IN_KEYWORD = re.compile(r"\b(?:if|elseif|each|and|or|not)$")
_STARTS_WITH_KEYWORD = re.compile(r"(?:and|or|then)\b")


class Replacement(NamedTuple):
    """What to put in a match's place, and why. It is `certain` if nothing else can have been meant."""

    text: str
    message: str
    certain: bool = True


class Repair(NamedTuple):
    pattern: str
    change: Callable[[re.Match[str]], Replacement | None]


class TagUnderRepair:
    """The inside of a tag under repair. `first` is the first fault repaired, with its original range."""

    def __init__(self, text: str) -> None:
        self.text, self.certain = text, True
        self.first: Fault | None = None
        self._size = len(text)
        # Where each character was in the original; None for a new one.
        self._origins: list[int | None] = list(range(len(text)))

    def apply(self, repairs: Iterable[Repair]) -> None:
        for repair in repairs:
            # Strings are matched only to be passed over.
            matches = re.finditer(rf"""{STRING}|(?P<found>{repair.pattern})|["'].*""", self.text, re.S)
            changes = [(m, c) for m in matches if m["found"] is not None and (c := repair.change(m))]
            if changes and self.first is None:
                match, change = changes[0]
                self.first = Fault(*match.span(), change.message)
            for match, change in reversed(changes):
                self._replace(*match.span(), change.text)
                self.certain &= change.certain

    def edits(self, offset: int) -> tuple[Edit, ...]:
        """The changes as edits to a text that has the original at `offset`."""
        edits, expected, new = [], 0, ""
        for character, origin in zip(self.text + " ", [*self._origins, self._size], strict=True):
            if origin is None:
                new += character
                continue
            if new or origin > expected:
                edits.append(Edit(offset + expected, offset + origin, new))
            expected, new = origin + 1, ""
        return tuple(edits)

    def _replace(self, start: int, end: int, text: str) -> None:
        origins: list[int | None] = [None] * len(text)
        if len(text) == end - start:
            pairs = zip(self.text[start:end], text, self._origins[start:end], strict=True)
            origins = [origin if old == new else None for old, new, origin in pairs]
        self._origins[start:end] = origins
        self.text = self.text[:start] + text + self.text[end:]


def _straighten_quotes(match: re.Match[str]) -> Replacement | None:
    text = match[0]
    family = _SINGLE if text[0] in _SINGLE else _DOUBLE
    if len(text) < 2 or text[-1] not in family or text[0] == text[-1] == family[0]:
        return None
    content = text[1:-1]
    quote = next((q for q in (family[0], '"', "'") if q not in content), family[0])
    style = "backticks" if "`" in (text[0], text[-1]) else "curly quotes"
    return Replacement(
        quote + content + quote, f"a string needs straight quotes, not {style}", quote not in content
    )


def _unescape(match: re.Match[str]) -> Replacement | None:
    # Each save in an editor may have escaped the ampersand once more.
    character = html.unescape(re.sub("^&(?:amp;)+(?=.)", "&", match[0]))
    return (
        Replacement(character, f"the HTML entity {match[0]} is inside a tag") if len(character) == 1 else None
    )


def _unquote(match: re.Match[str]) -> Replacement | None:
    # A tag with real spaces was not URL-encoded, so its %20 is the remainder operator and 20.
    if " " in match.string:
        return None
    return Replacement(chr(int(match[0][1:], 16)), f"the URL escape {match[0]} is inside a tag")


def _invisible_character(match: re.Match[str]) -> Replacement | None:
    character = match[0]
    name = unicodedata.name(character, "control character").lower()
    message = f"an invisible character, U+{ord(character):04X} ({name}), is inside a tag"
    if character.isspace():
        return Replacement(" ", message)
    if unicodedata.category(character) not in ("Cf", "Cc") and "variation selector" not in name:
        return None
    before, after = match.string[: match.start()], match.string[match.end() :]
    # Between two words it may stand for a space, and without one a keyword would become part of a name.
    between_words = before[-1:].isalnum() and after[:1].isalnum()
    if between_words and (_ENDS_IN_KEYWORD.search(before[-10:]) or _STARTS_WITH_KEYWORD.match(after)):
        return Replacement(" ", message, certain=False)
    return Replacement("", message)


def _spaced(match: re.Match[str], word: str) -> str:
    """`word`, kept apart from its neighbours."""
    before, after = match.string[match.start() - 1 : match.start()], match.string[match.end() :][:1]
    if not word.isalpha():
        return word
    return ("" if before.strip("( \t\r\n") == "" else " ") + word + ("" if after.isspace() else " ")


def _operator(match: re.Match[str], right: str, certain: bool = True) -> Replacement:
    return Replacement(_spaced(match, right), f'SparkPost writes "{match[0]}" as "{right}"', certain)


def _word_operator(match: re.Match[str]) -> Replacement | None:
    right = _WORDS[" ".join(match[0].lower().split())]
    before = match.string[: match.start()].rstrip()[-10:]
    if match[0] == right or _ENDS_IN_KEYWORD.search(before):
        return None
    # "is" also starts tests such as "is defined", which are not comparisons.
    return _operator(match, right, certain=not match[0].lower().startswith("is"))


def _first_word(match: re.Match[str]) -> Replacement | None:
    word, alone = match[0].strip(), not match.string[match.end() :].strip()
    meant = statement_meant(word, alone=alone)
    if meant is None or word in (meant.kind, "unless", "with", "while"):
        return None
    if meant.kind == "end" and not alone:
        return None
    text = match[0].replace(word, meant.kind)
    return Replacement(text, f'SparkPost has no {quoted(word)}; its keyword is "{meant.kind}"', meant.certain)


def _keyword_key(match: re.Match[str]) -> Replacement:
    key = match[0][1:]
    return Replacement(f"['{key}']", f'"{key}" is a keyword, so it cannot follow a dot')


def _dotted_index(match: re.Match[str]) -> Replacement:
    # The languages that allow this count from 0.
    index = int(match[0].strip(".[]")) + 1
    return Replacement(f"[{index}]", "an index goes in brackets, and counts from 1", certain=False)


_QUOTES = Repair(
    "|".join(rf"[{family}].*?(?:[{family}](?!\w)|$)" for family in (_SINGLE, _DOUBLE)), _straighten_quotes
)
DAMAGE = (
    _QUOTES,
    # The author may have wanted the formatting, outside the tag.
    Repair(MARKUP, lambda match: Replacement("", f"the markup {quoted(match[0])} is inside a tag", False)),
    Repair(r"&(?:amp;)*#?\w{1,10};", _unescape),
    Repair(r"%(?:2[027]|5[BbDd])", _unquote),
    _QUOTES,
    Repair(r"[^\t-\r -~]", _invisible_character),
)
HABITS = (
    Repair(
        r"(?i:\belse(?:\s+if\b|-if(?=\s+\S)))",
        lambda match: Replacement("elseif", f"{quoted(match[0])} is one word in SparkPost"),
    ),
    Repair(
        r"(?i:^\s*for\s+each(?=\s))",
        lambda match: Replacement("each", 'SparkPost has no "for each"; its keyword is "each"'),
    ),
    Repair(
        r"(?i:\bend[\s-]+(?:if|each|for|foreach)(?=\s*$)|/\s*(?:if|each|end)(?=\s*$))",
        lambda match: Replacement("end", f'SparkPost closes every block with "end", not {quoted(match[0])}'),
    ),
    Repair(r"^\s*\w+(?=[\s(]|$)", _first_word),
    Repair("|".join(map(re.escape, _OPERATORS)), lambda match: _operator(match, _OPERATORS[match[0]])),
    Repair(r"(?<![=!<>~])=(?!=)", lambda match: Replacement("==", 'a comparison needs "==", not "="')),
    Repair(r"!(?=\s*[\w(!#])", lambda match: _operator(match, "not")),
    Repair(r"(?<![\w.])(?:NOT|Not)(?=\s+[\w#]|\s*\()", lambda match: _operator(match, "not")),
    Repair(rf"""(?<=[\w)\]'"]\s)(?i:is\s+not|{"|".join(_WORDS)})(?=\s+[\w("'#-])""", _word_operator),
    Repair(r"\?\?|\?:", lambda match: _operator(match, "or", certain=False)),
    Repair(r"(?<=\w)->(?=[A-Za-z_])", lambda match: _operator(match, ".", certain=False)),
    Repair(
        r"(?:(?<=\bif\s)|(?<=\beach\s))\.(?=[A-Za-z_])",
        lambda match: Replacement("", "a leading dot is Go's template syntax", False),
    ),
    Repair(r"[–—]", lambda match: _operator(match, "-", certain=False)),
    Repair(rf"(?<=[\w)\]])\.(?:{_ANY_KEYWORD})\b(?!-\w)", _keyword_key),
    Repair(r"(?<=[\w)\]])\.(?:\d{1,9}\b|\[\d{1,9}\])", _dotted_index),
    Repair(r"[:;](?=\s*$)", lambda match: Replacement("", f'a tag cannot end with "{match[0]}"')),
    Repair(r"\s+do(?=\s*$)", lambda match: Replacement("", 'a tag cannot end with "do"')),
    Repair(r"(?<!\w)\$(?=[A-Za-z_])", lambda match: Replacement("", 'a name cannot start with "$"', False)),
)
