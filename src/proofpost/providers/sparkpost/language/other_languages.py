"""Recognises tags written for other template languages, and says how to write them for SparkPost."""

from __future__ import annotations

import re

from proofpost.providers.sparkpost.language.nodes import Fault
from proofpost.providers.sparkpost.language.repairs import HABITS, TagUnderRepair
from proofpost.providers.sparkpost.language.tokens import STRING
from proofpost.util.wording import shorten

LITERAL_BRACES = "To print braces, write {{opening_double_curly()}}."

_LOOP = "Write {{each <it>}} … {{end}}, and read each element as loop_var and its keys as loop_var.key."
_CONDITION = 'Write a condition with operators, such as {{if plan == "pro"}} … {{end}}.'
_UNLESS = '"unless" is not a statement'
_PATH = r"[A-Za-z_][\w.]*"

# A pattern for the inside of a tag, a message and a hint. <it> and <also> stand for the pattern's groups.
_FOREIGN_TAGS = (
    (
        r"#\s*if\s*\((?:eq|ne|gte?|lte?|and|or)\s.*|(?:if|elseif)\s+\(?(?:eq|ne|[gl][te])\s+[\w.]+\s+[\w.\"']+\)?",
        "SparkPost has no helpers that compare",
        _CONDITION,
    ),
    (rf"#\s*if (?P<it>{_PATH})\.length", "{{#if}} is Handlebars", "Write {{if not empty(<it>)}} … {{end}}."),
    (rf"#\s*unless (?P<it>{_PATH})\.length", _UNLESS, "Write {{if empty(<it>)}} … {{end}}."),
    (r"#\s*if\b\s*(?P<it>.*?) ?~?", "{{#if}} is Handlebars", "Write {{if <it>}} … {{end}}."),
    (r"#\s*each\b[\s./]*(?P<it>\S*).*", "{{#each}} is Handlebars", _LOOP),
    (r"#?\s*unless\s+(?P<it>[\w.]+)", _UNLESS, "Write {{if not <it>}} … {{end}}."),
    (r"#?\s*unless\b\s*(?P<it>.+)", _UNLESS, "Write {{if not (<it>)}} … {{end}}."),
    (
        r"#?\s*with\s+(?P<it>\S+).*",
        '"with" is not a statement',
        "Write {{if <it>}} … {{end}}, and spell out each path: {{<it>.key}}.",
    ),
    (r"\^|#\s*else\b.*", "this is Handlebars' else", "Write {{else}} or {{elseif …}}."),
    (
        r"\^\s*(?P<it>.+)",
        "this is an inverted Mustache section",
        "Write {{if not <it>}} … {{end}}, or {{if empty(<it>)}} … {{end}} for an array.",
    ),
    (
        rf"#(?P<it>{_PATH})\s+(?!(?:and|or)\b)[\w\"'(].*",
        "{{#<it>}} is a Handlebars block helper",
        _CONDITION,
    ),
    (r"/\s*(?!(?:if|each|end)$)(?P<it>[\w.-]*)", "{{/<it>}} is a Handlebars closing tag", "Write {{end}}."),
    (r"/(?P<it>if|each)\s.+", "{{/<it>}} is a Handlebars closing tag", "Write {{end}}."),
    (
        rf"""insert\s(?P<it>{_PATH})\s["']default=(?P<also>[^"']*)["']""",
        '"insert" is SendGrid\'s helper',
        'Write {{<it> or "<also>"}}.',
    ),
    (
        rf"(?P<it>{_PATH})\s?,\s?fallback\s?=\s?(?P<also>[^\"]*)",
        '"fallback" is another provider\'s default',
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
        'Remove it; an HTML comment would reach recipients. For a negation, write "not".',
    ),
    (rf"&\s*(?P<it>{_PATH})", "this is Mustache's unescaped value", "Write {{{<it>}}}."),
    (r"\.", "{{.}} is Mustache's current element", "Write {{loop_var}}."),
    (r".*@index\b.*", "@index is Handlebars", "Write loop_index, which counts from 1."),
    (r".*@(?:first|last)\b.*", "@first and @last are Handlebars", "Compare loop_index with 1 or #items."),
    (
        rf"(?:(?:\.\./)+|@root\.)(?P<it>{_PATH})",
        "this is a Handlebars path",
        "Write {{<it>}}, which is the same inside a loop, or loop_vars.ARRAY.<it> for an outer element.",
    ),
    (
        rf"\.(?P<it>{_PATH})",
        "a leading dot is Go's template syntax",
        "Write {{<it>}}, or {{loop_var.<it>}} for a key of a loop's element.",
    ),
    (
        r"(?:for|each|foreach)\s+[\w\s,]+?\s(?:in|of)\s+(?P<it>\S+).*",
        "a loop does not name its element",
        _LOOP,
    ),
    (r"(?:each|foreach)\s+(?P<it>\S+)\s+as\b.*", "a loop does not name its element", _LOOP),
    (r"while\s+[\w#(].*", '"while" is not a statement', "Loop over an array: {{each items}} … {{end}}."),
    (r"range\s+\.?(?P<it>\S+)", '"range" is Go\'s template syntax', _LOOP),
    (
        r"~.*|.*~|-\s.*\s-|.*\s-",
        "SparkPost has no white space control",
        "Remove the ~ or - beside the braces. A statement alone on a line leaves no blank line.",
    ),
    (
        rf"(?P<it>{_PATH})\s*\|\s*default\s*[:(]?\s*(?P<also>{STRING}|[\w.]+) ?\)?",
        '"| default" is a Liquid filter',
        "Write {{<it> or <also>}}.",
    ),
    (
        rf"(?P<it>{_PATH})\s?\|\s*(?:size|length|count)",
        "SparkPost has no filters",
        "For a length, write {{<it> and #<it> or 0}}.",
    ),
    (r"(?P<it>[^|]+?)\s?\|\s*(?:raw|safe)", "SparkPost has no filters", "Write {{{<it>}}} to skip escaping."),
    (
        r"(?:(?:set|assign|let|var|local)\s+)?\w+\s*[:+]?=(?![=<>]).*",
        "SparkPost has no assignment",
        'Compute the value before sending. To compare, write "==".',
    ),
    (rf"(?:[\w-]+|{STRING})\s*:\s*\S.*", '"{{" starts a tag, even in CSS, JSON or a script', LITERAL_BRACES),
)

