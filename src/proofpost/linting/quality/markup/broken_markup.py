"""Recognises tags and comments that a typo has broken, so that the scanner can report them and read on."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.linting.quality.markup.elements import attribute_matches, word_set
from proofpost.linting.quality.markup.text_cache import cache_by_text
from proofpost.util.wording import shorten

# `href="https://example.com class="`: the quote that seems to end the value starts the next one.
_ENDS_IN_ATTRIBUTE = re.compile(r"\s[\w:-]{1,40} ?= ?\Z")
# `font-family: "Open Sans"`: after the quote that ends the value come words, and then another quote.
_QUOTED_WORDS = {quote: re.compile(rf"[\w#][^=<>{quote}]*{quote}") for quote in "\"'"}
_HOLDS_MARKUP = re.compile(r"[^<>]*>[^<]*<[a-zA-Z/!]")
_NEVER_MARKUP = word_set("align background bgcolor class height href id rel role src style target width")
_MAY_HOLD_MARKUP = ("data:", "mailto:", "javascript:")
_CONDITIONAL = re.compile(r"<!(?:--)?\[if[^\]]*\]>|(?:<!--\s*)?<!\[endif\](?:--)?>", re.I)
_SPACED_COMMENT_END = re.compile(r"--\s{1,99}>")


class Slip(NamedTuple):
    """What is wrong from `start` to `end`. `tag_end` is where a tag was meant to end, if it ran on."""

    start: int
    end: int
    message: str
    hint: str
    tag_end: int | None = None


def missing_bracket(tag: str, name: str) -> Slip:
    """Describes a tag that has no `>` before the next tag starts."""
    opening = f"</{name}" if tag.startswith("</") else f"<{name}"
    message = f"{shorten(opening)} has no >, so it swallows the next tag"
    return Slip(0, len(opening), message, "End the tag with >. If this is text, write its < as &lt;.")


@cache_by_text
def quote_slip(tag: str) -> Slip | None:
    """Finds the first attribute of a start tag that has a quote too few or too many."""
    for match in attribute_matches(tag):
        name, group = shorten(match[1]), match.lastindex or 1
        value, place = match[group], (match.start(), match.start(group))
        if group == 4 and value.endswith('"') and value.count('"') == 1:
            return Slip(*place, f"the value of {name} has no opening quote", f'Put a " after {name}=.')
        if group not in (2, 3):
            continue
        quote, after = tag[match.start(group) - 1], match.end()
        touches_next = tag[after : after + 1].strip() not in ("", ">") and not tag.startswith("/>", after)
        takes_next_quote = touches_next and _ENDS_IN_ATTRIBUTE.search(value[-50:])
        has_words_after = _QUOTED_WORDS[quote].match(tag, after) or (touches_next and value.endswith("url("))
        holds_markup = _HOLDS_MARKUP.match(value) and not value.lstrip().lower().startswith(_MAY_HOLD_MARKUP)
        if takes_next_quote or (name.lower() in _NEVER_MARKUP and holds_markup):
            message = f"the value of {name} has no closing quote, so it swallows what follows"
            tag_end = match.start(group) + value.index(">") + 1 if ">" in value else None
            return Slip(*place, message, f"End the value with a straight {quote}.", tag_end)
        if has_words_after:
            inner = "&#39;" if quote == "'" else "'" if name.lower() == "style" else "&quot;"
            hint = f"Inside the value, write {inner} for each {quote}."
            return Slip(after - 1, after, f"this quote ends the value of {name} early", hint)
    return None


@cache_by_text
def conditional_slip(marker: str) -> Slip | None:
    """Checks the start or end of a conditional comment, which Outlook knows only by its exact spelling."""
    if _CONDITIONAL.fullmatch(marker):
        return None
    before, _, rest = marker.partition("[")
    condition, _, after = rest.partition("]")
    words = condition.split()
    condition = "endif" if words[0].lower().startswith("end") else " ".join(words)
    meant = f"{''.join(before.split())}[{condition}]{''.join(after.split())}"
    message = "a space breaks this conditional comment, so Outlook does not obey it"
    return Slip(0, len(marker), message, f"Write it as {meant}")


def comment_slip(comment: str) -> Slip | None:
    """Finds the `-- >` that lets a comment run on to the end of the next one."""
    if end := _SPACED_COMMENT_END.search(comment, len("<!--"), comment.rfind("<!--")):
        message = "a space breaks the end of this comment, so it hides what follows"
        return Slip(*end.span(), message, "Write it as -->")
    return None
