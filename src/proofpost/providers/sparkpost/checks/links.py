"""Checks the tags inside links, and the attributes that control link tracking."""

from __future__ import annotations

import re
from collections.abc import Iterator

from proofpost.model.findings import Finding
from proofpost.providers.content.texts import compiled, matches_at
from proofpost.providers.sparkpost.checks.dialect import written
from proofpost.providers.sparkpost.checks.sizes import utf8_size
from proofpost.providers.sparkpost.language.nodes import Tag
from proofpost.providers.sparkpost.parsed_texts import ParsedText
from proofpost.providers.sparkpost.rules import LINK_ATTRIBUTE, LINK_SPACING
from proofpost.util.wording import listed, nearest, quoted

_LINKNAME_BYTES = 63
# Each attribute, and its values where they are few.
_ATTRIBUTES = {"linkname": (), "sublink": (), "unsubscribe": ("1", "0"), "clicktrack": ("0", "1")}
_ATTRIBUTE = (
    r"""(?i)(?<![\w/.-])(?P<name>(?:data[-=_.: ]?)?msys[-_]?(?P<key>[\w-]{1,40}))\s?=\s?"""
    r"""(?:"(?P<double>[^"]{0,2000})"|'(?P<single>[^']{0,2000})'|(?P<bare>[^\s"'<>\]]{0,2000}))"""
)
_NEARBY = 2000


def check_links(parsed: ParsedText) -> Iterator[Finding]:
    template = parsed.template
    if template.part == "header":
        return
    if template.links:
        branch_starts = {after: template.tags[before].end for before, after in template.following.items()}
        for index, tag in enumerate(template.tags):
            link = template.links.get(tag.start)
            if link is None or tag.broken:
                continue
            if tag.kind in ("elseif", "else", "end") and link.start >= branch_starts.get(index, tag.end):
                message = f"nothing separates this {{{{{tag.kind}}}}} from the link before it"
                hint = (
                    "SparkPost would read it as part of the link. "
                    "Put white space or the link's closing quote before it."
                )
                yield LINK_SPACING.at(parsed.text, tag.start, tag.end, message, hint)
            elif link.in_query:
                yield from _spaces_in_query(parsed, tag)
    # Searching backwards is quicker than `in`, and so is looking for one character first.
    if template.text.rfind("msys") >= 0 or any(matches_at("Y", "(?<=MS)YS", template.text)):
        for match in _attributes(parsed):
            yield from _attribute(parsed, match)


def _attributes(parsed: ParsedText) -> Iterator[re.Match[str]]:
    """Tries the pattern only beside each "msys", since a search would try it at every character."""
    text, in_tag, end = parsed.template.text, written(parsed).in_tag, 0
    found = (word.start() - len("ms") for sign in "yY" for word in matches_at(sign, "(?i)(?<=ms)ys", text))
    for word in sorted(found):
        for start in (word - len("data-"), word - len("data"), word):
            if start >= end and (match := compiled(_ATTRIBUTE).match(text, start)):
                end = match.end()
                if not in_tag(start):
                    yield match


def _spaces_in_query(parsed: ParsedText, tag: Tag) -> Iterator[Finding]:
    source = parsed.template.text[tag.start : tag.end]
    braces = 3 if tag.raw else 2
    inside = source[braces:-braces]
    if not re.search(r"\s", inside):
        return
    message = "SparkPost allows no spaces in a tag in a link's query string"
    tight = source[:braces] + inside.strip() + source[-braces:]
    if re.search(r"\s", tight):
        hint = "Put the condition around the whole link, or compute the value in your application."
        yield LINK_SPACING.at(parsed.text, tag.start, tag.end, message, hint)
    else:
        yield LINK_SPACING.at(parsed.text, tag.start, tag.end, message, f"Write {tight}.", fix=tight)


def _attribute(parsed: ParsedText, match: re.Match[str]) -> Iterator[Finding]:
    text, is_html = parsed.template.text, parsed.name != "text"
    before = text[max(match.start() - _NEARBY, 0) : match.start()]
    in_brackets = before.rfind("[[") > max(before.rfind("]]"), before.rfind("\n"))
    key = match["key"].lower()
    key = key if key in _ATTRIBUTES else nearest(key, _ATTRIBUTES) or ""
    name, value = f"data-msys-{key}", match["double"] or match["single"] or match["bare"] or ""
    fix = None
    if not key:
        message = f"there is no link attribute {quoted(match['name'])}"
        hint = f"SparkPost knows {listed(f'data-msys-{known}' for known in _ATTRIBUTES)}."
    elif match["name"].lower() != name:
        message, hint = f"{quoted(match['name'])} is misspelt, so it has no effect", f"Write {name}."
        fix = name if re.sub(r"[\W_]", "", match["name"].lower()) == name.replace("-", "") else None
    elif is_html and in_brackets:
        message, hint = (
            "a link attribute in [[…]] works only in a text part",
            f'In HTML, write <a {name}="…" href="…">.',
        )
    elif not is_html and (not in_brackets or not before[: before.rfind("[[")][-1:].strip()):
        message = f"in a text part, {name} must follow its link directly, in double brackets"
        hint = f'Write https://example.com/[[{name}="…"]].'
    elif not is_html and key == "linkname":
        message, hint = "links in a text part cannot be named", "Name the link in the HTML part only."
    elif "{{" in value:
        return
    elif key == "linkname" and (size := utf8_size(value)) > _LINKNAME_BYTES:
        message, hint = (
            f"this link's name has {size} bytes",
            f"SparkPost's reports keep only the first {_LINKNAME_BYTES}. Shorten it.",
        )
    elif _ATTRIBUTES[key] and value not in _ATTRIBUTES[key]:
        message, hint = f"{name} cannot be {quoted(value)}", 'Write "1" for on or "0" for off.'
    else:
        return
    yield LINK_ATTRIBUTE.at(parsed.text, *match.span("name"), message, hint, fix=fix)
