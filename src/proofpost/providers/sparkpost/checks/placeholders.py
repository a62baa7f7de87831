"""Finds text that was meant to be replaced, but that SparkPost does not see as a tag."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.providers.sparkpost.parsed_texts import ParsedText, literal_matches
from proofpost.providers.sparkpost.rules import FOREIGN_SYNTAX, STRAY_BRACES
from proofpost.util import limits
from proofpost.util.wording import quoted, shorten

_AS_IT_STANDS = "SparkPost would send it as it stands."
_NAME = r"[A-Za-z_][\w.]{0,80}"


class _Foreign(NamedTuple):
    """`sign` is in every match, and is looked for first because that is much quicker."""

    sign: str
    pattern: re.Pattern[str]
    origin: str


# Each pattern's group is the name or statement in the placeholder.
_FOREIGN = (
    _Foreign("|", re.compile(r"\*\|([A-Za-z][^|\n<>]{0,80})\|\*"), "a Mailchimp merge tag"),
    _Foreign("%}", re.compile(r"\{%-?\s{0,20}([a-z][^{}]{0,300}?)-?%\}"), "a Liquid or Jinja tag"),
    _Foreign("%>", re.compile(r"<%[=-]? ?([A-Za-z_@][^%\n]{0,200})%>"), "an ERB, EJS or SendGrid tag"),
    _Foreign("%%", re.compile(r"%%([A-Za-z_][\w .]{2,80})%%"), "another provider's merge field"),
    _Foreign("%r", re.compile(rf"%recipient[._]({_NAME})%"), "a Mailgun variable"),
    _Foreign("$", re.compile(rf"\$\{{({_NAME})\}}"), "another language's placeholder"),
)
_PERCENT_SIGN = re.compile("%[}>%r7]")
_FOREIGN_STATEMENTS = (
    (r"(?:if|ifnot|unless)\b", "Write {{if …}} … {{end}}."),
    (r"(?:elsif|elif|elseif|else)\b", "Write {{elseif …}} or {{else}}."),
    (r"for\b", "Write {{each items}} … {{end}}, and read each element as loop_var."),
    (r"end(?:\b|if|for|unless)", "Write {{end}}."),
    (r"(?:include|render)\b", 'Write {{render_snippet("id")}}.'),
)
_CONTINUES_BLOCK = re.compile(r"end(?:\b|if|for|unless|case|raw|comment|capture)|els|elif|when\b", re.I)
_ENCODED = re.compile(
    rf"(?:%7[Bb]){{2,3}}(?:%20)?({_NAME}(?:(?:%(?:2[027]|5[BbDd]))[\w.]*){{0,20}}?)(?:%20)?(?:%7[Dd]){{2,3}}"
)
# The second brace may be there, behind markup or an invisible character.
_HALF_OPEN = re.compile(
    r"\{(?:(?:(?:<[^<>{}]{1,200}>){1,4}|[\u200b-\u200d\ufeff])\{(?:</\w+>){0,4})?"
    rf"( ?(?:(?:if|elseif|each|{_NAME} or) [^{{}}\n]{{1,80}}|{_NAME} ?))\}}\}}"
)


def check_placeholders(parsed: ParsedText) -> Iterator[Finding]:
    text = parsed.template.text
    signs = {*_PERCENT_SIGN.findall(text), *(sign for sign in "|$" if sign in text)}
    for foreign in _FOREIGN:
        if foreign.sign in signs:
            yield from _foreign(parsed, foreign)
    for match in literal_matches(parsed.template, _ENCODED) if "%7" in signs else ():
        message = f"the tag {{{{{shorten(unquote(match[1]))}}}}} has been percent-encoded"
        hint = f"{_AS_IT_STANDS} Write the braces as they are, in the editor's source view."
        yield common_rules.EDITOR_DAMAGE.at(parsed.text, *match.span(), message, hint, severity="warning")
    # In AMP, the tags that are left for the client look the same.
    if parsed.name != "amp_html":
        yield from _half_open(parsed)
        yield from _extra_braces(parsed)


def _half_open(parsed: ParsedText) -> Iterator[Finding]:
    template = parsed.template
    if not template.errors and template.text.count("}}") <= len(template.tags):
        return
    # Past a limit the parser stops, and the tags after that place would pass for text.
    if len(template.errors) >= limits.FINDINGS_PER_CHECK or (template.errors and not template.tags):
        return
    # What follows a broken tag on its line may be the rest of that tag.
    broken_lines = {parsed.text.place(tag.end, tag.end).line for tag in template.tags if tag.broken}
    for match in literal_matches(template, _HALF_OPEN):
        message, hint = f"{quoted(match[0])} does not open with {{{{", f"Write {{{{{match[1]}}}}}."
        finding = STRAY_BRACES.at(parsed.text, *match.span(), message, f"{_AS_IT_STANDS} {hint}")
        if finding.line not in broken_lines:
            yield finding


def _extra_braces(parsed: ParsedText) -> Iterator[Finding]:
    template = parsed.template
    text, unclosed = template.text, 0
    if template.errors or not any(text.startswith("}", tag.end) for tag in template.tags):
        return
    for tag, gap in zip(template.tags, template.gaps, strict=False):
        # In CSS and JSON, a brace after a tag closes one from before it.
        unclosed = max(unclosed + text.count("{", *gap) - text.count("}", *gap), 0)
        if not unclosed and text.startswith("}", tag.end):
            hint = f"{_AS_IT_STANDS} Use two braces on each side, or three for an unescaped value."
            yield STRAY_BRACES.at(
                parsed.text, tag.end, tag.end + 1, "this brace is not part of the tag", hint
            )


def _foreign(parsed: ParsedText, foreign: _Foreign) -> Iterator[Finding]:
    for number, match in enumerate(literal_matches(parsed.template, foreign.pattern)):
        inside = match[1].strip()
        if number and _CONTINUES_BLOCK.match(inside):
            continue
        hint = next((hint for start, hint in _FOREIGN_STATEMENTS if re.match(start, inside, re.I)), None)
        name = inside if re.fullmatch(_NAME, inside) else "name"
        hint = hint or f"Write {{{{{name}}}}} and send the value."
        message = f"{quoted(match[0])} looks like {foreign.origin}"
        yield FOREIGN_SYNTAX.at(parsed.text, *match.span(), message, f"{_AS_IT_STANDS} {hint}")
