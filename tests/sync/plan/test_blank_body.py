"""A body that a failed build left blank."""

from dataclasses import replace

import pytest

from proofpost.model.version import Version, differences
from proofpost.sync.changes import AccountVersions, Change, LocalItem
from proofpost.sync.plan.blank_body import check_blank, is_blank
from proofpost.sync.plan.item import Policy
from tests.sync.known import SPARKPOST, A, S
from tests.sync.web import actions, changes, publish


@pytest.fixture
def two_parts(plain_web, repo):
    repo.template("a")
    repo.snippet("s")
    repo.write({"templates/a/content.txt": "Text", "snippets/s/content.txt": "Text"})
    publish(repo)
    return repo


@pytest.mark.parametrize("blank", ["", " \r\n\t\n", "\ufeff", "\u00a0\u200b"])
def test_a_blank_body_does_not_wipe_the_live_one(plain_web, two_parts, blank):
    two_parts.write({"templates/a/content.html": blank})
    two_parts.commit()
    (conflict,) = changes(two_parts, "sync", "--publish", code=1)
    assert conflict["reason"] == "content.html is blank, so this would wipe the live html"
    assert plain_web.html("a") == "<p>Hello</p>"


def test_deleting_the_file_or_forcing_means_it(plain_web, two_parts):
    two_parts.write({"templates/a/content.html": "", "snippets/s/content.txt": ""})
    two_parts.commit()
    assert actions(two_parts, "sync", "--publish", code=1) == [("s", "conflict"), ("a", "conflict")]
    two_parts.write({"templates/a/content.html": None})
    publish(two_parts, "a")
    assert not plain_web.get("a")["content"].get("html")
    assert "forced, although content.txt is blank" in publish(two_parts, "--force").stdout
    assert actions(two_parts, "sync", "--publish") == []


def test_a_new_template_does_not_go_live_with_only_white_space_for_html(plain_web, repo):
    repo.template("a", " ")
    repo.write({"templates/a/content.txt": "Text"})
    repo.commit()
    assert actions(repo, "sync") == [("a", "create")]
    assert "recipients would see nothing" in changes(repo, "sync", "--publish", code=1)[0]["reason"]


def test_an_empty_file_for_a_part_that_was_never_live_is_no_obstacle(plain_web, repo):
    for html in ("one", "two"):
        repo.template("a", html)
        repo.write({"templates/a/content.txt": ""})
        publish(repo)
    assert plain_web.html("a") == "two"


def test_a_new_template_does_not_go_live_as_text_beside_an_empty_html_file(plain_web, repo):
    repo.template("a", "")
    repo.write({"templates/a/content.txt": "Text"})
    repo.commit()
    assert "without its html" in changes(repo, "sync", "--publish", code=1)[0]["reason"]


@pytest.mark.parametrize(
    ("key", "live", "wanted", "goes_live", "reason"),
    [
        (A, {"html": "x"}, {"html": " ", "text": "x"}, True, "is blank, so this would wipe the live html"),
        (A, {"html": "x"}, {"html": " ", "text": "x"}, False, ""),
        (A, {"text": "x"}, {"html": " ", "text": "x"}, True, "is blank, so recipients would see nothing"),
        (A, {"html": " "}, {"html": " ", "text": "x"}, True, ""),
        (A, {"html": " "}, {"html": "", "text": "x"}, True, ""),
        (A, None, {"html": "", "text": "x"}, True, "is empty, so this would go live without its html"),
        (A, None, {"html": "x", "text": ""}, True, ""),
        (S, {"html": "x"}, {"html": "", "text": "x"}, True, "is blank, so this would wipe the live html"),
        (S, None, {"html": " ", "text": "x"}, True, ""),
    ],
)
def test_a_blank_file_matters_only_where_a_recipient_would_miss_it(key, live, wanted, goes_live, reason):
    version, stored = Version.of(wanted), live and Version.of(live)
    local = LocalItem(
        version, version, blank_files={p: "a/file" for p, text in wanted.items() if is_blank(text)}
    )
    fields = tuple(differences(version, stored) if stored else version.fields)
    change = Change(key, "update", goes_live, fields, remote=AccountVersions(stored))
    assert check_blank(change, local, Policy(SPARKPOST)).reason == (reason and f"file {reason}")
    assert check_blank(replace(change, action="hold"), local, Policy(SPARKPOST)).action == "hold"


@pytest.mark.parametrize(("text", "way_out"), [("x", "delete the file."), (None, "use --force.")])
def test_deleting_the_file_is_advised_only_where_a_body_would_remain(text, way_out):
    version = Version.of({"html": " ", "text": text})
    change = Change(A, "publish", True, remote=AccountVersions(Version.of({"html": "x"})))
    local = LocalItem(version, version, blank_files={"html": "content.html"})
    assert check_blank(change, local, Policy(SPARKPOST)).hint.endswith(way_out)
