"""Tests that a build keeps what people changed in built files, and settles what only a merge changed."""

import subprocess

import pytest

from proofpost.building.edits import contains_edits
from tests.building.support import (
    EVERYTHING,
    LAYOUT,
    add_source,
    build,
    files,
    found,
    page,
    replace,
    results,
    start,
)

HTML, SOURCE = "templates/b/content.html", "templates/b/source.html"


def test_an_edit_is_shown_and_kept_until_the_source_yields_it(workspace):
    replace(start(workspace), HTML, "receipt", "bill")
    assert found(workspace) == [(HTML, 1, "edited-output")]
    replace(workspace, SOURCE, "receipt", "invoice")
    shown = workspace.run("build", code=1).stdout
    assert f"Make the change in {SOURCE}" in shown
    assert "invoice" in shown and "bill" in shown and "bill" in workspace.read(HTML)
    replace(workspace, SOURCE, "invoice", "bill")
    assert (results(workspace), found(workspace)) == ({"b": "built"}, [])


def test_force_drops_an_edit(workspace):
    before = files(start(workspace))
    replace(workspace, HTML, "receipt", "bill")
    assert results(workspace, "--check", code=1) == {"b": "edited"}
    assert (results(workspace, "--force", "templates/b"), files(workspace)) == ({"b": "built"}, before)


def test_force_on_a_source_keeps_an_edit_to_its_translation(workspace):
    replace(start(workspace, EVERYTHING), HTML, "receipt", "bill")
    replace(workspace, "templates/b-de/content.html", "receipt", "Beleg")
    assert results(workspace, "--force", "b", code=1) == {"b": "built", "b-de": "edited"}
    assert "Beleg" in workspace.read("templates/b-de/content.html")
    assert results(workspace, "--force") == {"b-de": "built"}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"Bye": "Bye now"}, "layouts/base.html"),
        ({"{ color: red": "{ color: blue"}, "layouts/base.html"),
        ({"receipt": "bill", "Bye": "Ciao"}, f"{SOURCE} and layouts/base.html"),
        ({"receipt</p>": "receipt</p><hr>"}, SOURCE),
    ],
)
def test_the_advice_names_the_file_that_holds_the_changed_text(workspace, changes, named):
    start(workspace, EVERYTHING)
    for old, new in changes.items():
        replace(workspace, HTML, old, new)
    assert f"Make the change in {named}, and" in " ".join(workspace.run("build", code=1).stdout.split())


def test_an_edited_text_part_can_become_a_source(workspace):
    start(workspace, EVERYTHING).write({"templates/b/content.txt": "My own\n"})
    assert "source.txt" in workspace.run("build", code=1).stdout
    workspace.write({"templates/b/content.txt": None, "templates/b/source.txt": "My own\n"})
    workspace.run("build")
    assert workspace.read("templates/b/content.txt") == "My own\n"


@pytest.mark.parametrize("added", ["<p>New</p>", '<p style="margin: 0">New</p><p>Too</p>'])
@pytest.mark.parametrize("place", ["<p", "</p>"])
def test_an_element_that_an_edit_added_may_gain_inlined_styles(repo, added, place):
    start(repo, EVERYTHING).commit()
    for path, tag in ((HTML, '<p style="color: red;">'), (SOURCE, "<p>")):
        assert results(repo, code=None) == ({} if path == HTML else {"b": "edited"})
        line = f"{tag}Your receipt</p>"
        replace(repo, path, line, added + line if place == "<p" else line + added)
    assert results(repo) == {"b": "built", "b-de": "built"}


@pytest.mark.parametrize(
    ("edited", "source"),
    [
        ("<p>Your receipt</p>", "<p>Your receipt</p>"),
        ("<p>Your receipt</p><p>New</p>", "<p>Your receipt</p><p>New</p>"),
        (
            '<p style="color: red;">Your receipt</p><p style="margin: 0">New</p>',
            "<p>Your receipt</p><p>New</p>",
        ),
    ],
)
def test_an_edit_to_a_style_is_not_taken_for_inlining(repo, edited, source):
    start(repo, EVERYTHING).commit()
    replace(repo, HTML, '<p style="color: red;">Your receipt</p>', edited)
    add_source(repo, "b", page(source))
    assert results(repo, code=1)["b"] == "edited"


