"""Pull never undoes a commit, whichever version the edit at the provider started from."""

import json
import re

import pytest

from tests.sync.web import clone, publish

BODY = "templates/a/content.html"
METADATA = "templates/a/template.json"
START = {
    "price": "$10",
    "address": "1 Old Road",
    "hours": "9 to 5",
    "phone": "555",
    "site": "old",
    "fax": "1",
}
MOVED = {"address": "22 New Market Street"}
MARKERS = re.compile(r"<{7} local\n(.*?)={7}\n(.*?)>{7} account\n", re.S)


def page(**changes):
    lines = (f"<p>{name}: {value}</p>\n" * bool(value) for name, value in {**START, **changes}.items())
    return "".join(f"{line}<hr id={number}>\n" for number, line in enumerate(lines))


def sides(text):
    """The text with every clash settled for the files, and for the account."""
    return MARKERS.sub(r"\1", text), MARKERS.sub(r"\2", text)


def commit_each(repo, steps, start=()):
    state = dict(start)
    for step in steps:
        state.update(step)
        repo.write({BODY: page(**state)})
        repo.commit()
    return state


@pytest.fixture
def published(plain_web, repo):
    """Only CI has published, so the repository has no journal."""
    repo.template("a", page())
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    return repo


@pytest.fixture(params=["unpushed", "pushed", "no remote", "stale journal", "feature branch"])
def after_commits(request, published):
    """Makes commits that are not published, and returns the clone to pull in."""

    def make(steps):
        if request.param == "unpushed":
            laptop = clone(published, "laptop")
            commit_each(laptop, steps)
            return laptop
        if request.param == "feature branch":
            laptop = clone(published, "laptop")
            laptop.git("checkout", "-b", "feature")
            commit_each(laptop, steps)
            laptop.git("push", "origin", "feature")
            return laptop
        if request.param == "stale journal":
            published.write({BODY: page(fax="0")})
            publish(published)
            commit_each(published, [{}])
            clone(published, "ci-again").run("sync", "--publish")
        commit_each(published, steps)
        return clone(published, "laptop") if request.param == "pushed" else published

    return make


@pytest.mark.parametrize(
    "steps",
    [
        [{"price": "$12", **MOVED}],
        [{"price": "$12"}, MOVED],
        [{"extra": "Sale"}, MOVED],
        [{"price": None}, MOVED],
    ],
    ids=["one commit", "two commits", "a line added", "a line removed"],
)
def test_a_web_edit_that_repeats_part_of_the_commits_does_not_undo_the_rest(plain_web, after_commits, steps):
    laptop = after_commits(steps)
    ours = laptop.read(BODY)
    plain_web.edit("a", html=page(**MOVED, phone="777"))
    code = laptop.run("pull", code=None).exit_code
    assert sides(laptop.read(BODY))[0] == ours.replace("555", "777")
    assert code == bool(MARKERS.search(laptop.read(BODY)))


def test_a_clash_gets_markers_although_the_commit_is_the_closest_version(plain_web, after_commits):
    laptop = after_commits([{"price": "$12", **MOVED}])
    plain_web.edit("a", html=page(price="$15", **MOVED))
    laptop.run("pull", code=1)
    assert sides(laptop.read(BODY)) == (page(price="$12", **MOVED), page(price="$15", **MOVED))


def test_unpushed_commits_are_kept_without_markers_however_many_were_repeated(plain_web, published):
    laptop = clone(published, "laptop")
    repeated = [MOVED, {"hours": "8 to 6"}, {"phone": "777"}, {"site": "new"}, {"fax": "2"}]
    state = commit_each(laptop, [{"price": "$12"}, *repeated])
    plain_web.edit("a", html=page(**{**state, "price": "$10", "extra": "Web"}))
    laptop.run("pull")
    assert "price: $12" in laptop.read(BODY)
    assert "extra: Web" in laptop.read(BODY)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("subject", "Hello", "Hi"),
        ("description", None, "Ours"),
        ("options", {"transactional": False}, {"transactional": True}),
    ],
)
def test_metadata_is_not_undone_either(plain_web, repo, name, old, new):
    repo.template("a", page(), **{name: old})
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    repo.template("a", page(**MOVED), **{name: new})
    repo.commit()
    plain_web.edit("a", html=page(**MOVED, phone="777"))
    repo.run("pull", code=1)
    assert json.loads(sides(repo.read(METADATA))[0])[name] == new
    assert repo.read(BODY) == page(**MOVED, phone="777")


