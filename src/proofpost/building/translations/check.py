"""Finds the translations that are missing, and those that do not have their source's tags."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proofpost.building.translations.catalogue import Catalogue, is_header, is_optional
from proofpost.building.translations.po_entries import Entry, Field
from proofpost.building.translations.rules import MISSING_TRANSLATION, TRANSLATION_MARKUP, TRANSLATION_TAGS
from proofpost.model.findings import Finding
from proofpost.providers.base import Provider
from proofpost.util.wording import listed, quoted, shorten

# A value that is known when building: `[[ name ]]` in a source.
VARIABLE = re.compile(r"%\((\w+)\)s")
# A no-break space counts as a word, since no provider takes it for a space.
_WORD = re.compile(r""""[^"]*"|'[^']*'|[\w.]+|[^ \t\r\n]""")
# The text that a tag prints when it has no value, as in `name or "friend"` and `name | default: "friend"`.
_FALLBACK = re.compile(r"""(\bor|\bdefault\s*:)\s*(?:"[^"\\{}]*"|'[^'\\{}]*')""")
# MJML reads the translated text, so an element such as mj-include there would act as a build tag.
_MJML_ELEMENT = re.compile(r"</?mj(?:ml|-[\w-]*)[^<>]*>?", re.I)
_LINE_BREAK = re.compile("[\x00-\x08\x0a-\x1f\x7f\x85\u2028\u2029]")


class _Tag(NamedTuple):
    """`meaning` is the same for two spellings of a tag that differ only in spaces or in fallback text."""

    start: int
    end: int
    role: str
    meaning: str


class _Fault(NamedTuple):
    start: int
    end: int
    message: str
    hint: str


def check_translations(catalogue: Catalogue, strings: Iterable[str], provider: Provider) -> list[Finding]:
    """The findings about these strings. One that the catalogue lacks has none, since `build` adds it."""
    findings = []
    for string in strings:
        entry = catalogue.entry(string)
        if entry is None or entry.is_obsolete:
            continue
        if catalogue.translations(entry):
            findings += tag_errors(catalogue, string, provider) or markup_warnings(
                catalogue, string, provider
            )
        elif not is_optional(string):
            findings.append(_missing(catalogue, entry))
    return sorted(set(findings), key=lambda finding: (finding.line, finding.column, finding.message))


def tag_errors(catalogue: Catalogue, string: str, provider: Provider) -> list[Finding]:
    entry = catalogue.entry(string)
    assert entry
    findings = []
    for form in entry.forms[: len(catalogue.translations(entry))]:
        # A language may use one form for both, so a plural form may follow either original.
        faults = [_tag_fault(original, form.text, provider) for original in entry.originals]
        fault = faults[0] if all(faults) else _variable_fault(entry.originals, form.text)
        if fault is None and is_header(string):
            fault = _header_fault(form)
        if fault:
            findings.append(TRANSLATION_TAGS.at(form.fragment(catalogue.source), *fault))
    return findings


def markup_warnings(catalogue: Catalogue, string: str, provider: Provider) -> list[Finding]:
    entry = catalogue.entry(string)
    assert entry
    findings = []
    for form in () if is_header(string) else entry.forms[: len(catalogue.translations(entry))]:
        if any("<" in text for text in (form.text, *entry.originals)):
            from proofpost.building.translations.markup import markup_fault

            faults = [markup_fault(original, form.text, provider) for original in entry.originals]
            if all(faults) and faults[0]:
                findings.append(TRANSLATION_MARKUP.at(form.fragment(catalogue.source), *faults[0]))
    return findings


def _missing(catalogue: Catalogue, entry: Entry) -> Finding:
    text, language = quoted(" ".join(entry.fields["msgid"].text.split())), catalogue.locale.name
    message, hint = f"{text} has no {language} translation", "Fill in msgstr, then run `proofpost build`."
    if any(form.text for form in entry.forms):
        if entry.is_fuzzy:
            message = f"the {language} translation of {text} is marked fuzzy, so it is not used"
            hint = 'Check it, remove the flag "fuzzy", then run `proofpost build`.'
        else:
            message = f"{text} lacks some of its {catalogue.plural_forms[0]} {language} plural forms"
    form = next((form for form in entry.forms if not form.text), entry.forms[0])
    return MISSING_TRANSLATION.at(catalogue.source, form.start, form.pieces[0][1] + 1, message, hint)


