"""Finds every syntax fault of a text. Each tag is parsed alone, so one fault does not hide the next."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple
from urllib.parse import unquote

from proofpost.model.common_rules import EDITOR_DAMAGE, SYNTAX_ERROR
from proofpost.model.findings import Finding, Severity
from proofpost.model.source import Edit, Source
from proofpost.providers.content.texts import BUILD_STATEMENT_HINT
from proofpost.providers.kit.language.blocks import BLOCKS, DIVIDERS, ENDS, MISSPELT, block_faults, is_else_if
from proofpost.providers.kit.language.expression import EXPRESSION_TAGS, Token, masked_markup, tokens
from proofpost.providers.kit.language.repairs import HTML_TAG, Damage
from proofpost.providers.kit.language.scanner import INERT, OUTPUT, Tag, scan
from proofpost.providers.kit.rules import ELSE_IF
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted

FILE_TAGS = ("include", "render")
_TAGS = EXPRESSION_TAGS | {*BLOCKS, *DIVIDERS, *ENDS, *FILE_TAGS, INERT, "break", "continue"}
_CONDITIONS = ("if", "unless", "elsif")

# The commonest tag by far. Knowing that it is valid saves most runs from importing python-liquid.
_PLAIN_PATH = re.compile(r"[a-zA-Z_][\w-]*\.[\w-]+", re.A)
_ROOT = r"(?:snippet\.|subscriber[._]|unsubscribe_)"
_ENCODED_TAG = re.compile(rf"%7B%7B(?:%20)*{_ROOT}(?:[\w.-]|%(?!7[BD])[0-9A-F]{{2}})*%7D%7D", re.I)
_SPLIT_BRACES = re.compile(rf"\{{(?:{HTML_TAG}|[\u200b-\u200d\u2060\ufeff])+(?=\{{\s*{_ROOT}|%-?\s*[a-z])")
_NESTED = re.compile(r"\{%[^{}\n]{0,200}(?:\{\{[^{}\n]{0,200}\}\}[^{}\n]{0,200}){1,10}%\}")
_PRINTING = (OUTPUT, "echo", "assign")
_OPERATORS = {"&&": "and", "||": "or", "===": "==", "!==": "!=", "=>": ">=", "=<": "<=", "=": "=="}
_FOREIGN_SYMBOL_HINTS = {
    "!": "Use `unless`, or compare with `!=`.",
    "+": "Use the `plus` or `append` filter, when you print or `assign` the value.",
    "}": "A tag ends with `}}` or `%}`.",
    "{": "A tag starts with `{{` or `{%`, and cannot contain another.",
    "#": "Liquid's blocks look like `{% if x %}…{% endif %}`.",
    "/": "A block ends with a tag such as `{% endif %}`. To divide, use the `divided_by` filter.",
}


class Parsed(NamedTuple):
    tags: tuple[Tag, ...]
    findings: tuple[Finding, ...]

    @property
    def error(self) -> Finding | None:
        """The first fault that stops a rendering."""
        errors = (finding for finding in self.findings if finding.severity == "error")
        return min(errors, key=lambda finding: (finding.line, finding.column), default=None)


class _Fault(NamedTuple):
    """A fault in `markup[start:end]`, or in the whole tag where that is empty."""

    start: int
    end: int
    message: str
    hint: str = ""


@lru_cache(maxsize=256)
def parse(source: Source) -> Parsed:
    if source.text.count("{{") + source.text.count("{%") > limits.TAGS_PER_TEXT:
        message = f"this text has more than {limits.TAGS_PER_TEXT:,} tags"
        return Parsed((), (SYNTAX_ERROR.on(source.path, message, "Replace repeated tags with a loop."),))
    tags: list[Tag] = []
    findings: list[Finding] = list(islice(_damaged_braces(source), limits.FINDINGS_PER_CHECK))
    errors = 0
    valid: set[tuple[str, str]] = set()
    for tag in scan(source.text):
        tags.append(tag)
        if (tag.name, tag.markup) in valid and not (tag.damage or tag.missing_end):
            continue
        if (finding := _tag_finding(source, tag)) is None:
            valid.add((tag.name, tag.markup))
        else:
            findings.append(finding)
            errors += finding.severity == "error"
            if errors == limits.FINDINGS_PER_CHECK:
                return Parsed(tuple(tags), tuple(findings))
    return Parsed(tuple(tags), (*findings, *islice(block_faults(source, tags), limits.FINDINGS_PER_CHECK)))


def _damaged_braces(source: Source) -> Iterator[Finding]:
    """Tags whose braces an editor encoded or split, so that they reach the reader as text."""
    hint = "Liquid does not see a tag here, so it is sent as text. Retype it in the editor's source view."
    for found in _ENCODED_TAG.finditer(source.text):
        message, fix = "this tag is URL-encoded", unquote(found[0])
        yield EDITOR_DAMAGE.at(source, *found.span(), message, hint, fix=fix, severity="warning")
    for found in _SPLIT_BRACES.finditer(source.text):
        message = "markup or an invisible character splits this tag's braces"
        joined = None if "<" in found[0] else "{"
        yield EDITOR_DAMAGE.at(source, *found.span(), message, hint, fix=joined, severity="warning")


def _tag_finding(source: Source, tag: Tag) -> Finding | None:
    if tag.missing_end and (nested := _NESTED.match(source.text, tag.start)):
        hint = "Inside a tag, a name needs no braces."
        return SYNTAX_ERROR.at(source, *nested.span(), "tags cannot be nested", hint)
    if tag.missing_end:
        opening = source.text[tag.start : tag.start + 2] if tag.missing_end in ("}}", "%}") else tag.name
        message, hint = f"this `{opening}` is never closed", f"End it with `{tag.missing_end}`."
        return SYNTAX_ERROR.at(source, tag.start, tag.start + 2, message, hint)
    if tag.damage:
        return _damage_finding(source, tag, tag.damage)
    if tag.name == "end":  # `block_faults` reports it, since it knows which block is open.
        return None
    if is_else_if(tag):
        start = source.text.rindex("else", tag.start, tag.markup_start)
        hint = (
            "The condition is dropped, so this branch goes to everyone whom no earlier branch matched. "
            "Write `elsif`."
        )
        message = "Liquid reads `else if` as a plain `else`"
        fix = [Edit(start, tag.markup_start + 2, "elsif")]
        return ELSE_IF.at(source, tag.start, tag.end, message, hint, fix=fix)
    if fault := _fault(tag):
        span = tag.span(fault.start, fault.end) if fault.end else (tag.start, tag.end)
        return SYNTAX_ERROR.at(
            source, *span, fault.message, fault.hint, fix=_respelling(source, tag) or _rewriting(tag)
        )
    if mistake := _likely_mistake(tag):
        return SYNTAX_ERROR.at(source, tag.start, tag.end, *mistake, severity="warning")
    return None


def _respelling(source: Source, tag: Tag) -> list[Edit] | None:
    """The fix for a name such as `elseif` or `IF`, which can mean only one tag."""
    right = MISSPELT.get(tag.name.lower(), tag.name.lower())
    # What is inside `raw` would stop running, and `foreach` may have a header that `for` cannot take.
    if right in (tag.name, "raw", "endraw") or "foreach" in tag.name.lower():
        return None
    if right not in _TAGS or (right in EXPRESSION_TAGS and not tag.markup):
        return None
    start = source.text.index(tag.name, tag.start)
    return [Edit(start, start + len(tag.name), right)]


def _rewriting(tag: Tag) -> list[Edit] | None:
    """The fix for other languages' operators, where Liquid's mean the same and the tag then parses."""
    symbols = [token for token in tokens(tag) if token.kind == "syntax"]
    if tag.name in _CONDITIONS and not _mixes_and_with_or(symbols):
        right = _OPERATORS
    elif tag.name in _PRINTING:
        right = dict.fromkeys(("||", "or"), "| default:")
    else:
        return None
    markup = tag.markup
    for symbol in reversed([symbol for symbol in symbols if symbol.text in right]):
        markup = f"{markup[: symbol.start].rstrip()} {right[symbol.text]} {markup[symbol.end :].lstrip()}"
    if markup == tag.markup or _fault(tag._replace(markup=markup)):
        return None
    return [Edit(*tag.span(0, len(tag.markup)), markup)]


def _mixes_and_with_or(symbols: Sequence[Token]) -> bool:
    return {"and", "or"} <= {_OPERATORS.get(symbol.text, symbol.text) for symbol in symbols}


def _damage_finding(source: Source, tag: Tag, damage: Damage) -> Finding:
    start, end, what, repaired, certain = damage
    valid = _fault(tag) is None
    fix = [Edit(tag.start, tag.end, repaired)] if certain and valid else None
    severity: Severity = "warning" if valid and _ruby_ignores_damage(source, tag, damage) else "error"
    effect = "Liquid refuses or misreads it" if severity == "error" else "Not every Liquid parser accepts it"
    hint = f"{effect}. Retype the tag as plain text."
    return EDITOR_DAMAGE.at(source, start, end, f"this tag contains {what}", hint, fix=fix, severity=severity)


def _ruby_ignores_damage(source: Source, tag: Tag, damage: Damage) -> bool:
    """Ruby's lax parser ignores odd spaces beside an output tag's braces, and what follows a bare name."""
    if tag.name == OUTPUT:
        return source.text[tag.start + 2 : tag.end - 2].strip() == damage.repaired[2:-2].strip()
    is_bare = tag.name == "else" or (tag.name in ENDS and tag.name != "endraw")
    return is_bare and not tag.markup and tag.name in source.text[tag.start : damage.start]


def _fault(tag: Tag) -> _Fault | None:
    if tag.name not in _TAGS:
        return _unknown_tag(tag.name)
    if tag.name == "raw" and tag.markup:
        return _Fault(0, len(tag.markup), "nothing may follow `raw` inside its tag")
    if tag.name not in EXPRESSION_TAGS:
        return None
    prints = tag.name in (OUTPUT, "echo")
    if not tag.markup:
        return None if prints else _Fault(0, 0, f"`{tag.name}` needs an expression")
    if prints and _PLAIN_PATH.fullmatch(tag.markup):
        return None
    if not (found := tokens(tag)):
        return _Fault(0, 0, f"`{tag.name}` needs a name")
    if len(found) > limits.TOKENS_PER_TAG:
        return _Fault(0, 0, f"this tag has more than {limits.TOKENS_PER_TAG:,} words and symbols")
    # The usual mistakes get messages of their own, clearer than the library's.
    return _symbol_fault(tag, found) or _word_order_fault(tag, found) or _library_fault(tag, found)


def _unknown_tag(name: str) -> _Fault:
    if not name:
        return _Fault(0, 0, "this tag has no name", "To print `{%`, put it in `{% raw %}…{% endraw %}`.")
    if name.lower() == "end":
        hint = "Name the block that ends, as in `{% endif %}`."
    elif name in ("set", "each"):
        hint = "Write `{% assign name = value %}`." if name == "set" else "Write `{% for item in items %}`."
    elif name.removeprefix("end") in ("extends", "layout", "block", "macro", "import", "trans"):
        hint = BUILD_STATEMENT_HINT
    elif name.lower() in MISSPELT:
        hint = f"Did you mean {quoted(MISSPELT[name.lower()])}?"
    else:
        hint = did_you_mean(name, {*_TAGS, "comment", "liquid"}) or "To print a value, write `{{ … }}`."
    return _Fault(0, 0, f"Liquid has no tag {quoted(name)}", hint)


def _symbol_fault(tag: Tag, found: Sequence[Token]) -> _Fault | None:
    """An unclosed string, a symbol that Liquid lacks, or enough parentheses to slow the library down."""
    if tag.name == OUTPUT and (partial := re.fullmatch(r">\s*([\w-]+)", tag.markup)):
        advice = f"For a snippet of that key, write `{{{{ snippet.{partial[1]} }}}}`."
        return _Fault(0, 1, "`{{> …}}` is a Handlebars partial, which Liquid does not have", advice)
    symbols = [token for token in found if token.kind == "syntax"]
    if sum(symbol.text == "(" for symbol in symbols) > limits.EXPRESSION_DEPTH:
        return _Fault(0, 0, f"this tag has more than {limits.EXPRESSION_DEPTH} parentheses")
    has_range = any(symbol.text == ".." for symbol in symbols)
    for symbol in symbols:
        if symbol.text in ("'", '"'):
            message = "this string is never closed"
            return _Fault(symbol.start, symbol.end, message, f"End it with {symbol.text}.")
        if hint := _symbol_hint(tag, symbol.text, has_range):
            if symbol.text in ("&&", "||") and _mixes_and_with_or(symbols):
                hint += (
                    " Liquid groups `and` and `or` from the right, so nest conditions to keep the meaning."
                )
            return _Fault(symbol.start, symbol.end, f"Liquid does not allow `{symbol.text}` here", hint)
    return None


def _symbol_hint(tag: Tag, symbol: str, has_range: bool) -> str | None:
    """What to write instead, if the tag does not allow the symbol."""
    if symbol in _OPERATORS and tag.name in _CONDITIONS:
        return "Compare with `==`." if symbol == "=" else f"Write `{_OPERATORS[symbol]}`."
    if symbol == "||" and tag.name == "when":
        return "Write `or`."
    if symbol == "(" and tag.name in _PRINTING and (call := re.search(r"\|\s*(\w+)\(", tag.markup)):
        return f"Put a filter's arguments after a colon, as in `| {call[1]}: …`."
    if symbol == "(" and not has_range:
        return "Parentheses are only for ranges. Nest conditions, and use filters in place of functions."
    is_fallback = symbol in ("or", "||") or (symbol == "?" and "??" in tag.markup)
    if is_fallback and tag.name in _PRINTING:
        return 'For a fallback, write `| default: "…"`.'
    if (symbol in _OPERATORS and symbol != "=") or (symbol == "!" and tag.name not in _CONDITIONS):
        return "Only a condition can compare or combine values. Use `{% if … %}…{% endif %}`."
    if symbol == "|" and tag.name in _CONDITIONS:
        return (
            "A condition cannot use filters. "
            "Use `{% assign name = value | filter %}` first, then test the name."
        )
    return _FOREIGN_SYMBOL_HINTS.get(symbol)


def _word_order_fault(tag: Tag, found: Sequence[Token]) -> _Fault | None:
    """A leading `not`, or a missing filter name, colon or closing bracket."""
    if tag.name in _CONDITIONS and len(found) > 1 and found[0].text == "not" and found[1].kind == "variable":
        return _Fault(0, 3, "Liquid has no `not`", _FOREIGN_SYMBOL_HINTS["!"])
    edge = Token("syntax", "", len(tag.markup))
    for (before, token), (_, after) in pairwise(pairwise([edge, *found, edge])):
        if token.text == "|" and after.kind != "filter":
            return _Fault(token.start, token.end, "a filter's name must follow `|`")
        if token.kind == "filter" and after.kind in ("string", "number", "variable"):
            message = f"a colon is missing after {quoted(token.text)}"
            return _Fault(token.start, token.end, message, "Add it, or the filter's argument is lost.")
        if before.text == "[" and token.kind == "string" and after.text != "]":
            return _Fault(before.start, token.end, "this `[` is never closed", "End it with `]`.")
    return None


def _library_fault(tag: Tag, found: Sequence[Token]) -> _Fault | None:
    from proofpost.providers.kit.language.liquid_parser import parser_error

    if not (error := parser_error(tag.name, masked_markup(tag))):
        return None
    offset, reason = error
    if offset is None:
        return _Fault(0, 0, "this tag is not complete" if "end of" in reason else reason)
    token = next((token for token in found if token.end > offset), found[-1])
    return _Fault(token.start, token.end, f"Liquid does not expect {quoted(token.text)} here")


def _likely_mistake(tag: Tag) -> tuple[str, str] | None:
    """The message and hint for a tag that parses, but is very probably a mistake."""
    if tag.name == OUTPUT and not tag.markup:
        return "this tag is empty and prints nothing", "Fill it in, or remove it."
    if tag.name == OUTPUT and "}" in tag.markup:
        hint = "Put the string in a variable with `{% assign %}`, and print that."
        return "Liquid ends a `{{ … }}` tag at the first `}`, even inside a string", hint
    if tag.name in FILE_TAGS:
        return f"Kit is not known to support `{tag.name}`", "To use a snippet, write `{{ snippet.KEY }}`."
    if tag.name == "else" and tag.markup:
        return "Liquid ignores what follows `else`", "For a condition, write `elsif`."
    return None
