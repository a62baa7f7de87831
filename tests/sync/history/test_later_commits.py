"""Which branches count as having come after HEAD."""

import pytest

from proofpost.project.git import Repository
from proofpost.sync.history.later_commits import continuations, deletions
from tests.sync.known import A, commit_versions, template


@pytest.mark.parametrize(
    ("head", "at_base", "default", "later", "counts"),
    [
        ("main", [], None, "remotes/origin/main", True),
        ("main", [], None, "heads/topic", False),
        ("main", [], None, "remotes/origin/topic/main", False),
        ("main", [], None, "heads/topic/main", False),
        ("master", [], None, "heads/topic", False),
        ("release", [], None, "heads/topic", True),
        ("release", ["heads/main"], None, "heads/topic", True),
        ("trunk", ["remotes/origin/trunk"], "trunk", "heads/main", False),
        ("main", ["remotes/origin/trunk"], "trunk", "heads/topic", True),
        (None, ["heads/main"], None, "heads/topic", False),
        (None, [], None, "heads/topic", True),
        (None, [], None, "tags/v2", False),
    ],
)
def test_a_later_branch_counts_unless_it_is_a_pull_request(repo, head, at_base, default, later, counts):
    base, tip = commit_versions(repo, [template(), template("two")], branch="scratch")
    (repo.path / ".git/refs/heads/scratch").unlink()
    refs = {f"refs/{name}": base for name in at_base} | {f"refs/{later}": tip, "HEAD": base}
    refs |= {f"refs/heads/{head}": base, "HEAD": f"ref: refs/heads/{head}"} if head else {}
    refs |= {"refs/remotes/origin/HEAD": f"ref: refs/remotes/origin/{default}"} if default else {}
    repo.write({f".git/{name}": f"{value}\n" for name, value in refs.items()})
    expected = {base: ["--ancestry-path", tip, f"^{base}"]}
    assert continuations(Repository(repo.path)) == (expected if counts else {})


def test_the_first_commit_that_removed_a_whole_folder_is_named(repo):
    repo.template("a")
    repo.template("b")
    base = repo.commit()
    repo.git("rm", "-r", "templates/a", "templates/b/content.html")
    first = repo.commit()
    repo.template("a")
    repo.commit()
    repo.git("rm", "-r", "templates/a")
    repo.commit()
    assert deletions(Repository(repo.path), {"templates": "template"}, ["main", f"^{base}"]) == {A: first}
