"""Puts local snippets into a test message. SparkPost would otherwise take them from the account.

The template's other tags stay as they are, so the test still runs SparkPost's own engine.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from proofpost.errors import RefusedError
from proofpost.model.source import Edit, edited
from proofpost.model.version import Version
from proofpost.providers.sending import LocalSnippets, Outgoing
from proofpost.providers.sparkpost.edit_texts import edit_message
from proofpost.providers.sparkpost.fields import PARTS
from proofpost.providers.sparkpost.language.nodes import string_of
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import RenderError, render
from proofpost.providers.sparkpost.parsed_texts import macro_calls

Data = Mapping[str, Any]

_DYNAMIC = {"html": "dynamic_html", "text": "dynamic_plain", "amp_html": "dynamic_amp_html"}


def inline_snippets(message: Outgoing, snippets: LocalSnippets, views: Sequence[Data]) -> Outgoing:
    """`views` has the data as each recipient's message reads it."""
    # Some encodings in a whole message cannot take a snippet's text, and then it travels as data.
    with suppress(RefusedError):
        return _Inliner(snippets, views, may_paste=True).apply(message)
    return _Inliner(snippets, views, may_paste=False).apply(message)


class _Inliner:
    def __init__(self, snippets: LocalSnippets, views: Sequence[Data], *, may_paste: bool) -> None:
        self._snippets, self._views, self._may_paste = snippets, views, may_paste
        self._dynamic: dict[str, dict[str, Any]] = {}

    def apply(self, message: Outgoing) -> Outgoing:
        texts = {part: message.version.get(part, "") for part in PARTS}
        fields = {part: edited(text, self._edits(text, part)) for part, text in texts.items()}
        if whole := message.version.get("email_rfc822"):
            fields["email_rfc822"] = edit_message(whole, self._edits)
        # Not `with_fields`, which would drop the line breaks that now end a body.
        version = Version({**message.version.fields, **{name: text for name, text in fields.items() if text}})
        return replace(message, version=version, data={**message.data, **self._dynamic})

    def _edits(self, text: str, part: str) -> list[Edit]:
        """Paste each snippet over its tag or, if that would render otherwise, make it dynamic content."""
        calls = list(macro_calls(parse(text, part), "render_snippet")) if part in PARTS else []
        if not calls:
            return []
        used: dict[str, str] = {}
        wanted = self._render(text, part, {}, used)
        pasted, dynamic = [], []
        for tag, call in calls:
            name = string_of(call.arguments[0])
            snippet = self._snippets(name) if name else None
            if snippet and call is tag.expression:
                pasted.append(Edit(tag.start, tag.end, snippet.get(part, "")))
            if snippet or name is None:
                (start, end), (id_start, id_end) = tag.span(call), tag.span(call.arguments[0])
                opening = f"render_dynamic_content({_DYNAMIC[part]}["
                dynamic += [Edit(start, id_start, opening), Edit(id_end, end, "])")]
        if self._may_paste and self._render(edited(text, pasted), part) == wanted:
            return pasted
        given = self._views[0].get(_DYNAMIC[part])
        extra = {_DYNAMIC[part]: {**(given if isinstance(given, dict) else {}), **used}}
        # A message that fails with its snippets is sent only on request, and is expected to fail there too.
        if None not in wanted and self._render(edited(text, dynamic), part, extra) != wanted:
            raise RefusedError(
                f"the local snippets cannot be put into its {part} part without changing the message",
                (
                    "Give each render_snippet a fixed id in quotes. "
                    "Or publish the snippets, and send with --published."
                ),
            )
        self._dynamic |= extra
        return dynamic

    def _render(
        self, text: str, part: str, extra: Data | None = None, used: dict[str, str] | None = None
    ) -> list[str | None]:
        """The text for each recipient, or None where it fails.

        With `used`, local snippets are rendered and noted there. Any other snippet leaves a mark.
        """

        def snippet_text(name: str) -> str:
            if used is not None and (snippet := self._snippets(name)):
                used[name] = snippet.get(part, "")
                return used[name]
            return f"\0{name}\0"

        template, results = parse(text, part), list[str | None]()
        for view in self._views:
            try:
                results.append(render(template, {**view, **(extra or {})}, snippet_text))
            except RenderError:
                results.append(None)
        return results
