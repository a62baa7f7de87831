import subprocess

import pytest

from proofpost.model.version import Key
from proofpost.project.git import Repository
from proofpost.sync.history.git_log import read_log


@pytest.mark.parametrize("commits", [1, 500, 501, 2003])
def test_a_history_of_any_length_is_read_whole_and_newest_first(repo, commits):
    times = range(1_700_000_000, 1_700_000_000 + commits)
    stream = "".join(
        f"commit refs/heads/main\ncommitter Test <test@example.com> {time} +0000\ndata 0\n"
        f"M 100644 inline templates/a/content.html\ndata 10\n{time}\n"
        for time in times
    )
    subprocess.run(["git", "fast-import", "--quiet"], cwd=repo.path, input=stream.encode(), check=True)

    log = read_log(Repository(repo.path), {"templates": "template"}, ["main"])

    assert [state.time for state in log.states[Key("template", "a")]] == list(reversed(times))


def test_a_state_that_a_merge_repeats_is_named_by_the_commit_that_made_it(repo):
    repo.template("a", "one")
    first = repo.commit()
    repo.git("switch", "-c", "topic")
    repo.template("a", "two")
    second = repo.commit()
    repo.git("switch", "main")
    repo.git("merge", "--no-ff", "-m", "Merge", "topic")

    log = read_log(Repository(repo.path), {"templates": "template"}, ["main"])

    assert [state.commit for state in log.states[Key("template", "a")]] == [second, first]


def test_a_folder_that_moved_there_and_back_is_followed_once(repo):
    repo.write({"old/templates/a/content.html": "one"})
    first = repo.commit()
    for source, destination in (("old", "between"), ("between", "old"), ("old", "new")):
        (repo.path / source).rename(repo.path / destination)
        repo.commit()

    log = read_log(Repository(repo.path), {"new/templates": "template"}, ["main"])

    assert sorted(log.folders) == ["between/templates", "new/templates", "old/templates"]
    assert [state.commit for state in log.states[Key("template", "a")]] == [first]


def test_each_place_that_a_linked_folder_led_to_is_a_state(repo):
    link, commits = repo.path / "templates/a", []
    link.parent.mkdir()
    for place in ("../one", "../two"):
        link.unlink(missing_ok=True)
        link.symlink_to(place)
        commits.insert(0, repo.commit())

    log = read_log(Repository(repo.path), {"templates": "template"}, ["main"])

    assert [state.commit for state in log.states[Key("template", "a")]] == commits
