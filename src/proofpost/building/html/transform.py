"""Runs the steps after Jinja on one source: MJML, then CSS, then the text part."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from proofpost.building.html.cascade import Style, compute_styles
from proofpost.building.html.hiding import HIDING
from proofpost.building.html.inline import local_sheets, write_styles
from proofpost.building.html.mask import mask, require_same_tags
from proofpost.building.html.problems import Problem, TransformError
from proofpost.building.html.sheets import Treatment, collect_selectors
from proofpost.building.html.text import make_text
from proofpost.building.html.tokens import tokenize
from proofpost.providers.base import Provider


class Transformed(NamedTuple):
    """`text` is None unless it was asked for, and empty if the HTML has no words."""

    html: str
    text: str | None
    warnings: Sequence[Problem]


def transform(
    source: str,
    provider: Provider,
    *,
    path: str,
    read: Callable[[str], str | None],
    inline_css: bool = False,
    text: bool = False,
    snippet: bool = False,
    has_text: Callable[[str], bool] = lambda _: True,
) -> Transformed:
    """Make the parts of the source at `path`, which is MJML if its name says so. Raises `TransformError`.

    `read` gives the text of an included file by its path from the project root, or None if there is none.
    `has_text` says whether the snippet with an id has a text part.
    """

    def finish(html: str, treatment: Treatment, *, inline: bool) -> Transformed:
        made = _inline_and_convert(html, provider, treatment, inline, has_text if text else None)
        return made._replace(text=made.text + "\n") if made.text and not snippet else made

    if not path.lower().endswith(".mjml"):
        return finish(source, lambda _: "inline", inline=inline_css)

    from proofpost.building.html.mjml.compiler import compile_mjml

    page = compile_mjml(source, provider, path, read)
    try:
        inline = inline_css or page.has_inline_sheet
        made = finish(page.html, lambda offset: page.treatment(offset, inline_css), inline=inline)
    except TransformError as error:
        raise TransformError(*map(page.in_source, error.problems)) from None
    return made._replace(warnings=list(dict.fromkeys([*page.warnings, *map(page.in_source, made.warnings)])))


def _inline_and_convert(
    html: str, provider: Provider, treatment: Treatment, inline: bool, has_text: Callable[[str], bool] | None
) -> Transformed:
    if not inline and not has_text:
        return Transformed(html, None, [])
    masked = mask(html, provider)
    tokens = tokenize(masked.filled)
    styles: dict[int, Style] = {}
    warnings: list[Problem] = []
    text = None
    if inline:
        styles, warnings = compute_styles(masked, tokens, collect_selectors(masked, tokens, treatment))
        warnings += local_sheets(masked, tokens)
        html = write_styles(masked, tokens, styles)
        require_same_tags(masked, html, provider, "inlining the CSS")
    if has_text:
        if not inline:
            # A class can hide an element whether or not its rule is inlined.
            selectors = collect_selectors(masked, tokens, lambda _: "inline")
            hiding = [s for s in selectors if any(each.name in HIDING for each in s.declarations)]
            styles, _ = compute_styles(masked, tokens, hiding)
        text, more = make_text(masked, tokens, styles, provider, has_text)
        warnings += more
    return Transformed(html, text, sorted(warnings, key=lambda warning: warning.start))
