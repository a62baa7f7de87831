"""The table of plausible bases in docs/reference/pull.md, with a history and no account."""

import pytest

from proofpost.model.version import Version
from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.history.merge_base import is_unrelated, likely_merge_bases
from proofpost.sync.history.origin import Provenance
from tests.sync.known import LONG_AGO, A, commit_versions, history_of, template


def page(words):
    """`a1 c2` changes the lines a and c. `a1+` has three words, and `a-` removes the line."""
    lines = {name: f"{name}0" for name in "abcdefgh"}
    for word in words.split():
        lines[word[0]] = "" if "-" in word else f"{word[:2]} {word[:2]}x {word[:2]}y" if "+" in word else word
    return template("\n".join(f"{line}\n<hr id={name}>" for name, line in lines.items()))


def bases(repo, commits, remote, *, unpushed=0, entry=None, pulled=(), is_draft=False):
    """Each base as its commit's position, or the journal's name for it. The last `unpushed` are local."""
    ids = commit_versions(repo, map(page, commits))
    provenance = Provenance(A, pulled, history_of(repo, A, entry))
    local = None if unpushed is None else ids[len(ids) - unpushed :]
    found = likely_merge_bases(provenance, page(remote), is_draft=is_draft, unpushed=local)
    positions = {f"commit {commit[:8]}": position for position, commit in enumerate(ids)}
    return [
        base.name.split()[-1] + "!" * base.is_latest + "?" * base.unlikely
        if base.from_journal
        else positions[base.name]
        for base in found
    ]


@pytest.mark.parametrize(
    ("commits", "remote", "unpushed", "expected"),
    [
        pytest.param(["", "a1", "a1 b1"], "a1 h9", 0, [1], id="the closest"),
        pytest.param(["", "a1"], "a9", 0, [0], id="the older of two as close"),
        pytest.param(["", "a1+", "a1+ b1"], "b1 h9", 0, [2, 0], id="a later one whose change shows"),
        pytest.param(["", "a1+", "a1+ b1"], "b1", 0, [2, 0], id="nothing but its change shows"),
        pytest.param(["", "a1+", "a1+ b1", "a1+ b1 c1"], "b1 c1 h9", 0, [3, 0], id="the last that shows"),
        pytest.param(["", "a1+", "a1+ b1", "a1+ b1 c1"], "b1 h9", 0, [2, 0], id="the last but one shows"),
        pytest.param(["", "a1+", "a1+ b-"], "b- h9", 0, [2, 0], id="a removal that shows"),
        pytest.param(["", "a1+", "a1+ b-"], "h9", 0, [0], id="a removal that does not show"),
        pytest.param(["", "a1+", "a1+ b1"], "b- h9", 0, [0], id="half of a change shows"),
        pytest.param(["", "a1 b1+"], "b1+ h9", 0, [1, 0], id="part of a commit is missing"),
        pytest.param(["", "a1 b1+"], "a9 b1+", 0, [1, 0], id="part of the last commit is rewritten"),
        pytest.param(["", "a1", "a1 b1+"], "a9 b1+", 0, [2], id="part of an earlier commit is rewritten"),
        pytest.param(["", "a1", "a1 b1+"], "a9 b1+", None, [2, 0], id="the same without a remote"),
        pytest.param(["", "a1", "a1 b1", "a1 b1 c1"], "a9 b1 c1", None, [3], id="two commits back"),
        pytest.param(
            ["", "a1", "a1 b1", "a1 b1 c1+"], "a9 b9 c1+", None, [3, 1, 0], id="a rewritten one is no repeat"
        ),
        pytest.param(
            ["", "a1", "a1 b1", "a1 b1 c1", "a1 b1 c1 d1"], "b1 c1 d1", 0, [4, 0], id="three repeats"
        ),
        pytest.param(
            ["", "a1", "a1 b1", "a1 b1 c1", "a1 b1 c1 d1", "a1 b1 c1 d1 e1"], "b1 c1 d1 e1", 0, [5], id="four"
        ),
        pytest.param(["c1", "", "a1 b1+"], "b1+ h9", 0, [2, 1], id="an older one explains no more"),
        pytest.param(["", "a1", "a2"], "a9", 0, [0, 1], id="as close, and changed again"),
        pytest.param(["", "a1", "a2"], "a9", 1, [0, 1], id="changed again by an unpushed one"),
        pytest.param(["", "a1", "a2"], "h9", 0, [0], id="changed again, but not as close"),
        pytest.param(["", "a1"], "a1 h9", 1, [1], id="unpushed, and kept whole"),
        pytest.param(["", "a1 b1+"], "b1+ h9", 1, [0], id="unpushed, and kept in part"),
        pytest.param(["", "a1"], "a1 h9", 2, [], id="nothing pushed"),
    ],
)
def test_the_bases_that_commits_give(repo, commits, remote, unpushed, expected):
    assert bases(repo, commits, remote, unpushed=unpushed) == expected


