"""Comparing versions word by word."""

import pytest

from proofpost.model.version import Version
from proofpost.sync.history.word_edits import WordEdit, count_words, edits_between


def html(text):
    return Version.of({"html": text})


def edit(start, end, *tokens, field="html/"):
    return WordEdit(field, start, end, tokens)


@pytest.mark.parametrize(
    ("old", "new", "edits"),
    [
        ("a b c", "a b c", []),
        ("a b c", "a x c", [edit(2, 3, "x")]),
        ("a b c d", "x b c y", [edit(0, 1, "x"), edit(6, 7, "y")]),
        ("a\nb c\nd e", "a\nb c\nd x", [edit(8, 9, "x")]),
        ("a\nb\nc", "x\nb\nc\nd", [edit(0, 1, "x"), edit(6, 6, "d", "\n")]),
        ("a a", "a a a", [edit(3, 3, " ", "a")]),
        ("$1,000.50.", "$2.", [edit(1, 2, "2")]),
        ("a", "", [edit(0, 2)]),
    ],
)
def test_an_edit_holds_only_the_tokens_that_differ(old, new, edits):
    assert edits_between(html(old), html(new)) == edits


def test_a_long_line_is_trimmed_at_both_ends_before_it_is_aligned():
    # So many repeats would make the alignment pass over them, and take the rest of the line for changed.
    repeats = " <td>" * 200
    old, new = (html(f"{repeats} {word}{repeats}") for word in ("old", "new"))
    assert edits_between(old, new) == [edit(801, 802, "new")]
    assert edits_between(html("a b"), html("b b")) == [edit(0, 1, "b")]


def test_each_header_is_a_field_of_its_own():
    old, new = (Version.of({"headers": {"A": "same", "B": text}}) for text in ("old", "new"))
    assert edits_between(old, new) == [edit(0, 1, "new", field="headers/B")]


def test_words_are_counted_in_every_field():
    version = Version.of({"html": "<p>a a</p>", "options": {"on": True}})
    assert count_words(version) == {"p": 1, "a": 2, "/p": 1, '{"on":': 1, "true}": 1}


@pytest.mark.parametrize(
    ("one", "other", "overlap"),
    [
        (edit(2, 4, "x"), edit(3, 5, "y"), True),
        (edit(2, 4, "x"), edit(4, 5, "x"), False),
        (edit(2, 4, "x"), edit(6, 7, "x"), False),
        (edit(2, 4, "x"), edit(2, 4, "x", field="text/"), False),
        (edit(2, 2, "x"), edit(2, 2, "x", "y"), True),
        (edit(2, 2, "x"), edit(2, 2, "y"), False),
        (edit(2, 2, "x"), edit(3, 3, "x"), False),
        (edit(2, 2, "x"), edit(2, 4, "x"), True),
        (edit(4, 4, "x"), edit(2, 4, "x"), True),
        (edit(3, 3, "x"), edit(2, 4, "y"), False),
    ],
)
def test_edits_overlap_where_they_replace_or_insert_the_same_words(one, other, overlap):
    assert (one.overlaps(other), other.overlaps(one)) == (overlap, overlap)


@pytest.mark.parametrize(
    ("one", "other", "agrees"),
    [
        (edit(2, 4), edit(3, 5), True),
        (edit(2, 5, "x"), edit(2, 4), True),
        (edit(2, 4, "x"), edit(2, 4), False),
        (edit(2, 4, "!"), edit(2, 4, "!"), True),
        (edit(2, 4, "x", " ", "y"), edit(2, 4, "y"), True),
        (edit(2, 4, "x", " "), edit(2, 4, "y", " "), False),
    ],
)
def test_an_edit_agrees_with_one_whose_words_it_shares_or_whose_length_it_removes(one, other, agrees):
    assert one.agrees_with(other) == agrees
