"""A body that a failed build left blank."""

import pytest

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
