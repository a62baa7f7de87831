"""What an account has published, as items."""

import pytest

from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.account.connect import connect
from proofpost.sync.account.live_items import LiveItems
from tests.sync.known import A, S, snippet, template

CONFIG = '[targets.main]\nprovider = "sparkpost"\n{}\n[lint]\nexternal_snippets = ["shared", "own"]'


@pytest.mark.parametrize(
    ("suffix", "found"), [("", ["s", "s-x", "shared", "own"]), ("-x", ["s", "own"])], ids=["plain", "staging"]
)
def test_only_the_targets_own_items_are_read(plain_web, workspace, suffix, found):
    workspace.write({"proofpost.toml": CONFIG.format(suffix and f'id_suffix = "{suffix}"')})
    workspace.snippet("own")
    names = ["s", "s-x", "shared", "own"]
    for name in {*names, *(f"{name}-x" for name in names)}:
        plain_web.create_snippet(name)
    project = load_project(workspace.path)
    with connect(project, *project.config.targets, sandbox=False, concurrency=1) as session:
        live = LiveItems.on_account(TargetItems(project, session.target), session)
        assert list(filter(live.get, [*names, "missing"])) == found


def test_an_item_has_the_paths_of_the_files_and_readable_metadata(workspace):
    workspace.write({"templates/a/Content.htm": "local"})
    project = load_project(workspace.path)
    stored = {A: template('{{render_snippet("s")}}', subject="Café"), S: snippet()}
    live = LiveItems(TargetItems(project, *project.config.targets), stored.get)
    assert [live.item(key).bodies["html"].path for key in stored] == [
        "templates/a/Content.htm",
        "snippets/s/content.html",
    ]
    assert '\n  "subject": "Café"' in live.item(A).metadata_file.source.text
    assert (live.snippets_of(A), live.after({A: None}).snippets_of(A)) == ([S], [])
    assert live.after({A: None}).stored(S) == snippet()
