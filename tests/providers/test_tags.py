"""Tests that each provider finds its tags in any text."""

import random

import pytest

from proofpost.providers.kit.provider import PROVIDER as KIT
from proofpost.providers.sparkpost.provider import PROVIDER as SPARKPOST


def found(provider, text):
    return [(text[tag.start : tag.end], tag.role) for tag in provider.tags(text)]


def test_sparkpost_lists_tags_of_a_text_that_does_not_parse():
    text = '{{if a}}{{b or "}}"}} {{c +}} {{{d}}}{{each e}}'
    assert found(SPARKPOST, text) == [
        ("{{if a}}", "if"),
        ('{{b or "}}"}}', "value"),
        ("{{c +}}", "value"),
        ("{{{d}}}", "include"),
        ("{{each e}}", "loop"),
    ]


def test_kit_lists_tags_of_a_text_that_does_not_parse():
    text = "{% if a %}{{ b | }}{% assign c = 1 %}{{ snippet.d }}{% endfor %}"
    assert [role for _, role in found(KIT, text)] == ["if", "value", "silent", "include", "end"]


@pytest.mark.parametrize("provider", [SPARKPOST, KIT])
def test_tags_are_in_order_and_never_overlap(provider):
    pieces = ["{{", "}}", "{", "}", "{%", "%}", "if ", "end", "liquid\n", "raw", "a", " ", '"', "\n", "-"]
    chance = random.Random(1)
    for _ in range(2000):
        text = "".join(chance.choices(pieces, k=12))
        edges = [edge for tag in provider.tags(text) for edge in tag[:2]]
        assert edges == sorted(edges), text


def test_the_lines_of_a_liquid_tag_are_one_tag():
    tag = "{% liquid\n if a\n echo b\n endif\n-%}"
    assert found(KIT, f"x{tag}{{{{ c }}}}") == [(tag, "value"), ("{{ c }}", "value")]
