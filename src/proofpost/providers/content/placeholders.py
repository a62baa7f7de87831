"""Finds text that was meant to be replaced, but that the provider does not see as a tag."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from proofpost.model.common_rules import EDITOR_DAMAGE, FOREIGN_SYNTAX, STRAY_BRACES
from proofpost.model.findings import Finding, Rule
from proofpost.project.items import Sample
from proofpost.providers.content.decoding import View, views
from proofpost.providers.content.merge_syntaxes import (
    BUILD,
    COMMON_FIELD,
    LIQUID,
    NAME,
    SPACED_FIELD,
    SYNTAXES,
    Syntax,
    doubtful_ranges,
)
from proofpost.providers.content.texts import BUILD_STATEMENT_HINT, Dialect, Written, compiled
from proofpost.util.wording import quoted, shorten

# A name, alone or with what follows it in a tag. A CSS declaration or a JSON member does not fit.
_EXPRESSION = r"[#/]?[A-Za-z_][\w.\[\]'-]{0,80}(?:\s{0,40}\|[^{}]{1,120}?|[ (][^{};:]{1,120}?)?"
_VALUE = r"[A-Za-z_][\w.\[\]'-]{0,80}(?:(?: ?\|| or )[^{}]{1,120}?)?"
_SPACE = r"\s{0,80}"
# The second brace may be there, behind markup or an invisible character.
_HALF_OPEN = (
    r"\{(?<!\{\{)(?:(?:(?:<[^<>{}]{1,200}>){1,4}|[\u200b-\u200d\ufeff])\{(?:</\w+>){0,4})?"
    rf"( ?(?:(?:if|elseif|each|{NAME} or) [^{{}}\n]{{1,80}}|{NAME} ?))\}}\}}"
)
# Stands for an element of an array, at the start of a key's path.
_ELEMENT = "[]"
_WHOLE, _SINGLE, _BROKEN = "whole", "single", "broken"
_BRACES = (
    Syntax("}}", r"\{\{\{? {0,3}([^{}\s][^{}\n]{0,200})\}\}\}?", _WHOLE, "anywhere"),
    Syntax("{", rf"\{{(?:\s{{1,80}}\{{){{2}}{_SPACE}({_EXPRESSION})(?:{_SPACE}\}}){{1,3}}", _BROKEN),
    Syntax("{", rf"\{{\s{{1,80}}\{{{_SPACE}({_EXPRESSION})(?:{_SPACE}\}}){{1,2}}", _BROKEN),
    Syntax("}}", _HALF_OPEN, _BROKEN, "anywhere"),
    Syntax("}", rf"\{{(?<!\{{\{{){_SPACE}({_VALUE}){_SPACE}\}} ?\}}", _BROKEN, "prose"),
)
# These come after the other systems' forms, of which they may be a part.
_LOOSE_BRACES = (
    Syntax("%", rf"\{{{_SPACE}%-?{_SPACE}([a-z][^{{}}%]{{1,200}})%{_SPACE}\}}", LIQUID),
    Syntax(
        "%}",
        r"[{%] ?((?:end)?(?:if|unless|for|case|assign|els(?:e|if))\b[^{}%\n]{0,200})%\}",
        LIQUID,
        "prose",
    ),
    Syntax("}", rf"\{{(?<!\{{\{{) {{0,3}}({_VALUE}) {{0,3}}\}}", _SINGLE, "prose"),
    # Python's format strings, and a name that is written in words.
    Syntax(
        "}",
        rf"\{{(?<!\{{\{{)({NAME}(?: [A-Za-z]{{2,20}})?)(?:![rs]|:[\d.,]{{0,6}}[sdf])?\}}",
        _SINGLE,
        "prose",
    ),
)
_STATEMENTS = {
    "if": r"#?(?:if|ifnot|unless)\b",
    "else": r"(?:elsif|elif|elseif|else)\b",
    "for": r"#?(?:for|foreach|each|list)[ (]",
    "end": r"end(?:\b(?!\.| date)|if|for|unless)|/",
    "include": r"(?:include|render)\b",
    "page": r"(?:webversion|webview_\w+|preferences|forwardtoafriend|forward|archive|update_profile)$",
    "unsubscribe": r".{0,30}(?:unsub|opt_?out)",
}
_CONTINUES_BLOCK = (
    r"(?i)end(?:\b|if|for|unless|case|raw|comment|capture|block|trans)|els(?:e|if|eif)\b|elif|when\b|\}"
    # These follow [Sender_Name] in SendGrid's one block for a postal address.
    r"|sender_(?:address|city|state|zip)"
)
_BUILD_HINT = (
    "Such tags run only in a source file, such as source.html, when `proofpost build` reads it. "
    "Move this text to a source file, or replace the tag with its value."
)
# Statements that print no field, so that a tag with their name would be no remedy.
_NO_FIELD = {
    r"\{%[-+\s]*(?:extends|layout|block|macro|import|from|(?:block)?trans(?:late)?)\s": BUILD_STATEMENT_HINT,
    r"\{%[-+\s]*(?:case|switch|when)\s": "Write a condition with a branch for each case.",
    r"\{%[-+\s]*(?:raw|verbatim|load|autoescape|spaceless)\b": "Remove it, and its end tag if it has one.",
    r"\{%[-+\s]*comment\b|\{#\s|<%(?:#\s|--)": "Remove the whole comment.",
    r"(?i)(?:\{%[-+\s]*|<?#|%%\[\s*)(?:set|assign|capture|with)[\s(]": (
        "Remove it, and write the value itself where its name is used."
    ),
}
_QUIET_REGIONS = {
    "code": ("comment", "code"),
    "prose": ("comment", "code", "style", "script"),
    "field": ("comment", "code", "style", "script"),
}


class _Found(NamedTuple):
    """`text` is the placeholder once decoded, and `inside` is its name or statement."""

    syntax: Syntax
    start: int
    end: int
    text: str
    inside: str


def check_placeholders(written: Written, dialect: Dialect, samples: Sequence[Sample]) -> Iterator[Finding]:
    text = written.text.text
    if not (ranges := doubtful_ranges(text)):
        return
    # A name that a real tag prints is known to be a field, just like a key of a sample.
    printed = (text[tag.start : tag.end].strip("{} ") for tag in written.tags)
    keys = _keys([*(sample.data for sample in samples), dict.fromkeys(printed)])
    opened: set[str] = set()
    readings = (view for span in ranges for view in views(text, *span, is_html=written.is_html))
    for found in _placeholders(written, readings, dialect, keys):
        # A block is one mistake, however many tags it has.
        is_foreign = found.syntax.origin not in (_WHOLE, _SINGLE, _BROKEN)
        if is_foreign and found.syntax.sign in opened and compiled(_CONTINUES_BLOCK).match(found.inside):
            continue
        opened.add(found.syntax.sign)
        rule, message, advice, fix = _describe(found, text[found.start : found.end], dialect, keys)
        # In CSS and JSON, a closing brace may belong to the code around the tag.
        has_spare = found.text.count("}") > found.text.count("{")
        if has_spare and (rule is EDITOR_DAMAGE or written.region(found.start)):
            fix = None
        # Editors put a scheme before any link that lacks one, a placeholder included.
        if text.endswith("://", 0, found.start):
            advice, fix = (
                f"{advice} If the value is a whole address, remove the http:// or https:// before it.",
                None,
            )
        hint = f"{dialect.title} would send it without filling it in. {advice}"
        yield rule.at(written.text, found.start, found.end, message, hint, fix=fix, severity="warning")


def check_extra_braces(written: Written, dialect: Dialect) -> Iterator[Finding]:
    text, unclosed, position = written.text.text, 0, 0
    if not any(text.startswith("}", tag.end) for tag in written.tags):
        return
    for tag in written.tags:
        # In CSS and JSON, a brace after a tag closes one from before it.
        gap = text[position : tag.start]
        unclosed, position = max(unclosed + gap.count("{") - gap.count("}"), 0), tag.end
        if not unclosed and text.startswith("}", tag.end):
            triple = ", or use three on each side for an unescaped value"
            hint = f"{dialect.title} would send it as text. Remove it{'' if dialect.is_liquid else triple}."
            message = "this brace is not part of the tag"
            yield STRAY_BRACES.at(written.text, tag.end, tag.end + 1, message, hint)


def _placeholders(
    written: Written, readings: Iterable[View], dialect: Dialect, keys: Mapping[str, str]
) -> Iterator[_Found]:
    taken = bytearray(len(written.text.text))
    for view in readings:
        for syntax in (*_BRACES, *SYNTAXES, *_LOOSE_BRACES):
            # As written, a whole tag is the provider's own, or one that AMP leaves for the mail client.
            if syntax.sign not in view.text or (syntax.origin == _WHOLE and not view.change):
                continue
            for match in compiled(syntax.pattern).finditer(view.text):
                found = _Found(syntax, *view.span(*match.span()), match[0], match[1].strip())
                # At the edge of a range, a pattern cannot see what stands beside its match.
                if found.start == view.start > 0 or found.end == view.end < len(taken):
                    continue
                is_new = taken.find(1, found.start, found.end) < 0
                if is_new and _counts(found, view, written) and _is_named(found, dialect, keys):
                    taken[found.start : found.end] = b"\1" * (found.end - found.start)
                    yield found


def _counts(found: _Found, view: View, written: Written) -> bool:
    """Whether the match is a placeholder in the place where it stands."""
    source = written.text.text[found.start : found.end]
    if written.in_tag(found.start) or (view.change and source == found.text):
        return False
    region = written.region(found.start)
    if found.syntax.origin == _WHOLE:
        # Encoded JSON has double braces too, and a real tag may stand between escaped single ones.
        if "{{" in source or not compiled("[#/]?[A-Za-z_]").match(found.inside):
            return False
        if source.lower().startswith("%7b%7b"):
            return True
    elif not view.change and found.syntax.reach == "anywhere":
        return True
    # Escapes in a code sample are there to show a placeholder on purpose.
    quiet = _QUIET_REGIONS.get(found.syntax.reach, _QUIET_REGIONS["code"])
    return region not in quiet and not (view.change and region == "pre")


def _is_named(found: _Found, dialect: Dialect, keys: Mapping[str, str]) -> bool:
    """Whether the name shows that the match is a placeholder, though ordinary prose has this form too."""
    root = re.split(r"[.\[ |]", found.inside)[0]
    if found.syntax.origin == _SINGLE and compiled(r"\w+ \w+").fullmatch(found.inside):
        return _folded(found.inside) in keys
    if found.syntax.origin == _SINGLE:
        return _folded(root) in keys or root in dialect.supplied
    if found.syntax.reach != "field":
        return True
    if " " in found.inside:
        return bool(compiled(SPACED_FIELD).fullmatch(_folded(found.inside)))
    names = (found.inside, found.inside.rpartition(".")[2])
    is_common = any(compiled(COMMON_FIELD).fullmatch(_folded(name)) for name in names)
    return is_common or keys.get(_folded(root)) == root


def _describe(
    found: _Found, source: str, dialect: Dialect, keys: Mapping[str, str]
) -> tuple[Rule, str, str, str | None]:
    """The rule, the message, the advice and the repair, if the placeholder has only one meaning."""
    origin, inside = found.syntax.origin, " ".join(found.inside.split())
    shown = quoted(" ".join(found.text.split()))
    if origin == LIQUID and dialect.is_liquid:
        rule = STRAY_BRACES if source == found.text else EDITOR_DAMAGE
        return rule, f"{quoted(source)} is not read as a tag", f"Write {{% {inside} %}}.", None
    if origin not in (_WHOLE, _SINGLE, _BROKEN):
        if origin == BUILD and found.text.startswith("[[") and not found.text.startswith("[[ "):
            origin = "a Mailjet or Constant Contact field"
        advice = _BUILD_HINT if origin == BUILD else _advice(inside, dialect, keys)
        advice = next((own for start, own in _NO_FIELD.items() if compiled(start).match(found.text)), advice)
        changed = "" if source == found.text else ", encoded or split by markup"
        return FOREIGN_SYNTAX, f"{shown} looks like {origin}{changed}", advice, None
    tag = dialect.tag.format(keys.get(_folded(inside), inside) if origin == _SINGLE else inside)
    tag = f"{{{tag}}}" if found.text.count("{") == 3 and not dialect.is_liquid else tag
    is_statement = compiled(r"(?:if|elseif|else|each|end)\b").match(inside)
    has_filter = "|" in inside
    is_foreign = re.match(r"[#/]|[^'\"|]*:", inside) or (is_statement if dialect.is_liquid else has_filter)
    advice = _advice(inside, dialect, keys) if is_foreign else f"Write {tag}."
    if _ELEMENT in tag:
        advice = f"Inside the loop over its array, write {tag.replace(_ELEMENT, dialect.element)}."
    # Removing markup could unbalance the HTML, and single or escaped braces may be there on purpose.
    is_plain = compiled(NAME).fullmatch(inside) and not is_statement and not re.search("[<&\\\\]", source)
    fix = tag if is_plain and origin != _SINGLE else None
    if origin != _WHOLE or "<" in source:
        shown = quoted(source) if "<" in source else shown
        return STRAY_BRACES, f"{shown} does not open with {{{{", advice, fix
    if "｛" in source:
        return STRAY_BRACES, f"{quoted(source)} has full-width braces", advice, fix
    how = "percent-encoded" if "%" in source else "escaped"
    advice += " Type the braces in the editor's source view."
    return EDITOR_DAMAGE, f"the tag {shorten(found.text)} has been {how}", advice, fix


def _advice(inside: str, dialect: Dialect, keys: Mapping[str, str]) -> str:
    for kind, start in _STATEMENTS.items():
        if compiled(f"(?i){start}").match(inside):
            return dialect.statements[kind]
    field = compiled(
        rf"(?:echo |data:|var:|v\()?[$@]?({NAME}(?:[ -][A-Za-z]\w*|:[A-Z_]+\b)?)(?: ?[|:,;)].*| OR .*)?"
    ).fullmatch(inside)
    name = re.sub("[ :-]", "_", field[1]).strip(".") if field else "name"
    path = keys.get(_folded(name), name)
    return dialect.value_hint(name if _ELEMENT in path else path)


def _folded(name: str) -> str:
    return compiled(r"[\s_.-]").sub("", name).lower()


def _keys(values: list[Any]) -> dict[str, str]:
    """The path of each key in the samples, by its folded name. The shortest path wins."""
    keys: dict[str, str] = {}
    waiting = [("", value) for value in values]
    for prefix, value in waiting:
        if isinstance(value, list):
            waiting += [(f"{_ELEMENT}.", element) for element in value]
        for key, member in value.items() if isinstance(value, dict) else ():
            if key.isidentifier():
                keys.setdefault(_folded(key), prefix + key)
                waiting.append((f"{prefix}{key}.", member))
    return keys
