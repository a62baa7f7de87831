"""The table in docs/reference/sync.md, row by row, with a history and no account."""

from dataclasses import replace

import pytest

from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.history.origin import Origin, Provenance
from tests.sync.known import OFF, ON, A, S, commit_versions, history_of, snippet, template

WEB, NEW = template("web"), template("new")


def test_each_source_explains_its_own_version_and_no_other(repo):
    (first,) = commit_versions(repo, [template("committed")], pulled=[template("pulled once").fingerprint])
    (other,) = commit_versions(repo, [template("elsewhere")], branch="other", parent="main")
    entry = JournalEntry(
        template("live"), template("draft"), attempts=(template("tried").fingerprint,), pulled=WEB
    )
    provenance = Provenance(A, (template("pulled").fingerprint,), history_of(repo, A, entry))
    expected = {
        "committed": Origin("history", first),
        "pulled once": Origin("pulled", first),
        "pulled": Origin("pulled"),
        "published": Origin("published"),
        "elsewhere": Origin("elsewhere", other),
        **dict.fromkeys(["live", "draft", "tried"], Origin("journal")),
        "web": None,
    }
    found = {
        html: provenance.origin(template(html), NEW, published=template("published")) for html in expected
    }
    assert found == expected
    assert found["committed"].explanation == f"matches commit {first[:8]}"
    assert provenance.origin(WEB.stamped()) == Origin("stamp")
    assert provenance.origin(WEB.stamped(), stamps=False) is None
    assert provenance.origin(WEB.stamped().with_fields({"html": "edited"})) is None
    rewritten = replace(WEB, sent_as=template("committed").content_digest)
    assert provenance.origin(rewritten) == Origin("history", first)
    was_pulled = [provenance.was_pulled(template(html)) for html in ("pulled", "pulled once", "committed")]
    assert was_pulled == [True, True, False]


@pytest.mark.parametrize("source", ["journal", "pulled"])
@pytest.mark.parametrize(
    ("edit", "writing", "spared", "is_known"),
    [
        ({"name": "Web"}, NEW, (), False),
        ({"name": "Web"}, None, (), False),
        ({"name": "Web"}, template("new", name="Web"), (), True),
        ({"name": "Web"}, None, ("name", "description"), True),
        ({"name": "Web"}, None, ("description",), False),
        ({"shared_with_subaccounts": True}, NEW, (), False),
        ({"options": ON}, NEW, (), True),
        ({"options": ON}, template("new", options=ON), (), True),
        ({"options": ON}, template("new", options=OFF), (), False),
        ({"subject": "Web"}, template("new", subject="Web"), ("name", "description"), False),
    ],
)
def test_a_label_or_setting_needs_an_origin_only_if_it_would_be_lost(
    workspace, source, edit, writing, spared, is_known
):
    entry = JournalEntry(template()) if source == "journal" else None
    pulled = (template().fingerprint,) if source == "pulled" else ()
    provenance = Provenance(A, pulled, history_of(workspace, A, entry))
    assert provenance.origin(template(**edit), writing, spared=spared) == (
        Origin(source) if is_known else None
    )


def test_an_option_that_was_synced_without_a_commit_is_no_edit(workspace):
    provenance = Provenance(A, (), history_of(workspace, A, JournalEntry(template(options=ON))))
    assert provenance.origin(template(options=ON), template(options=OFF)) == Origin("journal")


def test_an_option_that_outlived_its_commit_is_no_edit(repo):
    commit_versions(repo, [template("old", options=ON), template()])
    provenance = Provenance(A, (), history_of(repo))
    assert provenance.origin(template(options=ON), template(options=OFF))
    assert provenance.origin(template(options=OFF), template(options=ON)) is None


@pytest.mark.parametrize(("key", "name", "is_known"), [(S, "s", True), (S, "Web", False), (A, "a", False)])
def test_a_snippet_that_is_still_named_after_its_id_was_not_renamed(workspace, key, name, is_known):
    provenance = Provenance(key, (), history_of(workspace, key, JournalEntry(snippet(name="Footer"))))
    assert bool(provenance.origin(snippet(name=name), snippet("new", name="Footer"))) == is_known


def test_labels_are_known_from_any_source_whatever_the_content(repo):
    commit_versions(repo, [template(name="committed")])
    commit_versions(repo, [template(name="elsewhere")], branch="other", parent="main")
    history = history_of(repo, A, JournalEntry(template(name="synced")))
    provenance = Provenance(A, (template(name="pulled").fingerprint,), history)
    names = ["committed", "elsewhere", "synced", "pulled", "typed"]
    assert [name for name in names if provenance.knows_labels(template("web", name=name))] == names[:-1]
    assert provenance.knows_labels(template(name="stamped").stamped().with_fields({"html": "web"}))