def _tags(text: str, provider: Provider) -> list[_Tag]:
    tags = [_Tag(*element.span(), "silent", element[0]) for element in _MJML_ELEMENT.finditer(text)]
    for start, end, role, _ in provider.tags(text):
        written = _FALLBACK.sub(r'\1 ""', text[start:end]) if role == "value" else text[start:end]
        tags.append(_Tag(start, end, role, " ".join(_WORD.findall(written))))
    return sorted(tags)


def _tag_fault(original: str, translation: str, provider: Provider) -> _Fault | None:
    wanted, found = _tags(original, provider), _tags(translation, provider)
    dropped = listed(shorten(original[tag.start : tag.end]) for tag in _surplus(wanted, found))
    hint = "Copy each tag from msgid as it is, and translate only the words around it."
    if added := _surplus(found, wanted):
        start, end = added[0][:2]
        tag = shorten(translation[start:end])
        change = f"has {tag} where the source has {dropped}" if dropped else f"adds {tag}"
        return _Fault(start, end, f"this translation {change}", _typing_hint(translation[start:end]) or hint)
    if dropped:
        return _Fault(0, len(translation), f"this translation drops {dropped}", hint)
    if _structure(wanted) != _structure(found):
        message = "this translation reorders a block's tags, or moves a tag into or out of a block"
        hint = "Keep the tags of a condition or loop in the order of msgid, with the same tags between them."
        return _Fault(0, len(translation), message, hint)
    return None


def _typing_hint(tag: str) -> str:
    """Advice for a tag that looks right, and that an editor's autocorrection or an apostrophe has spoilt."""
    outside = re.sub(r""""[^"]*"|'[^']*'""", "", tag)
    if re.search("[\xa0\u2000-\u200f\u202a-\u202f\u2060-\u2069\u3000\ufeff]", outside):
        return "This tag holds a no-break space or an invisible character. Copy it from msgid again."
    if re.search("[\xab\xbb\u2018-\u201f]", outside):
        return "Text inside a tag needs straight quotes, and these are typographic."
    if "'" in outside:
        return 'An apostrophe ends text in single quotes. Put the text in double quotes, written as \\".'
    return ""


def _surplus(tags: Sequence[_Tag], others: Sequence[_Tag]) -> list[_Tag]:
    """The tags that are left when each of `others` has been paired with one."""
    unpaired = Counter(tag.meaning for tag in others)
    left = []
    for tag in tags:
        unpaired[tag.meaning] -= 1
        left += [tag] if unpaired[tag.meaning] < 0 else []
    return left


def _structure(tags: Sequence[_Tag]) -> list[str]:
    """What is inside each block and branch, whatever the order of the values and whole blocks there."""

    def describe(block: list[list[str]]) -> str:
        return "(" + ";".join(",".join(sorted(branch)) for branch in block) + ")"

    open_blocks: list[list[list[str]]] = [[[]]]
    for tag in tags:
        if tag.role in ("value", "include"):
            open_blocks[-1][-1].append(tag.meaning)
        elif tag.role in ("if", "loop"):
            open_blocks.append([[tag.meaning], []])
        elif tag.role == "end" and len(open_blocks) > 1:
            closed = describe([*open_blocks.pop(), [tag.meaning]])
            open_blocks[-1][-1].append(closed)
        else:
            open_blocks[-1] += [[tag.meaning], []]
    return [describe(block) for block in open_blocks]


def _variable_fault(originals: Sequence[str], translation: str) -> _Fault | None:
    wanted = {variable[0] for original in originals for variable in VARIABLE.finditer(original)}
    hint = "Copy each %(name)s from msgid as it is. `build` puts a value in its place."
    for variable in VARIABLE.finditer(translation):
        if variable[0] not in wanted:
            return _Fault(*variable.span(), f"this translation adds {variable[0]}", hint)
    # A plural form may spell its number out, as in "one item".
    if len(originals) == 1 and (dropped := sorted(name for name in wanted if name not in translation)):
        return _Fault(0, len(translation), f"this translation drops {listed(dropped)}", hint)
    return None


def _header_fault(form: Field) -> _Fault | None:
    if found := _LINE_BREAK.search(form.text):
        message = "this translation goes into a header, which cannot hold a line break or control character"
        return _Fault(*found.span(), message, "Remove it.")
    if form.text.isspace():
        return _Fault(0, len(form.text), "this translation would leave a header blank", "Write the text.")
    return None
