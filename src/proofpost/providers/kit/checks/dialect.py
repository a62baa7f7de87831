"""Describes a Kit snippet and its language to the checks that all providers share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from proofpost.model.source import Source
from proofpost.providers.content.texts import Dialect, Written
from proofpost.providers.kit.language.known_names import VARIABLES
from proofpost.providers.kit.language.scanner import Tag

_FIELDS = {"first_name": r"(?:f|first_?)?name", "email_address": r"e_?mail(?:_?addr(?:ess)?)?"}


def _value_hint(name: str) -> str:
    if name.partition(".")[0] in VARIABLES:
        return f"Write {{{{ {name} }}}}."
    key = re.sub("(?<=[a-z])(?=[A-Z])", "_", name.rpartition(".")[2]).lower()
    for field, spellings in _FIELDS.items():
        if re.fullmatch(spellings, key):
            return f"Write {{{{ subscriber.{field} }}}}."
    return f"If a custom field holds the value, write its key, as in {{{{ subscriber.{key} }}}}."


DIALECT = Dialect(
    title="Kit",
    tag="{{{{ {} }}}}",
    statements={
        "if": "Write {% if … %} … {% endif %}.",
        "else": "Write {% elsif … %} or {% else %}.",
        "for": "Write {% for item in items %} … {% endfor %}.",
        "end": "Write {% endif %} or {% endfor %}.",
        "include": "Write {{ snippet.key }}, with the snippet's key.",
        "page": "Write an ordinary link. The page for preferences is at {{ subscriber_preferences_url }}.",
        "unsubscribe": "Write {{ unsubscribe_url }} as the link's address.",
    },
    value_hint=_value_hint,
    element="item",
    supplied=VARIABLES - {"address"},
    is_liquid=True,
    text_may_be_html=True,
)


def written(source: Source, part: str, tags: Sequence[Tag]) -> Written:
    """What `raw` holds is meant to be shown as it is, so it counts as a part of that tag."""
    spans = [tag._replace(end=after.start) if tag.name == "raw" else tag for tag, after in pairwise(tags)]
    return Written(source, part, [*spans, *tags[-1:]])
