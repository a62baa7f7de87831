"""Deciding the pull of one item, with files and a history but no requests to the account."""

import json
from contextlib import nullcontext
from dataclasses import replace

import pytest

from proofpost.errors import RefusedError
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.changes import AccountVersions
from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.pull.item import ItemPull, PullOptions
from tests.sync.known import LONG_AGO, OFF, ON, SPARKPOST, A, commit_versions, history_of, template

BODY, METADATA = "templates/a/content.html", "templates/a/template.json"


def page(first="one", last="one", **fields):
    return template(f"{first}\nthe lines\nin between\n{last}", **fields)


OLD, MINE, WEB = page(), page("mine"), page(last="web")


@pytest.fixture
def decide(repo, session):
    def pull(commits, *remote, files=None, entry=None, asked=None, is_dirty=True, **options):
        """`files` is the uncommitted version, or False where the item was deleted."""
        commit_versions(repo, commits)
        if local := (commits[-1] if files is None else files):
            metadata = {name: value for name, value in SPARKPOST.metadata(A, local).items() if value}
            repo.write({BODY: local.get("html"), METADATA: metadata})
        project = load_project(repo.path, may_be_empty=True)
        items = TargetItems(project, *project.config.targets)
        return ItemPull(
            items,
            A,
            items.load(A) if local else None,
            AccountVersions(*remote),
            history_of(repo, A, entry),
            PullOptions(**options),
            files is not None and is_dirty,
            lambda any_branch: None if asked is None else asked.append(any_branch),
            session,
        ).decide()

    return pull


SHARED = page(shared_with_subaccounts=True)
NAMED, DRAFT = {"named": True}, {"draft": True}
REFORMATTED = replace(page("<p>one</p>"), sent_as=OLD.content_digest)
STAGING = '[targets.staging]\nprovider = "sparkpost"\nany_branch = true\nreplace = { prod = "stage" }'


@pytest.mark.parametrize(
    ("commits", "remote", "how", "result", "body"),
    [
        ([OLD], (OLD,), {}, "unchanged", None),
        ([OLD], (WEB,), {}, "updated", WEB),
        ([OLD], (WEB,), DRAFT, "updated", WEB),
        ([OLD], (WEB,), {"keep_local": True}, "noted", None),
        ([OLD], (OLD,), {"keep_local": True}, "unchanged", None),
        ([OLD, MINE], (WEB,), {}, "merged", page("mine", "web")),
        ([OLD, MINE], (OLD,), {}, "kept", None),
        ([OLD, MINE], (OLD,), NAMED, "kept", None),
        ([OLD, MINE], (OLD,), {"force": True}, "kept", None),
        ([OLD, MINE], (OLD,), {"force": True, **NAMED}, "updated", OLD),
        ([OLD, MINE], (MINE, OLD), {}, "unchanged", None),
        ([OLD], (OLD, WEB), {}, "kept", None),
        ([OLD], (OLD, WEB), DRAFT, "updated", WEB),
        ([OLD], (OLD, WEB.stamped()), {}, "unchanged", None),
        ([OLD], (OLD, WEB.stamped()), DRAFT, "updated", WEB),
        ([OLD], (None, WEB.stamped()), {}, "kept", None),
        ([OLD], (None, WEB.stamped()), NAMED, "updated", WEB),
        ([OLD], (OLD,), {"files": False}, "kept", None),
        ([OLD], (OLD,), {"files": False, **NAMED}, "new", OLD),
        ([OLD], (WEB.stamped(),), {"files": False}, "new", WEB),
        ([], (WEB,), {"files": False, "entry": JournalEntry(WEB)}, "new", WEB),
        ([OLD], (WEB,), {"entry": JournalEntry(WEB)}, "kept", None),
        ([OLD], (page(name="Draft"), page("draft", name="Draft").stamped()), {}, "kept", None),
        ([OLD], (page(name="Web"), page("draft", name="Web")), {}, "updated", None),
        ([OLD], (page(name="Web"), page("draft").stamped()), {}, "updated", None),
        ([OLD, MINE], (SHARED, replace(SHARED)), {}, "merged", None),
        (
            [OLD, MINE],
            (page("x", shared_with_subaccounts=True), page(shared_with_subaccounts=True)),
            DRAFT,
            "kept",
            None,
        ),
        ([OLD, MINE], (OLD, page(shared_with_subaccounts=True)), DRAFT, "merged", None),
        ([OLD], (WEB,), {"files": MINE, "force": True}, "merged", page("mine", "web")),
        ([OLD], (page("web"),), {"files": MINE, "force": True}, "merged", page("web")),
        ([], (WEB,), {"files": MINE, "force": True}, "updated", WEB),
        ([OLD], (WEB,), {"files": OLD}, "updated", WEB),
        ([OLD], (WEB,), {"files": WEB}, "unchanged", None),
        ([OLD], (None, page(name="Draft").stamped()), NAMED, "updated", None),
        ([OLD], (page("<p>web</p>"),), {"entry": JournalEntry(REFORMATTED)}, "updated", page("<p>web</p>")),
    ],
)
def test_what_the_files_become(decide, commits, remote, how, result, body):
    pulled = decide(commits, *remote, **how)
    assert (pulled.result, pulled.files.get(BODY)) == (result, body and body.get("html") + "\n")
    assert pulled.overwrites_work == (how.get("files") is MINE)


