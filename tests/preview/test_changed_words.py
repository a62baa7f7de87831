import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofpost.preview.changed_words import changed_spans, marked_html, split_at_spans


def marked(old, new, html=True):
    spans = changed_spans(old, new, html=html)
    return tuple(split_at_spans(text, found)[1::2] for text, found in zip((old, new), spans, strict=True))


@pytest.mark.parametrize(
    ("old", "new", "removed", "added"),
    [
        ("<p>a b c</p>", "<p>a x y c</p>", ["b"], ["x y"]),
        ("<p>a</p>", "<p>a</p><p>b <b>c</b></p>", [], ["b", "c"]),
        ("<p>a b</p>", "<p>a\n   <b>b</b></p>", [], []),
        ("a &amp; b", "a &#38; b", [], []),
        ('<a title="1 > 0" href="a">x</a>', '<a title="2 > 1" href="b">x</a>', [], []),
        ("<img alt=it's>a<br>", "<img alt=it's>b<br>", ["a"], ["b"]),
        ("<style>p{a:b}</style><TITLE>a</TITLE>", "<style>p{a:c}</style><TITLE>b</TITLE>", [], []),
        ("<!--[if mso]><p>a</p><![endif]-->", "<!--[if mso]><p>b</p><![endif]-->", [], []),
        ("<!--[if !mso]><!-->a<!--<![endif]-->", "<!--[if !mso]><!-->b<!--<![endif]-->", ["a"], ["b"]),
        ("1 < 2", "1 < 3", ["2"], ["3"]),
        ("今天是星期一。", "今天是星期五。", ["一"], ["五"]),
    ],
)
def test_only_changed_words_are_marked(old, new, removed, added):
    assert marked(old, new) == (removed, added)


def test_plain_text_has_no_markup():
    assert marked("Write to <a@example.com>", "Write to <b@example.com>", html=False) == (
        ["<a@example.com>"],
        ["<b@example.com>"],
    )


def test_a_rewrite_too_large_to_match_is_marked_whole():
    old, new = (" ".join(f"{letter}{number}" for number in range(5000)) for letter in "ab")
    assert marked(f"Hi {old} bye", f"Hi {new} bye") == ([old], [new])


documents = st.lists(st.sampled_from(["a", "b", " ", "\n", "<p>", "</p>", "<", '="', "<!--", "-->"])).map(
    "".join
)


@given(documents, documents)
def test_marking_changes_nothing_else(old, new):
    spans = changed_spans(old, new, html=True)[1]
    assert re.sub("<mark [^>]*>|</mark>", "", marked_html(new, spans, "added")) == new
    assert not any("<p>" in piece for piece in split_at_spans(new, spans)[1::2])
