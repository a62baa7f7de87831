"""Taking a staging target's values out of a version, under today's `replace` and earlier ones."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from proofpost.providers.target_items import load_project
from proofpost.sync.account.own_ids import OwnIds
from proofpost.sync.history.journal import Journal
from proofpost.sync.pull.undo import CannotUndo, as_in_files
from tests.sync.known import A, history_of, template


@pytest.fixture
def undo(workspace):
    def undone(stored, local, now, earlier=()):
        pairs = ", ".join(f'{old} = "{new}"' for old, new in now.items())
        workspace.write(
            {"proofpost.toml": f'[targets.staging]\nprovider = "sparkpost"\nreplace = {{ {pairs} }}'}
        )
        Journal(workspace.path.parent / "journal").note_replacements(tuple(dict(earlier).items()))
        project = load_project(workspace.path)
        ids = OwnIds(project, *project.config.targets, [], frozenset())
        return as_in_files(A, stored, local, history_of(workspace), ids)

    return undone


@pytest.mark.parametrize(
    ("stored", "local", "now", "earlier", "expected"),
    [
        ("new web", "prod", {"prod": "new"}, {}, "prod web"),
        ("old web", "prod", {"prod": "new"}, {"prod": "old"}, "prod web"),
        ("old web", "prod", {}, {"prod": "old"}, "prod web"),
        ("old web", "nothing", {"prod": "new"}, {"prod": "old"}, "prod web"),
        ("old web", "nothing", {}, {"prod": "old"}, "old web"),
        ("prod old", "prod", {}, {"prod": "old"}, "prod old"),
        ("old", "prod old", {}, {"prod": "old"}, "old"),
        ("prodx web", "prod", {}, {"prod": "prodx"}, "prod web"),
        ("stage2 web", "prod", {"prod": "stage"}, {"prod": "stage2"}, "prod web"),
        ("stage web", "was", {"prod": "stage"}, {"was": "stage"}, "was web"),
        ("new old", "prod old", {"prod": "new"}, {"prod": "old"}, "prod old"),
        ("ONE-z", "x-y", {"x-y": "ONE", "y-z": "TWO"}, {}, None),
        ("old old", "prod old", {}, {"prod": "old"}, None),
        ("new", "new", {"prod": "new"}, {}, None),
    ],
)
def test_the_value_that_the_account_was_sent_is_taken_out(undo, stored, local, now, earlier, expected):
    with nullcontext() if expected else pytest.raises(CannotUndo):
        assert undo(template(stored), template(local), now, earlier) == template(expected)


def test_a_version_that_the_provider_reformatted_is_still_known_for_its_source(undo):
    stored = replace(template("<p>new</p>"), sent_as=template("new").content_digest)
    assert undo(stored, template("prod"), {"prod": "new"}).sent_as == template("prod").content_digest
    assert undo(stored, template("other"), {"prod": "new"}).sent_as is None
    assert undo(stored, template("other"), {}) == stored