def test_a_conflict_from_pull_is_settled_once_the_source_has_the_accounts_side(repo):
    start(repo).commit()
    conflict = "<<<<<<< local\n<p>Your receipt</p>\n=======\n<p>Your bill</p>\n>>>>>>> account"
    replace(repo, HTML, "<p>Your receipt</p>", conflict)
    assert results(repo, code=1) == {"b": "edited"}
    replace(repo, SOURCE, "receipt", "bill")
    assert results(repo) == {"b": "built"}


def test_a_translations_copy_of_an_amp_part_can_be_taken_over_by_hand(workspace):
    start(workspace, EVERYTHING).write({"templates/b/content.amp.html": "<p>Receipt</p>"})
    assert results(workspace) == {"b-de": "built"}
    workspace.write({"templates/b-de/content.amp.html": "<p>Beleg</p>", "templates/b-de/built.json": None})
    assert results(workspace) == {"b-de": "built"}
    replace(workspace, SOURCE, "receipt", "bill")
    assert results(workspace, "--force") == {"b": "built", "b-de": "built"}
    assert workspace.read("templates/b-de/content.amp.html") == "<p>Beleg</p>"
    assert "bill" in workspace.read("templates/b-de/content.txt")


def test_files_that_no_build_wrote_are_kept(workspace):
    start(workspace).template("a-de", "<p>Von Hand</p>")
    workspace.write({"templates/plain/source.html": "<p>Other</p>", "proofpost.toml": EVERYTHING})
    outcome = results(workspace, code=1)
    assert (outcome["a-de"], outcome["plain"]) == ("edited", "edited")
    assert workspace.read("templates/a-de/content.html") == "<p>Von Hand</p>"
    assert workspace.read("templates/plain/content.html") == "<p>Hello</p>"


def test_a_content_file_that_was_copied_to_the_source_is_replaced(workspace):
    start(workspace, EVERYTHING).template("plain", LAYOUT)
    workspace.write({"templates/plain/source.html": LAYOUT})
    assert results(workspace) == {"plain": "built", "plain-de": "built"}


@pytest.mark.parametrize("record", [None, "", "[]", '{"format": 1, "inputs": 3}'])
def test_a_lost_record_is_made_again_but_excuses_no_edit(workspace, record):
    before = files(start(workspace, EVERYTHING))
    workspace.write({"templates/a/built.json": record, "templates/b/built.json": record})
    replace(workspace, HTML, "receipt", "bill")
    assert results(workspace, code=1) == {"a": "built", "b": "edited"}
    assert files(workspace)["templates/a/built.json"] == before["templates/a/built.json"]


@pytest.mark.parametrize("is_committed", [False, True])
def test_with_git_the_source_may_have_other_changes_beside_the_edit(repo, is_committed):
    start(repo, EVERYTHING).commit()
    replace(repo, HTML, "receipt", "bill")
    if is_committed:
        repo.commit()
    replace(repo, "layouts/base.html", "<style>", "<title>Shop</title><style>")
    assert results(repo, code=1)["b"] == "edited"
    replace(repo, SOURCE, "receipt", "bill")
    assert results(repo) == {"b": "built", "b-de": "built"}


@pytest.mark.parametrize(
    ("edited", "new", "is_contained"),
    [
        ("one 2 three four five six", "one 2 three four five 6", True),
        ("one 2 three four five 6", "one 2 three four five six", False),
        ("one three four five six", "one two three four five 6", False),
        ("one three four five six", "one three four five 6", True),
        ("one two three four five six seven", "seven one two three four five six", False),
    ],
)
def test_every_edit_must_be_in_the_new_text(edited, new, is_contained):
    assert contains_edits("one two three four five six", edited, new) is is_contained