@pytest.mark.parametrize(
    ("remote", "how", "from_draft", "is_marked", "any_branch"),
    [
        ((WEB,), {}, False, False, False),
        ((replace(WEB, stamp=OLD.fingerprint),), {}, False, False, True),
        ((None, WEB), {}, True, True, True),
        ((OLD, WEB), DRAFT, True, True, True),
        ((WEB, page(last="web")), DRAFT, False, False, True),
        ((template(None, amp_html="x"),), {"entry": JournalEntry(OLD)}, False, True, False),
    ],
)
def test_what_was_never_published_or_is_blank_stays_a_draft(
    decide, remote, how, from_draft, is_marked, any_branch
):
    asked = []
    pulled = decide([OLD], *remote, asked=asked, **how)
    assert (pulled.from_draft, json.loads(pulled.files[METADATA]).get("draft", False)) == (
        from_draft,
        is_marked,
    )
    assert asked == [any_branch]
    assert ('it now has "draft": true' in pulled.detail) == is_marked


def test_a_staging_target_may_have_been_synced_from_any_branch(decide, repo):
    repo.write({"proofpost.toml": STAGING})
    asked = []
    decide([OLD], WEB, asked=asked)
    assert asked == [True]


def test_a_staging_edit_is_merged_on_a_base_in_the_files_form(decide, repo):
    repo.write({"proofpost.toml": STAGING})
    pulled = decide([page("prod"), page("prod mine")], page("stage", "web"))
    assert pulled.files[BODY] == page("prod mine", "web").get("html") + "\n"


def test_a_staging_draft_is_listed_in_the_files_form_too(decide, repo):
    repo.write({"proofpost.toml": STAGING})
    listed = json.loads(decide([OLD], None, page("stage")).files[METADATA])["pulled"]
    assert listed == [page("stage").fingerprint, page("prod").fingerprint]


def test_a_known_version_that_cannot_be_undone_is_passed_over(decide, repo):
    repo.write({"proofpost.toml": STAGING})
    assert decide([page("stage")], WEB, entry=JournalEntry(WEB)).result == "kept"


@pytest.mark.parametrize(("draft", "is_named"), [(replace(WEB), False), (MINE.stamped(), True)])
def test_a_new_items_draft_is_named_if_it_differs(decide, draft, is_named):
    assert ("pull --draft a" in decide([], WEB, draft, files=False).detail) == is_named


def test_the_hint_to_go_back_to_a_draft_asks_for_the_draft(decide):
    assert "`proofpost pull --force --draft a`" in decide([OLD, MINE], MINE, OLD, draft=True).detail


