"""A commit's links lead where the checkout's do."""

from proofpost.providers.target_items import load_project

BODY = "templates/a/content.html"


def link(repo, path, target):
    (repo.path / path).unlink(missing_ok=True)
    (repo.path / path).symlink_to(target)


def test_a_step_up_from_a_linked_folder_goes_to_its_real_parent(repo):
    repo.template("a")
    repo.write({"shared/deep/.keep": "", "shared/b.html": "right", "b.html": "wrong"})
    link(repo, "short", "shared/deep")
    link(repo, BODY, "../../short/../b.html")
    repo.commit()
    project = load_project(repo.path)
    assert project.at("HEAD").tree.read(BODY) == project.tree.read(BODY) == b"right"


def test_a_maze_of_links_is_given_up(repo):
    repo.template("a")
    for level in range(18):
        link(repo, f"l{level}", "/".join([f"l{level + 1}"] * 3))
    link(repo, "l18", ".")
    link(repo, BODY, "../../l0/missing.html")
    repo.commit()
    assert "leads nowhere" in load_project(repo.path).at("HEAD").tree.entry(BODY).problem


def test_only_a_partial_clone_is_blamed_on_its_remote(repo):
    warning = "warning: unable to access '.config/git/ignore': Permission denied"
    repo.template("a")
    assert load_project(repo.path).repository.failure("git failed", warning).message == "git failed"
