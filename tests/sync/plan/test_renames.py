"""Which new item is taken for which removed one."""

from datetime import datetime, timezone

import pytest

from proofpost.model.version import Key
from proofpost.sync.changes import Change
from proofpost.sync.plan import renames
from proofpost.sync.plan.prune import GONE
from proofpost.sync.plan.renames import find_renames, note_renames
from tests.sync.known import S, commit_versions, history_of, snippet
from tests.sync.web import publish

X, Y = Key("snippet", "x"), Key("snippet", "y")
OLD = "a b c d e f g h"


@pytest.mark.parametrize(
    ("created", "most_pairs", "expected"),
    [
        ({X: OLD}, 0, {X: S}),
        ({X: "a b c d e f g new"}, 1, {X: S}),
        ({X: "a b c d e f g new"}, 0, {}),
        ({X: "a b c d e f g new words"}, 1, {}),
        ({X: f"{OLD} i", Y: OLD}, 2, {Y: S}),
        ({X: f"{OLD} i", Y: f"{OLD} j"}, 2, {X: S}),
        ({Key("template", "x"): OLD}, 1, {}),
    ],
)
def test_a_removed_item_becomes_at_most_one_that_is_like_it(repo, monkeypatch, created, most_pairs, expected):
    monkeypatch.setattr(renames, "_MOST_PAIRS", most_pairs)
    commit_versions(repo, [snippet("long ago"), snippet(OLD)], key=S)
    changes = [Change(key, "create", after=snippet(html)) for key, html in created.items()]
    changes.append(Change(Key("snippet", "edited"), "update", after=snippet(OLD)))
    assert find_renames(changes[::-1], [S], history_of(repo)) == expected


@pytest.mark.parametrize(("action", "fate"), [("delete", "is deleted"), ("hold", "stays on the account")])
def test_both_ends_of_a_rename_are_told(action, fate):
    new, old = note_renames([Change(X, "create"), Change(S, action, reason=f"{GONE}; more")], {X: S})
    assert (new.reason, old.reason) == ("renamed from s", "renamed to x; more")
    assert f"s {fate}" in new.hint


@pytest.mark.parametrize(("others", "expected"), [(2499, {X: S}), (2500, {})])
def test_likeness_is_measured_for_up_to_2500_pairs(repo, others, expected):
    commit_versions(repo, [snippet(OLD)], key=S)
    unlike = snippet("other")
    changes = [Change(Key("snippet", f"n{number}"), "create", after=unlike) for number in range(others)]
    changes.append(Change(X, "create", after=snippet(f"{OLD} i")))
    assert find_renames(changes, [S], history_of(repo)) == expected


def test_a_renamed_snippet_that_is_held_is_not_said_to_be_deleted(repo, plain_web):
    repo.write({"snippets/old/content.html": "<p>Bye</p>"})
    repo.template("a", '{{render_snippet("old")}}')
    repo.template("kept")
    publish(repo)
    plain_web.sandbox.sparkpost.last_use["a"] = datetime.now(timezone.utc)
    repo.git("mv", "snippets/old", "snippets/new")
    repo.git("rm", "-r", "templates/a")
    assert "old stays on the account" in " ".join(publish(repo, "--prune").stdout.split())