def test_a_shallow_clone_merges_an_edit_that_began_after_its_oldest_commit(decide, repo):
    oldest, _ = commit_versions(repo, [OLD, MINE])
    repo.write({".git/shallow": f"{oldest}\n"})
    assert decide([], page("mine", "web"), files=MINE).result == "updated"


def test_a_clash_in_one_header_does_not_mark_another(decide):
    old, mine = (page(headers={"X-One": one, "X-Two": "old"}) for one in ("old", "mine"))
    pulled = decide([old, mine], page(headers={"X-One": "web", "X-Two": "web"}), entry=JournalEntry(old))
    assert (pulled.result, pulled.files[METADATA].count("X-Two")) == ("conflict", 1)


def test_force_does_not_give_up_a_commit_that_is_older_than_the_last_sync(decide):
    entry = JournalEntry(OLD, time=LONG_AGO + 50)
    assert decide([MINE], page("web"), entry=entry, force=True).result == "conflict"


def test_force_gives_up_uncommitted_work_even_where_two_bases_disagree(decide):
    web, work = page("old", "web"), page("mine", "work")
    pulled = decide([page("old"), MINE], web, files=work, entry=JournalEntry(MINE), force=True)
    clash = "<<<<<<< local\nmine\n=======\nold\n>>>>>>> account"
    assert pulled.files[BODY] == page(clash, "web").get("html") + "\n"


def test_force_gives_up_uncommitted_work_on_an_item_from_another_branch(decide, repo):
    repo.write({"proofpost.toml": STAGING})
    commit_versions(repo, [OLD], branch="other")
    pulled = decide([], replace(page("web"), stamp=OLD.fingerprint), files=MINE, force=True)
    assert pulled.files[BODY] == page("web").get("html") + "\n"


@pytest.mark.parametrize(("entry", "result"), [(None, "conflict"), (JournalEntry(OLD), "updated")])
def test_a_whole_rewrite_has_a_base_only_in_the_clone_that_synced(decide, entry, result):
    rewritten = template("nothing of it is left here at all", subject="New", name="New")
    assert decide([OLD], rewritten, entry=entry).result == result


@pytest.mark.parametrize(
    ("entry", "is_dirty", "is_work"),
    [
        (JournalEntry(pulled=MINE), True, False),
        (JournalEntry(MINE), True, True),
        pytest.param(JournalEntry(MINE), None, False, id="without Git, a sync stands in for a commit"),
        pytest.param(None, False, False, id="Git sees no change"),
    ],
)
def test_what_was_pulled_is_no_work_but_what_was_only_synced_is(decide, entry, is_dirty, is_work):
    with pytest.raises(RefusedError, match="uncommitted") if is_work else nullcontext():
        assert not decide(
            [OLD], page("mine", "web"), files=MINE, entry=entry, is_dirty=is_dirty
        ).overwrites_work


def test_an_option_that_the_files_leave_to_the_account_is_not_merged_in(decide):
    web = page(last="web", options={**OFF, "transactional": True})
    pulled = decide([page(options=ON), page("mine", options=ON)], web, entry=JournalEntry(page(options=ON)))
    assert json.loads(pulled.files[METADATA])["options"] == OFF
    assert pulled.detail == "the files and the account had both changed since this clone's last sync"


def test_the_list_of_pulled_versions_keeps_the_last_eight(repo, plain_web):
    earlier = [template(f"v{number}").fingerprint for number in range(8)]
    repo.template("a", pulled=earlier)
    plain_web.create("a", "one")
    repo.run("pull", "--keep-local", "--force")
    assert json.loads(repo.read(METADATA))["pulled"] == [*earlier[1:], template().fingerprint]


def test_a_draft_that_lacks_an_option_of_the_live_version_is_not_unchanged(decide):
    live, draft = page(options=ON), page(options=OFF)
    assert decide([OLD], live, draft, draft=True).result != "unchanged"
    assert decide([OLD], live, draft).files == {}
