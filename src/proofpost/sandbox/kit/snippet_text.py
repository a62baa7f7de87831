"""Derives a Kit snippet's key from its name, and inspects and rewrites its body as Kit might."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping

_OPENING = re.compile(r"\{[{%]")
_STRING = r"'[^']*'|\"[^\"]*\""
# A string is matched too, so that a snippet named inside one is passed over.
_SNIPPET_USE = re.compile(rf"{_STRING}|(?<![\w.-])snippet(?:\.([\w-]*\w)|\[\s*({_STRING})\s*\])")


def key_for(name: str, switches: Mapping[str, str]) -> str:
    text = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)).lower()
    text = text.replace("_", {"kept": "_", "hyphen": "-", "dropped": ""}[switches["kit-key-underscore"]])
    text = re.sub(r"[^a-z0-9_\s-]", "-" if switches["kit-key-punctuation"] == "hyphen" else "", text)
    key = re.sub(r"[\s-]+", "-", text).strip("-")
    if key[:1].isdigit() and switches["kit-key-digit"] == "prefixed":
        return f"snippet-{key}"
    return key or "snippet"


def used_keys(body: str) -> list[str]:
    """The keys of the snippets that `body` uses."""
    matches = (match for markup in _liquid_markup(body) for match in _SNIPPET_USE.finditer(markup))
    return sorted({match[1] or match[2][1:-1] for match in matches if match[1] or match[2]})


def _liquid_markup(body: str) -> Iterator[str]:
    """The inside of each Liquid tag and output, except in raw text and comments."""
    position, skip_until = 0, ""
    while opening := _OPENING.search(body, position):
        is_tag = opening[0] == "{%"
        if skip_until and not is_tag:
            position = opening.end()
            continue
        end = body.find("%}" if is_tag else "}}", opening.end())
        if end < 0:
            return
        markup, position = body[opening.end() : end].strip("-").strip(), end + 2
        if skip_until:
            skip_until = "" if markup == skip_until else skip_until
        elif is_tag and markup in ("raw", "comment"):
            skip_until = f"end{markup}"
        elif not markup.startswith("#"):
            yield markup


def is_liquid(body: str) -> bool:
    import liquid
    from liquid.exceptions import LiquidError

    try:
        # Kit runs Ruby's Liquid, which takes keys such as `2026-promo` and `with` that Python's refuses.
        liquid.parse(re.sub(r"\bsnippet\.[\w-]*\w", "snippet.key", body))
    except (LiquidError, RecursionError):
        return False
    return True


def rewrite_html(html: str) -> str:
    """HTML as a rich-text editor might save it: no line breaks between tags, bare void tags, a wrapper."""
    html = re.sub(r"<(br|hr)\s*/>", r"<\1>", html.strip())
    html = re.sub(r">\s+<", lambda gap: "><" if "\n" in gap[0] else gap[0], html)
    return html if html.startswith('<div class="kit-block">') else f'<div class="kit-block">{html}</div>'
