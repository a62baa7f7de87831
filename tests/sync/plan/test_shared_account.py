"""When a staging target would write another target's very ids."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from proofpost.errors import RefusedError
from proofpost.project.config import Target
from proofpost.providers.target_items import load_project
from proofpost.sync.account.own_ids import Neighbour
from proofpost.sync.plan.shared_account import refuse_shared_ids
from tests.sync.known import A, S

ANY, REPLACES = {"any_branch": True}, {"replace": (("old", "new"),)}


@pytest.mark.parametrize(
    ("own", "theirs", "is_certain", "key", "live", "fault"),
    [
        (ANY, {}, True, A, True, "publishes from any branch"),
        (ANY, {}, True, S, True, "publishes from any branch"),
        (ANY, {}, True, A, False, None),
        (ANY, {}, False, A, True, None),
        (ANY, ANY, True, A, True, None),
        (ANY, {"id_suffix": "-x"}, True, A, True, None),
        ({**ANY, "path": "own"}, {}, True, A, True, "publishes from any branch"),
        ({**ANY, "path": "own"}, {}, True, S, True, None),
        (REPLACES, {}, True, A, False, "changes the content"),
        (REPLACES, REPLACES, True, A, True, None),
        ({}, REPLACES, True, A, True, None),
    ],
)
def test_only_a_certain_clash_is_refused(session, workspace, own, theirs, is_certain, key, live, fault):
    workspace.template("a")
    neighbours = [Neighbour(Target("production", "sparkpost", **theirs), is_certain)]
    ids = replace(session.ids, project=load_project(workspace.path), neighbours=neighbours)
    with pytest.raises(RefusedError, match=fault) if fault else nullcontext():
        refuse_shared_ids(
            replace(session, target=Target("staging", "sparkpost", **own), ids=ids), [key], live=live
        )
