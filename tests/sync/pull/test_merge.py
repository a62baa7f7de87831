"""Merging text where Git cannot do it, and comparing edits word by word."""

import pytest

from proofpost.model.version import Version
from proofpost.sync.history.word_edits import edits_between
from proofpost.sync.pull.merge import merge_versions


def html(text):
    return Version.of({"html": text})


@pytest.mark.parametrize(
    ("winner", "expected"),
    [
        (None, "<<<<<<< local\nmine\n=======\nweb\n>>>>>>> account\n2"),
        ("ours", "mine\n2"),
        ("theirs", "web\n2"),
    ],
)
def test_without_git_a_body_that_both_changed_clashes(monkeypatch, tmp_path, winner, expected):
    monkeypatch.setenv("PATH", str(tmp_path))
    merged = merge_versions(html("1\n2"), html("mine\n2"), html("web\n2"), winner)
    assert (merged.ours, merged.clashes) == (html(expected), () if winner else ("html",))


def test_a_body_that_git_takes_for_binary_clashes():
    merged = merge_versions(html("1\n2"), html("mine\n2"), html("1\n2\n\0"))
    assert merged.clashes == ("html",)
    assert merged.ours.get("html").startswith("<<<<<<< local\nmine\n")


@pytest.mark.parametrize(
    ("one", "other", "overlap"),
    [
        ("pay $10.50 now", "pay $12.99 now", True),
        ("pay $10.50 now", "pay $12.50 today", False),
        ("pay $12.50", "pay $12.50 now please", False),
        ("pay $12.50 now please", "pay $12.50 now please do", True),
        ("pay $12.50 now please", "pay $12.50 now thanks", False),
    ],
)
def test_edits_overlap_only_where_they_concern_the_same_words(one, other, overlap):
    ours, theirs = (edits_between(html("pay $12.50 now"), html(text)) for text in (one, other))
    assert any(edit.overlaps(change) for edit in theirs for change in ours) == overlap