@pytest.mark.parametrize("provider", ["sparkpost", "kit"])
def test_a_snippets_commit_is_not_undone(plain_web, repo, monkeypatch, provider):
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    repo.write({"proofpost.toml": f'[targets.main]\nprovider = "{provider}"'})
    repo.snippet("s", page())
    repo.commit()
    colleague = clone(repo, "colleague")
    colleague.run("sync", "--publish")
    colleague.snippet("s", page(**MOVED))
    colleague.run("sync", "--publish", "--allow-dirty")
    laptop = clone(repo, "laptop")
    laptop.snippet("s", page(price="$12", **MOVED))
    laptop.commit()
    laptop.run("pull")
    assert laptop.read("snippets/s/content.html") == page(price="$12", **MOVED)


def test_a_pulled_draft_does_not_undo_a_commit(plain_web, after_commits):
    laptop = after_commits([{"price": "$12", **MOVED}])
    plain_web.edit("a", html=page(**MOVED), publish=False)
    laptop.run("pull", "--draft", code=None)
    assert sides(laptop.read(BODY))[0] == page(price="$12", **MOVED)


LONG_HISTORY = [
    {"price": "$12", "story": "a long passage " * 10},
    {"phone": "666"},
    {"price": "$14"},
    {"site": "new"},
    {"fax": "2"},
    {"hours": "8 to 6"},
    MOVED,
]


@pytest.mark.parametrize(
    "edit",
    [
        {"extra": "New"},
        {"price": "$15"},
        {"hours": "all day"},
        {"address": "22 New Market Street, Leeds"},
        {"phone": "555"},
        {"story": None},
        {"story": "short"},
    ],
    ids=str,
)
def test_an_edit_of_the_published_head_comes_in_cleanly(plain_web, published, edit):
    state = commit_each(published, LONG_HISTORY)
    clone(published, "ci-again").run("sync", "--publish")
    plain_web.edit("a", html=page(**{**state, **edit}))
    laptop = clone(published, "laptop")
    laptop.run("pull")
    assert laptop.read(BODY) == page(**{**state, **edit})


def test_merged_branches_in_the_history_cause_no_markers(plain_web, published):
    published.git("checkout", "-b", "side")
    commit_each(published, [{"price": "$12"}])
    published.git("checkout", "main")
    commit_each(published, [MOVED])
    published.git("merge", "side", "-m", "Merge")
    clone(published, "ci-again").run("sync", "--publish")
    plain_web.edit("a", html=page(price="$12", **MOVED, phone="777"))
    laptop = clone(published, "laptop")
    laptop.run("pull")
    assert laptop.read(BODY) == page(price="$12", **MOVED, phone="777")


@pytest.mark.parametrize("first_parent", ["main", "waiting"])
def test_a_clash_with_a_waiting_merge_gets_markers_whichever_side_is_older(
    plain_web, published, first_parent
):
    published.git("checkout", "-b", "waiting")
    commit_each(published, [{"price": "$12", "hours": "8 to 6"}])
    published.git("checkout", "main")
    commit_each(published, [{"site": "new"}])
    clone(published, "ci-again").run("sync", "--publish")
    published.git("checkout", first_parent)
    published.git("merge", "--no-edit", "main", "waiting")
    published.git("checkout", "-B", "main")
    plain_web.edit("a", html=page(price="$15", hours="8 to 6", site="new"))
    laptop = clone(published, "laptop")
    laptop.run("pull", code=1)
    assert sides(laptop.read(BODY)) == tuple(
        page(price=price, hours="8 to 6", site="new") for price in ("$12", "$15")
    )


@pytest.mark.parametrize("was_published", [False, True])
def test_a_pulled_edit_does_not_show_that_the_commit_before_it_was_published(
    plain_web, published, was_published
):
    state = commit_each(published, [{"price": "$12"}])
    if was_published:
        clone(published, "ci-again").run("sync", "--publish")
    plain_web.edit("a", html=page(**(state if was_published else {}), site="web"))
    published.run("pull", code=None)
    published.write({BODY: page(price="$12", site="web")})
    published.commit()
    plain_web.edit("a", html=page(price="$15", site="web"))
    laptop = clone(published, "laptop")
    laptop.run("pull", code=0 if was_published else 1)
    ours = page(price="$15" if was_published else "$12", site="web")
    assert sides(laptop.read(BODY)) == (ours, page(price="$15", site="web"))


