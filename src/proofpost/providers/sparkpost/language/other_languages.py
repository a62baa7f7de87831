"""Recognises tags written for other template languages, and says how to write them for SparkPost."""

from __future__ import annotations

import re

from proofpost.providers.sparkpost.language.counterparts import PATH, translate
from proofpost.providers.sparkpost.language.hints import COMPUTE_FIRST, LITERAL_BRACES
from proofpost.providers.sparkpost.language.nodes import Fault
from proofpost.providers.sparkpost.language.tokens import STRING
from proofpost.util.wording import shorten

_LOOP = "Write {{each <it>}} … {{end}}, and read each element as loop_var and its keys as loop_var.key."
_CONDITION = 'Write a condition with operators, such as {{if plan == "pro"}} … {{end}}.'
_TRUTH = 'Note that SparkPost counts 0, "" and [] as true.'

# A pattern for the inside of a tag, a message and a hint. <it> and <also> stand for the pattern's groups.
_FOREIGN_TAGS = (
    (
        r"#\s*if\s*\((?:eq|ne|gte?|lte?|and|or)\s.*|(?:if|elseif)\s+\(?(?:eq|ne|[gl][te])\s+[\w.]+\s+[\w.\"']+\)?",
        "SparkPost has no comparison helpers, such as eq or gt",
        _CONDITION,
    ),
    (
        r"#\s*if\b\s*(?P<it>.*?) ?~?",
        "{{#if}} is Handlebars, which SparkPost does not understand",
        "Write {{if <it>}} … {{end}}.",
    ),
    (
        r"#\s*each\b[\s./]*(?P<it>\S*).*",
        "{{#each}} is Handlebars, which SparkPost does not understand",
        _LOOP,
    ),
    (r"#?\s*unless\b\s*(?P<it>.+)", 'SparkPost has no "unless"', "Write {{if not (<it>)}} … {{end}}."),
    (
        r"#?\s*with\s+(?P<it>\S+).*",
        'SparkPost has no "with"',
        "Write {{if <it>}} … {{end}}, and write each name inside it in full, as in {{<it>.key}}.",
    ),
    (r"\^|#\s*else\b.*", "this is Handlebars' else", "Write {{else}} or {{elseif …}}."),
    (
        r"\^\s*(?P<it>.+)",
        "this is an inverted Mustache section",
        "Write {{if not <it>}} … {{end}}, or {{if empty(<it>)}} … {{end}} for an array.",
    ),
    (
        rf"#(?P<it>{PATH})\s+(?!(?:and|or)\b)[\w\"'(].*",
        "{{#<it>}} is a Handlebars block helper",
        _CONDITION,
    ),
    (r"/\s*(?!(?:if|each|end)$)(?P<it>[\w.-]*)", "{{/<it>}} is a Handlebars closing tag", "Write {{end}}."),
    (r"/(?P<it>if|each)\s.+", "{{/<it>}} is a Handlebars closing tag", "Write {{end}}."),
    (
        rf"""insert\s(?P<it>{PATH})\s["']default=(?P<also>[^"']*)["']""",
        '"insert" is SendGrid\'s helper',
        'Write {{<it> or "<also>"}}.',
    ),
    (
        rf"(?P<it>{PATH})\s?,\s?fallback\s?=\s?(?P<also>[^\"]*)",
        '"fallback" is how another provider writes a default',
        'Write {{<it> or "<also>"}}.',
    ),
    (
        r"""(?:#?>|(?:include|insert|partial|render|snippet|render_snippet)\s)\s*["']?(?P<it>[\w./-]+).*""",
        "SparkPost has no partials or includes of this form",
        'Write {{render_snippet("<it>")}}.',
    ),
    (
        r"(?:!(?!.*(?:&&|\|\|))|--|/\*|//|#\s.*#$).*",
        "SparkPost has no comments",
        (
            "Remove it. An HTML comment would be sent to recipients. "
            'If you meant to negate a value, write "not".'
        ),
    ),
    (rf"&\s*(?P<it>{PATH})", "this is Mustache's unescaped value", "Write {{{<it>}}}."),
    (r"\.", "{{.}} is Mustache's current element", "Write {{loop_var}}."),
    (r".*@index\b.*", "@index is Handlebars", "Write loop_index, which counts from 1."),
    (r".*@(?:first|last)\b.*", "@first and @last are Handlebars", "Compare loop_index with 1 or #items."),
    (
        rf"(?:(?:\.\./)+|@root\.)(?P<it>{PATH})",
        "this is a Handlebars path",
        (
            "Write {{<it>}}, which also works inside a loop. "
            "For an outer loop's element, write loop_vars.ARRAY.<it>."
        ),
    ),
    (
        rf"\.(?P<it>{PATH})",
        "a leading dot is Go's template syntax",
        "Write {{<it>}}, or {{loop_var.<it>}} for a key of a loop's element.",
    ),
    (
        r"(?:for|each|foreach)\s+[\w\s,]+?\s(?:in|of)\s+(?P<it>\S+).*",
        "a SparkPost loop cannot name its element",
        _LOOP,
    ),
    (r"(?:each|foreach)\s+(?P<it>\S+)\s+as\b.*", "a SparkPost loop cannot name its element", _LOOP),
    (r"while\s+[\w#(].*", 'SparkPost has no "while"', "Loop over an array: {{each items}} … {{end}}."),
    (r"range\s+\.?(?P<it>\S+)", '"range" is Go\'s template syntax', _LOOP),
    (
        r"~.*|.*~|-\s.*\s-|.*\s-",
        "SparkPost has no white space control",
        "Remove the ~ or - beside the braces. A statement alone on a line leaves no blank line.",
    ),
    (
        rf"(?P<it>{PATH})\s*\|\s*default\s*[:(]?\s*(?P<also>{STRING}|[\w.]+) ?\)?",
        '"| default" is a Liquid filter',
        "Write {{<it> or <also>}}.",
    ),
    (
        rf"(?P<it>{PATH})\s?\|\s*(?:size|length|count)",
        "SparkPost has no filters",
        "For a length, write {{<it> and #<it> or 0}}.",
    ),
    (r"(?P<it>[^|]+?)\s?\|\s*(?:raw|safe)", "SparkPost has no filters", "Write {{{<it>}}} to skip escaping."),
    (
        r"(?:(?:set|assign|let|var|local)\s+)?\w+\s*[:+]?=(?![=<>]).*",
        "SparkPost has no assignment",
        f'{COMPUTE_FIRST} To compare, write "==".',
    ),
    (rf"(?:[\w-]+|{STRING})\s*:\s*\S.*", '"{{" starts a tag, even in CSS, JSON or a script', LITERAL_BRACES),
)


def condition_hint(condition: str) -> str:
    return f"Write {shorten(condition, 120)} … {{{{end}}}}. {_TRUTH}"


def recognise_language(inside: str, start: int, end: int) -> Fault | None:
    for pattern, message, hint in _FOREIGN_TAGS:
        if match := re.fullmatch(pattern, " ".join(inside.split())):
            hint = _filled(hint, match)
            if hint.startswith("Write {{if") and (condition := translate("{{" + match[0] + "}}")):
                hint = condition_hint(condition)
            return Fault(start, end, _filled(message, match), hint)
    return None


def _filled(words: str, match: re.Match[str]) -> str:
    return re.sub("<(it|also)>", lambda slot: shorten(match[slot[1]]) or "…", words)
