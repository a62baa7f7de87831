"""Tests that compiling a source's outline gives what compiling the source gives."""

import random

from proofpost.building.errors import BuildError
from proofpost.building.jinja import render
from proofpost.building.jinja.outline import outline_of
from proofpost.model.source import Source
from proofpost.providers.sparkpost.provider import PROVIDER

FILES = {
    "base": "<[% block a %]A[% endblock %]|[% filter upper %][% block b %][% endblock %][% endfilter %]>"
}
PIECES = [
    *("word", "two\nlines", "\n", " \n ", 'it\'s \\1 "x"', "{{tag}}", "[", "]", "[# note\n #]", "[[ lang ]]"),
    *("[[- lang -]]", "[[ super() ]]", "[[ unset ]]", '[% set lang = "de" %]', '[% include "base" -%]'),
    *('[% include "gone" %]', "[% block c %]in\n[% endblock %]", "[% raw %] [[ [% endraw %]"),
]


def random_source(chance):
    def pieces(most):
        return "".join(chance.choices(PIECES, [4] * 6 + [1] * 12, k=chance.randint(0, most)))

    blocks = (
        f"[% block {name} {chance.choice(['', '-'])}%]{pieces(5)}[%{chance.choice(['', '-'])} endblock %]"
        for name in chance.sample("aabbz", 2)
    )
    return chance.choice(['[% extends "base" %]\n', ""]) + pieces(1).join(blocks) + pieces(1)


def outcomes(sources):
    renderer = render.Renderer(PROVIDER)
    for text in sources:
        renderer.start(lambda path: Source(path, FILES[path]) if path in FILES else None, {"lang": "en"})
        try:
            yield renderer.render(Source("source.html", text))
        except BuildError as error:
            yield error.findings


def test_text_and_findings_are_the_same_without_outlines(monkeypatch):
    chance = random.Random(1)
    sources = [random_source(chance) for _ in range(300)]
    found = list(outcomes(sources))
    outlined = [outcome for text, outcome in zip(sources, found, strict=True) if outline_of(text)]
    assert {type(outcome) for outcome in outlined} == {str, tuple}
    monkeypatch.setattr(render, "outline_of", lambda _: None)
    assert list(outcomes(sources)) == found


def test_sources_that_differ_only_inside_their_blocks_share_an_outline():
    one, other = (outline_of(f"[% block a %]{text}[% endblock %]") for text in ("Hi", "<p>\nBye\n</p>"))
    assert one.text == other.text
    assert (one.lines, other.lines) == ([1, 1], [1, 3])