# The tags that have exactly one counterpart, and that counterpart. <it> and <also> are as above.
_TRANSLATIONS = (
    (rf"#\s*if (?P<it>{_PATH})\.length", "{{if not empty(<it>)}}"),
    (rf"#\s*unless (?P<it>{_PATH})\.length", "{{if empty(<it>)}}"),
    (r"#\s*if\b\s*(?P<it>.+)", "{{if <it>}}"),
    (r"#?\s*unless\s+(?P<it>[\w.]+)", "{{if not <it>}}"),
    (r"#?\s*unless\b\s*(?P<it>.+)", "{{if not (<it>)}}"),
    (rf"#\s*each\s+(?P<it>{_PATH})", "{{each <it>}}"),
    (r"\^|#\s*else", "{{else}}"),
    (r"#\s*else\s*if\s+(?P<it>.+)", "{{elseif <it>}}"),
    (r"else\s+unless\s+(?P<it>[\w.]+)", "{{elseif not <it>}}"),
    (r"/\s*(?:if|unless|each)", "{{end}}"),
    (
        r"""(?:>|(?:include|partial|render|snippet|render_snippet)\s)\s*(["']?)(?P<it>[\w.-]+)\1""",
        '{{render_snippet("<it>")}}',
    ),
    (rf"""insert\s(?P<it>{_PATH})\s["']default=(?P<also>[^"'\\]*)["']""", '{{<it> or "<also>"}}'),
    (rf"""(?P<it>{_PATH})\s?,\s?fallback\s?=\s?(?P<also>[^"'\\]*)""", '{{<it> or "<also>"}}'),
    (rf"(?P<it>{_PATH})\s*\|\s*default\s*[:(]?\s*(?P<also>{STRING}|[\w.]+) ?\)?", "{{<it> or <also>}}"),
    (rf"&\s*(?P<it>{_PATH})", "{{{<it>}}}"),
    (rf"(?P<it>{_PATH})\s?\|\s*(?:raw|safe)", "{{{<it>}}}"),
    (rf"(?P<it>{_PATH})\s?\|\s*(?:size|length|count)", "{{<it> and #<it> or 0}}"),
    (rf"(?:@root)?\.(?P<it>{_PATH})", "{{<it>}}"),
    (r"\.", "{{loop_var}}"),
)
# These parse, but as something else: a subtraction, a missing key, an index from 1, or a negated left side.
_MISREAD = re.compile(r"\w-\w|\.length\b|\[\s*\d|!\s*[\w.]+\s*[=!<>]")


def translate(source: str) -> str | None:
    """A whole tag as SparkPost writes it, if it has one counterpart. That may still not parse."""
    braces = 3 if source.startswith("{{{") else 2
    if not source.endswith("}" * braces):
        return None
    for pattern, counterpart in _TRANSLATIONS:
        if match := re.fullmatch(pattern, source[braces:-braces].strip()):
            text = re.sub("<(it|also)>", lambda slot: match[slot[1]], counterpart)
            if text.startswith(("{{if", "{{elseif")):
                return _repaired_condition(text)
            return f"{{{text}}}" if braces == 3 and not text.startswith("{{{") else text
    return None


def _repaired_condition(text: str) -> str | None:
    tag = TagUnderRepair(text[2:-2])
    tag.apply(HABITS)
    return "{{" + tag.text + "}}" if tag.certain and not _MISREAD.search(re.sub(STRING, "", text)) else None


def recognise_language(inside: str, start: int, end: int) -> Fault | None:
    for pattern, message, hint in _FOREIGN_TAGS:
        if match := re.fullmatch(pattern, " ".join(inside.split())):
            hint = _filled(hint, match)
            if hint.startswith("Write {{if") and (condition := translate("{{" + match[0] + "}}")):
                hint = f"Write {shorten(condition, 120)} … {{{{end}}}}."
            return Fault(start, end, _filled(message, match), hint)
    return None


def _filled(words: str, match: re.Match[str]) -> str:
    return re.sub("<(it|also)>", lambda slot: shorten(match[slot[1]]) or "…", words)
