"""Translates one tag of another template language into SparkPost's, where it has a single counterpart."""

from __future__ import annotations

import re
from collections.abc import Container

from proofpost.providers.sparkpost.language.repairs import HABITS, TagUnderRepair
from proofpost.providers.sparkpost.language.tokens import STRING

PATH = r"[A-Za-z_][\w.]*"

# The tags that have exactly one counterpart, and that counterpart. <it> and <also> are the pattern's groups.
_TRANSLATIONS = (
    (r"#\s*if\b\s*(?P<it>.+)", "{{if <it>}}"),
    (r"#?\s*unless\s+(?P<it>[\w.]+)", "{{if not <it>}}"),
    (r"#?\s*unless\b\s*(?P<it>.+)", "{{if not (<it>)}}"),
    (rf"#\s*each\s+(?P<it>{PATH})", "{{each <it>}}"),
    (r"\^|#\s*else", "{{else}}"),
    (r"#\s*else\s*if\s+(?P<it>.+)", "{{elseif <it>}}"),
    (r"else\s+unless\s+(?P<it>[\w.]+)", "{{elseif not <it>}}"),
    (r"/\s*(?:if|unless|each)", "{{end}}"),
    (
        r"""(?:>|(?:include|partial|render|snippet|render_snippet)\s)\s*(["']?)(?P<it>[\w.-]+)\1""",
        '{{render_snippet("<it>")}}',
    ),
    (rf"""insert\s(?P<it>{PATH})\s["']default=(?P<also>[^"'\\]*)["']""", '{{<it> or "<also>"}}'),
    (rf"""(?P<it>{PATH})\s?,\s?fallback\s?=\s?(?P<also>[^"'\\]*)""", '{{<it> or "<also>"}}'),
    (rf"(?P<it>{PATH})\s*\|\s*default\s*[:(]?\s*(?P<also>{STRING}|[\w.]+) ?\)?", "{{<it> or <also>}}"),
    (rf"&\s*(?P<it>{PATH})", "{{{<it>}}}"),
    (rf"(?P<it>{PATH})\s?\|\s*(?:raw|safe)", "{{{<it>}}}"),
    (rf"(?P<it>{PATH})\s?\|\s*(?:size|length|count)", "{{<it> and #<it> or 0}}"),
    (rf"(?:@root)?\.(?P<it>{PATH})", "{{<it>}}"),
    (r"\.", "{{loop_var}}"),
)
_PATH_TEST = re.compile(
    rf"(?:#\s*|(?P<else>else\s+))(?P<word>if|unless)\s+(?P<it>{PATH}?)(?P<length>\.length)?"
)
# These parse, but as something else: a subtraction, a missing key, an index from 1, or a negated left side.
_MISREAD = re.compile(r"\w-\w|\.length\b|\[\s*\d|!\s*[\w.]+\s*[=!<>]")


def translate(source: str, arrays: Container[str] = ()) -> str | None:
    """A whole tag as SparkPost writes it, if it has one counterpart. That may still not parse.

    `arrays` has the paths that are known to be arrays. An empty one counts as true only in SparkPost.
    """
    braces = 3 if source.startswith("{{{") else 2
    if not source.endswith("}" * braces):
        return None
    inside = source[braces:-braces].strip()
    if (test := _PATH_TEST.fullmatch(inside)) and (test["length"] or test["it"] in arrays):
        keyword = "elseif" if test["else"] else "if"
        return f"{{{{{keyword} {'not ' if test['word'] == 'if' else ''}empty({test['it']})}}}}"
    for pattern, counterpart in _TRANSLATIONS:
        if match := re.fullmatch(pattern, inside):
            text = re.sub("<(it|also)>", lambda slot: match[slot[1]], counterpart)
            if text.startswith(("{{if", "{{elseif")):
                return _repaired_condition(text)
            return f"{{{text}}}" if braces == 3 and not text.startswith("{{{") else text
    return None


def _repaired_condition(text: str) -> str | None:
    tag = TagUnderRepair(text[2:-2])
    tag.apply(HABITS)
    return "{{" + tag.text + "}}" if tag.certain and not _MISREAD.search(re.sub(STRING, "", text)) else None
