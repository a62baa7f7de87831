"""Merging two versions on a base, with Git and without."""

import pytest

from proofpost.model.version import Version
from proofpost.sync.pull.merge import Merged, agreed, merge_versions, with_markers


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
    ("base", "local", "remote", "ours", "theirs"),
    [
        ("old", "mine", "old", "mine", "mine"),
        ("old", "old", "web", "web", "web"),
        ("old", "same", "same", "same", "same"),
        ("old", "mine", "web", "mine", "web"),
        ("old", None, "web", None, "web"),
        (None, {"A": "mine"}, {"B": "web"}, {"A": "mine", "B": "web"}, {"A": "mine", "B": "web"}),
        ({"A": "old"}, None, {"A": "old", "B": "web"}, {"B": "web"}, {"B": "web"}),
        ({"A": "old"}, {"A": "old", "B": "mine"}, None, {"B": "mine"}, {"B": "mine"}),
        ({"A": "old"}, {"A": "mine"}, {"A": "web"}, {"A": "mine"}, {"A": "web"}),
    ],
)
def test_a_field_takes_the_side_that_changed_it(base, local, remote, ours, theirs):
    *sides, ours, theirs = (Version.of({"field": value}) for value in (base, local, remote, ours, theirs))
    assert merge_versions(*sides) == Merged(ours, theirs, () if ours == theirs else ("field",))
    assert merge_versions(*sides, "ours") == Merged(ours, ours)
    assert merge_versions(*sides, "theirs") == Merged(theirs, theirs)


@pytest.mark.parametrize(("local", "remote"), [("old", "new"), ("new", "old"), ("new", "new")])
def test_without_git_a_body_that_one_side_changed_is_no_clash(monkeypatch, tmp_path, local, remote):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert merge_versions(html("old"), html(local), html(remote)) == Merged(html("new"), html("new"))


def clash(ours, theirs):
    return f"<<<<<<< local\n{ours}=======\n{theirs}>>>>>>> account"


@pytest.mark.parametrize(
    ("base", "local", "remote", "merged"),
    [
        ("1\n2\n3", "x\n2\n3", "1\n2\n3\n4", "x\n2\n3\n4"),
        ("", "mine", "web", clash("mine\n", "web\n")),
        ("old", "", "web", clash("", "web\n")),
        ("old", "mine", "", clash("mine\n", "")),
    ],
)
def test_a_body_that_both_changed_is_merged_by_line(base, local, remote, merged):
    clashes = ("html",) if "<<<" in merged else ()
    assert merge_versions(html(base), html(local), html(remote)) == (html(merged), html(merged), clashes)


@pytest.mark.parametrize(("local", "remote"), [("", "web"), ("mine", "")])
def test_without_git_a_body_that_one_side_removed_and_one_changed_clashes(
    monkeypatch, tmp_path, local, remote
):
    monkeypatch.setenv("PATH", str(tmp_path))
    ours, theirs = (Version.of({"html": text, "name": "a"}) for text in (local, remote))
    merged = merge_versions(html("old"), ours, theirs)
    assert (merged.ours.get("html"), merged.clashes) == (clash(f"{local}\n", f"{remote}\n"), ("html",))


def test_more_clashes_than_git_can_count_are_still_merged_by_line():
    def page(word, first="first"):
        return html(first + "".join(f"\na{n}\nb{n}\nc{n}\nd{n}\n{word}{n}" for n in range(130)))

    merged = merge_versions(page("old"), page("mine", "changed"), page("web"))
    assert (merged.ours.get("html")[:8], merged.ours.get("html").count("<<<<<<<")) == ("changed\n", 130)


def test_results_that_differ_clash_only_where_they_do():
    def version(text, subject):
        return Version.of({"html": text, "subject": subject, "name": "same"})

    local, remote = version("1\n-\nmine\n-\n3", "Mine"), version("web\n-\n2\n-\n3", "Web")
    results = [version("web\n-\nmine\n-\n3", "Mine"), version("web\n-\n2\n-\n3", "Web")]
    text = "web\n-\n" + clash("mine\n", "2\n") + "\n-\n3"
    assert agreed(results, local, remote) == (
        version(text, "Mine"),
        version(text, "Web"),
        ("html", "subject"),
    )
    assert agreed(results[:1], local, remote) == Merged(results[0], results[0])


def test_markers_go_round_every_difference():
    assert with_markers("a\nb", "a\nb") == "a\nb"
    assert with_markers("x\na\nb", "a\nb\ny") == clash("x\n", "") + "\na\nb\n" + clash("", "y\n")