@pytest.fixture
def branches(repo):
    """The source changes on `other` and the layout on main, and both end up in one built line."""
    start(repo, EVERYTHING)
    replace(repo, "layouts/base.html", "\n<p>Bye", "<p>Bye")
    repo.run("build")
    repo.commit()
    for switch, path, old, new in (
        (("-c", "other"), SOURCE, "receipt", "bill"),
        (("main",), "layouts/base.html", "Bye", "Ciao"),
    ):
        repo.git("switch", *switch)
        replace(repo, path, old, new)
        repo.run("build")
        repo.commit()
    return repo


def clash(repo, *arguments):
    assert subprocess.run(["git", *arguments], cwd=repo.path, capture_output=True).returncode == 1
    assert "<<<<<<<" in repo.read(HTML)


def assert_settled(repo):
    assert results(repo) == {"b": "built", "b-de": "built"}
    assert repo.read("templates/b/content.txt").split() == ["Your", "bill", "Ciao"]
    assert (found(repo), results(repo, "--check", "--force")) == ([], {})


@pytest.mark.parametrize(
    "command",
    [
        "merge other",
        "rebase other",
        "cherry-pick other",
        "merge --squash other",
        "-c merge.conflictStyle=diff3 merge other",
    ],
)
def test_a_clash_in_built_files_is_settled(branches, command):
    clash(branches, *command.split())
    assert {rule for _, _, rule in found(branches)} == {"stale-build"}
    assert_settled(branches)


def test_a_clash_from_a_stash_is_settled(branches):
    branches.git("switch", "other")
    branches.git("reset", "HEAD~1")
    branches.git("stash")
    branches.git("switch", "main")
    clash(branches, "stash", "pop")
    assert_settled(branches)


def test_a_clash_in_a_crlf_checkout_is_settled(branches):
    branches.git("config", "core.autocrlf", "true")
    clash(branches, "merge", "other")
    assert "\r\n" in branches.read(HTML)
    assert_settled(branches)


@pytest.mark.parametrize("side", [None, "--ours", "--theirs"])
def test_a_clash_that_was_committed_is_settled(branches, side):
    clash(branches, "merge", "other")
    if side:
        branches.git("checkout", side, "templates/b/content.html", "templates/b/built.json")
    branches.commit()
    assert_settled(branches)


def test_an_edit_on_one_side_of_a_merge_is_kept(branches):
    branches.git("switch", "other")
    replace(branches, HTML, "<style>", "<h1>Sale</h1><style>")
    branches.commit()
    branches.git("switch", "main")
    clash(branches, "merge", "other")
    assert results(branches, code=1) == {"b": "edited", "b-de": "built"}
    assert "Sale" in branches.read(HTML)


def test_an_edit_made_while_resolving_is_kept(branches):
    clash(branches, "merge", "other")
    replace(branches, HTML, "Ciao", "Adieu")
    assert results(branches, code=1) == {"b": "edited", "b-de": "built"}


def test_going_back_to_one_side_after_a_merge_is_an_edit(branches):
    clash(branches, "merge", "other")
    branches.run("build")
    branches.commit()
    replace(branches, HTML, "bill", "receipt")
    assert results(branches, code=1) == {"b": "edited"}


def test_a_clash_in_a_source_is_left_to_its_authors(workspace):
    add_source(start(workspace), "b", page("\n<<<<<<< HEAD\none\n=======\ntwo\n>>>>>>> other\n"))
    assert f"{SOURCE}:3:1: error[merge-conflict]" in workspace.run("build", code=1).stdout


def test_an_ignored_warning_stays_quiet_beside_an_edit(workspace):
    replace(start(workspace, EVERYTHING), "templates/a-de/content.html", "Hello", "Hallo")
    assert [each["rule"] for each in build(workspace, code=1)["findings"]] == ["edited-output"]