def test_a_commit_that_changes_no_word_does_not_show_in_an_edit(repo):
    first, _ = commit_versions(repo, [page(""), page("a1")])
    commit_versions(repo, [page("a1")], parent="main", draft=True)
    found = likely_merge_bases(Provenance(A, (), history_of(repo)), page("h9"), is_draft=False)
    assert [base.name for base in found] == [f"commit {first[:8]}"]


@pytest.mark.parametrize(("later", "expected"), [(99, [0]), (100, [1])])
def test_only_the_last_hundred_versions_are_candidates(repo, later, expected):
    commits = ["", *(f"a1 {name}" for name in ["b1", *(f"b1 c{n}" for n in range(1, later))])]
    assert bases(repo, commits, "h9") == expected


@pytest.mark.parametrize(
    ("commits", "synced", "remote", "expected"),
    [
        pytest.param(["", "a1 b1+"], "a1 b1+", "b1+", ["sync!"], id="no commit since"),
        pytest.param(["", "a1"], "", "h9", ["sync"], id="a commit since"),
        pytest.param(["", "a1"], "", "a1 h9", [1, "sync?"], id="another clone has synced since"),
        pytest.param(["", "a1"], "a1", "h9", ["sync!", 0], id="a rollback"),
        pytest.param(["", "a1"], "a1", "a9", ["sync!"], id="an older commit that is no closer"),
        pytest.param(["b- c-", "a1 b1 c1"], "a1 b1 c1", "b1 c1", ["sync!"], id="its old words, no closer"),
        pytest.param(["", "a1 b1+"], "a1 b1+", "a9", ["sync!"], id="closer, without its old words"),
        pytest.param(["a-", ""], "", "a- h9", ["sync!"], id="closer, with no words of its own"),
        pytest.param(["", "a1 b1"], "a1 b1", "c1", ["sync!", 0], id="a rollback of two changes"),
    ],
)
def test_the_bases_that_the_last_sync_gives(repo, commits, synced, remote, expected):
    assert bases(repo, commits, remote, entry=JournalEntry(page(synced), time=LONG_AGO + 50)) == expected


@pytest.mark.parametrize(("seconds", "expected"), [(1.5, ["sync"]), (2, ["sync!"])])
def test_a_sync_that_no_commit_holds_is_placed_by_its_time(repo, seconds, expected):
    entry = JournalEntry(page("c1"), time=LONG_AGO + seconds)
    assert bases(repo, ["", "a1"], "c1 h9", entry=entry) == expected


@pytest.mark.parametrize(
    ("entry", "is_listed", "is_draft", "expected"),
    [
        (JournalEntry(draft=page("c1"), time=LONG_AGO + 50), False, True, ["sync!"]),
        (JournalEntry(draft=page("c1"), time=LONG_AGO + 50), False, False, [0]),
        (JournalEntry(page("d1"), page("c1"), time=LONG_AGO + 50), False, True, ["sync!"]),
        (JournalEntry(pulled=page("c1")), True, False, ["pull!"]),
        (JournalEntry(pulled=page("c1")), False, False, [0]),
        (JournalEntry(pulled=page("c1"), pulled_draft=True), True, True, ["pull!"]),
        (JournalEntry(pulled=page("c1"), pulled_draft=True), True, False, [0]),
        (JournalEntry(page("c1"), pulled=page("d1")), False, False, ["sync"]),
    ],
)
def test_a_draft_or_a_discarded_pull_is_no_base_for_what_is_live(repo, entry, is_listed, is_draft, expected):
    pulled = (page("c1").fingerprint,) if is_listed else ()
    assert bases(repo, [""], "c1 h9", entry=entry, pulled=pulled, is_draft=is_draft) == expected


def test_the_commits_since_a_pull_are_those_that_list_it(repo):
    commit_versions(repo, [page("")])
    (merged,) = commit_versions(repo, [page("a1 c1")], parent="main", pulled=[page("c1").fingerprint])
    provenance = Provenance(A, (), history_of(repo, A, JournalEntry(pulled=page("c1"), time=LONG_AGO + 50)))
    found = likely_merge_bases(provenance, page("a1 c1 h9"), is_draft=False)
    assert [base.name for base in found] == [f"commit {merged[:8]}", "this clone's last pull"]


@pytest.mark.parametrize(("own", "expected"), [([""], [0]), (["c1"], ["sync!"])])
def test_what_only_another_branch_holds_is_no_base(repo, own, expected):
    commit_versions(repo, [page("c1")], branch="other", time=LONG_AGO - 50)
    assert bases(repo, own, "c1 h9", entry=JournalEntry(page("c1"), time=LONG_AGO + 50)) == expected


@pytest.mark.parametrize(
    ("base", "remote", "expected"),
    [("a b c d", "a b x y", False), ("a b c d e", "a b x y z", True), ("a b", "a w x y z", False)],
)
def test_versions_are_unrelated_below_half_of_the_shorter_ones_words(base, remote, expected):
    assert is_unrelated(Version.of({"html": base}), Version.of({"html": remote})) == expected