def test_a_commit_that_took_a_change_back_clashes_with_an_edit_of_that_change(plain_web, published):
    commit_each(published, [{"price": "$12"}])
    clone(published, "ci-again").run("sync", "--publish")
    commit_each(published, [{}])
    plain_web.edit("a", html=page(price="$15"))
    published.run("pull", code=1)
    assert sides(published.read(BODY)) == (page(), page(price="$15"))


def test_the_journal_shows_that_an_edit_took_part_of_a_commit_back(plain_web, published):
    commit_each(published, [{"price": "$12", **MOVED}])
    publish(published)
    plain_web.edit("a", html=page(**MOVED))
    published.run("pull")
    assert published.read(BODY) == page(**MOVED)


def test_an_edit_after_another_clones_rollback_does_not_undo_the_commit(plain_web, published):
    commit_each(published, [{"price": "$12"}])
    published.run("sync", "--publish")
    clone(published, "ci-again").run("sync", "--publish", "--ref", "HEAD~1")
    plain_web.edit("a", html=page(phone="777"))
    published.run("pull", code=1)
    assert sides(published.read(BODY)) == (page(price="$12", phone="777"), page(phone="777"))


def test_a_sync_of_a_commit_that_was_then_amended_is_the_base(plain_web, published):
    commit_each(published, [MOVED])
    published.run("sync", "--publish")
    published.write({BODY: page(price="$12", **MOVED)})
    published.git("commit", "--all", "--amend", "--no-edit")
    plain_web.edit("a", html=page(**MOVED, phone="777"))
    published.run("pull")
    assert published.read(BODY) == page(price="$12", **MOVED, phone="777")


@pytest.mark.parametrize("why", ["resembles no commit", "known to have been synced", "shallow"])
def test_with_no_common_base_every_difference_gets_markers(plain_web, repo, why):
    theirs = "Somebody else wrote all of this on the web\n" if why == "resembles no commit" else page()
    plain_web.create("a", theirs)
    repo.commit()
    if why == "known to have been synced":
        repo = clone(repo, "laptop")
    repo.template("a", page(price="$12"))
    repo.commit()
    if why == "shallow":
        repo = clone(repo, "laptop", "--depth", "1")
    assert why in repo.run("pull", code=1).stdout
    assert sides(repo.read(BODY)) == (page(price="$12"), theirs)


def test_a_shallow_clone_merges_cleanly_once_it_has_the_history(plain_web, published):
    commit_each(published, [{"price": "$12"}])
    plain_web.edit("a", html=page(phone="777"))
    laptop = clone(published, "laptop", "--depth", "1")
    laptop.run("pull", code=1)
    laptop.git("checkout", ".")
    laptop.git("fetch", "--unshallow")
    laptop.run("pull")
    assert laptop.read(BODY) == page(price="$12", phone="777")


def test_an_edit_after_keep_local_does_not_undo_what_was_kept(plain_web, repo):
    plain_web.create("a", page())
    repo.template("a", page(price="$12"))
    repo.commit()
    repo.run("pull", "--keep-local")
    repo.commit()
    plain_web.edit("a", html=page(phone="777"))
    repo.run("pull")
    assert repo.read(BODY) == page(price="$12", phone="777")


def test_a_bare_pull_with_force_spares_committed_files(plain_web, published):
    commit_each(published, [{"price": "$12"}])
    assert "kept" in published.run("pull", "--force").stdout
    assert published.git("status", "--porcelain") == ""
    plain_web.edit("a", html=page(price="$15"))
    published.run("pull", "--force", code=1)
    assert sides(published.read(BODY)) == (page(price="$12"), page(price="$15"))


def test_force_gives_up_uncommitted_work_but_no_commit(plain_web, published):
    commit_each(published, [{"price": "$12"}])
    published.write({BODY: page(price="$12", phone="666")})
    plain_web.edit("a", html=page(price="$15"))
    published.run("pull", "--force", code=1)
    assert sides(published.read(BODY)) == (page(price="$12", phone="666"), page(price="$15", phone="666"))


def test_force_takes_the_account_over_work_on_an_uncommitted_pull(plain_web, published):
    plain_web.edit("a", html=page(price="$15"))
    published.run("pull")
    published.write({BODY: page(price="$16")})
    plain_web.edit("a", html=page(price="$17"))
    published.run("pull", "--force")
    assert published.read(BODY) == page(price="$17")
