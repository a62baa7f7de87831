"""Describes SparkPost's texts and language to the checks that all providers share."""

from __future__ import annotations

from proofpost.providers.content.texts import Dialect, Written
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.parsed_texts import ParsedText


def _value_hint(name: str) -> str:
    # A keyword cannot be a name.
    is_valid = not parse(f"{{{{{name}}}}}", "text").errors
    return f"Write {{{{{name if is_valid else 'name'}}}}} and send the value."


DIALECT = Dialect(
    title="SparkPost",
    tag="{{{{{}}}}}",
    statements={
        "if": "Write {{if …}} … {{end}}.",
        "else": "Write {{elseif …}} or {{else}}.",
        "for": "Write {{each items}} … {{end}}, and read each element as loop_var.",
        "end": "Write {{end}}.",
        "include": 'Write {{render_snippet("id")}}.',
        "page": "SparkPost hosts no such page. Link to one of your own, or remove the link.",
        "unsubscribe": 'Link to your own page for this, and mark the link with data-msys-unsubscribe="1".',
    },
    value_hint=_value_hint,
    element="loop_var",
    supplied=("loop_var", "loop_vars", "loop_index"),
)


def written(parsed: ParsedText) -> Written:
    return Written(parsed.text, parsed.template.part, parsed.template.tags)
