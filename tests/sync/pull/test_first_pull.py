"""The first pull of a new user."""

import pytest

from tests.sync.web import actions, publish


def test_a_pull_in_an_empty_folder_starts_a_project(plain_web, repo):
    plain_web.create("receipt")
    assert "Created proofpost.toml" in repo.run("pull").stdout
    assert [path.name for path in (repo.path / "templates").iterdir()] == ["receipt"]
    repo.commit()
    assert actions(repo, "sync", "--publish", "--target", "production") == []


def test_the_key_that_is_set_chooses_the_provider(plain_web, repo, monkeypatch):
    monkeypatch.delenv("SPARKPOST_API_KEY")
    assert "SPARKPOST_API_KEY is not set" in repo.run("pull", code=2).stderr
    assert not (repo.path / "proofpost.toml").exists()
    monkeypatch.setenv("KIT_API_KEY", "secret-key-0123456789")
    repo.run("pull")
    assert 'provider = "kit"' in repo.read("proofpost.toml")


def test_the_provider_can_be_named(plain_web, repo, monkeypatch):
    monkeypatch.setenv("KIT_API_KEY", "secret-key-0123456789")
    repo.run("pull", "--provider", "kit")
    assert 'provider = "kit"' in repo.read("proofpost.toml")


@pytest.mark.parametrize("committed", [False, True])
def test_the_accounts_welcome_replaces_the_untouched_example(plain_web, repo, committed):
    plain_web.create("welcome", "<p>{{order.total}}</p>")
    repo.run("init")
    if committed:
        repo.commit()
    assert "it replaces proofpost's example" in repo.run("pull").stdout
    folder = repo.path / "templates/welcome"
    assert sorted(path.name for path in folder.rglob("*.*")) == ["content.html", "template.json"]
    repo.commit()
    assert actions(repo, "sync", "--publish") == []


def test_an_example_that_was_edited_is_work(plain_web, repo):
    plain_web.create("welcome")
    repo.run("init")
    repo.write({"templates/welcome/samples/default.json": {"first_name": "Grace"}})
    assert "uncommitted changes" in repo.run("pull", code=1).stderr


def test_an_example_that_was_published_and_edited_there_keeps_its_sample(plain_web, repo):
    repo.run("init")
    publish(repo)
    plain_web.edit("welcome", subject="New")
    repo.run("pull")
    assert (repo.path / "templates/welcome/samples/default.json").exists()
