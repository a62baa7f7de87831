"""Kit through the commands, against the sandbox."""

import pytest

from proofpost.sandbox import SWITCHES
from tests.kit_openapi import check_exchange, load_spec
from tests.providers.kit.support import FILES, actions

TYPES = pytest.mark.parametrize("kind", FILES)
OTHER_BEHAVIOURS = [
    (name, value)
    for name, switch in SWITCHES.items()
    if switch.provider == "kit"
    for value in switch.values[1:]
]


def writes(sandbox):
    return [exchange for exchange in sandbox.exchanges if exchange.is_write]


def live_through_everything(repo, sandbox, remote, kind):
    sandbox.kit.page_cap = 2
    for filler in "abc":
        remote.add(filler)
        remote.edit(remote.add(f"old {filler}")["key"], archived=True)
    sandbox.kit.add_broadcast("News", "{{ snippet.intro }}")
    sandbox.kit.add_sequence("Welcome", ["a", "b", "c"])

    repo.add("intro", "One", kind, name="Opening words")
    repo.add("spare", "Spare", kind)
    assert actions(repo.sync()) == [("intro", "create", "done"), ("spare", "create", "done")]
    assert remote.snippet("intro")["name"].startswith("Opening words [proofpost:")
    assert remote.snippet("intro")["snippet_type"] == kind
    assert repo.sync() == []
    repo.publish()
    first = repo.git("rev-parse", "HEAD")
    assert remote.snippet("intro")["name"] == "Opening words"

    repo.add("intro", "Two", kind, name="Greeting")
    assert actions(repo.sync()) == [("intro", "hold", "skipped")]
    assert remote.body("intro") == "One"
    assert actions(repo.publish()) == [("intro", "update", "done")]
    assert (remote.body("intro"), remote.snippet("intro")["name"]) == ("Two", "Greeting")

    repo.run("restore", "last", "--yes")
    assert (remote.body("intro"), remote.snippet("intro")["name"]) == ("One", "Opening words")
    repo.publish()
    repo.publish("--ref", first)
    assert remote.body("intro") == "One"
    repo.publish()

    remote.edit("intro", "Theirs")
    repo.add("spare", "Changed", kind)
    assert actions(repo.publish(code=1)) == [("intro", "conflict", "skipped"), ("spare", "update", "skipped")]
    assert (remote.body("intro"), remote.body("spare")) == ("Theirs", "Spare")
    repo.run("pull", "intro")
    assert repo.read(f"snippets/intro/{FILES[kind]}") == "Theirs\n"
    assert actions(repo.publish()) == [("spare", "update", "done")]

    repo.remove("spare")
    assert actions(repo.publish("--prune")) == [("spare", "delete", "done")]
    assert remote.snippet("spare")["archived"]
    repo.add("spare", "Back", kind)
    assert actions(repo.sync()) == [("spare", "hold", "skipped")]
    assert actions(repo.publish()) == [("spare", "update", "done")]
    assert (remote.body("spare"), remote.snippet("spare")["archived"]) == ("Back", False)
    repo.add("spare", "Back", kind, archived=True)
    repo.publish()
    assert remote.states()[6:] in ([("intro", False), ("spare", True)], [("spare", True), ("intro", False)])

    repo.run("pull")
    assert repo.read("snippets/c/content.txt") == "Hello\n"
    before = len(writes(sandbox))
    assert repo.publish() == []
    assert len(writes(sandbox)) == before


@TYPES
def test_a_snippets_whole_life_fits_kits_openapi_file(repo, sandbox, remote, kind, request):
    live_through_everything(repo, sandbox, remote, kind)
    # Asked for last, so that all of the above runs where the file is absent too.
    spec = load_spec(request.getfixturevalue("test_data"))
    for exchange in sandbox.exchanges:
        check_exchange(spec, exchange)


@pytest.mark.parametrize(("switch", "value"), OTHER_BEHAVIOURS)
def test_sync_settles_however_kit_behaves(repo, sandbox, remote, switch, value):
    sandbox.switches[switch] = value
    sandbox.kit.page_cap = 2
    repo.add("a-top", "<p>{{ snippet.z-base }}</p>\n<br/>", "block", name="A top")
    repo.add("z-base", " One\nTwo ")
    repo.add("spare")
    assert [change["status"] for change in repo.sync()] == ["done"] * 3
    assert repo.sync() == []
    repo.add("a-top", "<p>New {{ snippet.z-base }}</p>\n<br/>", "block", name="A Top")
    repo.remove("spare")
    repo.publish("--prune")
    assert repo.publish("--prune") == []
    assert sorted(remote.states()) == [("a-top", False), ("spare", True), ("z-base", False)]
    repo.add("spare", "Back")
    assert actions(repo.publish()) == [("spare", "update", "done")]
    assert sorted(remote.states()) == [("a-top", False), ("spare", False), ("z-base", False)]
    assert "New" in remote.body("a-top")
    sandbox.kit.catch_up()
    repo.clone().run("diff", "--publish", "--exit-code")


def test_an_idle_sync_reads_only_the_pages_of_the_listing(repo, sandbox, remote):
    sandbox.kit.page_cap = 10
    for number in range(12):
        remote.add(f"n{number}")
        repo.add(f"n{number}")
    sandbox.exchanges.clear()
    assert repo.publish() == []
    assert [(sent.method, sent.query["per_page"]) for sent in sandbox.exchanges] == [("GET", "1000")] * 3


def test_a_change_of_type_stops_the_plan_even_when_forced(repo, sandbox):
    repo.add("intro")
    repo.publish()
    repo.remove("intro")
    repo.add("intro", kind="block")
    repo.add("other")
    sandbox.exchanges.clear()
    changes = repo.publish("--force", code=1)
    assert actions(changes) == [("intro", "conflict", "skipped"), ("other", "create", "skipped")]
    assert "from inline to block" in changes[0]["reason"] and "new key" in changes[0]["reason"]
    assert writes(sandbox) == []


def test_a_key_that_no_name_yields_is_not_tried(repo, sandbox):
    repo.add("Café Menu")
    assert 'Rename the folder to "cafe-menu"' in repo.failure(code=1)
    assert writes(sandbox) == []


def test_a_new_archived_snippet_is_created_then_archived(repo, remote):
    repo.add("old", archived=True)
    repo.publish()
    assert remote.states() == [("old", True)]


def test_a_rename_does_not_send_the_body(repo, sandbox):
    repo.add("intro", kind="block")
    repo.publish()
    repo.add("intro", kind="block", name="Opening")
    repo.publish()
    assert writes(sandbox)[-1].body == {"name": "Opening"}


def test_the_plan_names_the_emails_that_a_change_reaches(repo, sandbox):
    repo.add("base")
    repo.add("outer", "{{ snippet.base }}")
    repo.publish()
    sandbox.kit.page_cap = 1
    sandbox.kit.add_broadcast("Gone out", "{{ snippet.base }}", "completed")
    sandbox.kit.add_broadcast("Unrelated", None)
    sandbox.kit.add_broadcast("Re {{ snippet.base }}", "")
    sandbox.kit.add_broadcast("Friday", "{{ snippet.outer }}", "scheduled")
    sandbox.kit.add_sequence("Welcome", ["a", {"subject": "Day 2", "preview_text": "{{ snippet.outer }}"}])
    repo.add("base", "New")
    assert repo.publish()[0]["reason"] == (
        'this also changes what uses it: draft broadcast "Re {{ snippet.base }}" (id 3), '
        'email "Day 2" (id 2) of sequence '
        '"Welcome" (id 1), scheduled broadcast "Friday" (id 4) and snippet outer'
    )


@pytest.mark.parametrize("how", ["prune", "flag"])
def test_a_cited_snippet_is_not_archived(repo, sandbox, remote, how):
    repo.add("base")
    repo.add("other")
    repo.publish()
    remote.add("theirs", "{{ snippet.base }}")
    sandbox.kit.add_sequence("Welcome", ["{{ snippet.theirs }}"])
    repo.remove("base") if how == "prune" else repo.add("base", archived=True)
    (change,) = repo.publish("--prune", "--force", code=1)
    assert 'sequence "Welcome"' in change["reason"] and "snippet theirs" in change["reason"]
    assert not remote.snippet("base")["archived"]


def test_rewritten_html_settles_everywhere_and_an_edit_still_shows(repo, sandbox, remote):
    sandbox.switches["kit-block-html"] = "rewritten"
    repo.add("intro", "<p>One</p>", "block")
    repo.publish()
    saved = remote.snippet("intro")
    assert remote.body("intro") != "<p>One</p>" and saved["name"].startswith("intro [proofpost-saved:1")
    repo.run("pull")
    assert repo.read("snippets/intro/content.html") == "<p>One</p>\n"

    clone = repo.clone()
    clone.run("diff", "--publish", "--exit-code")
    clone.write({"snippets/intro/content.html": "<p>Two</p>"})
    clone.commit()
    clone.run("sync", "--publish", "--yes")
    clone.run("restore", "last", "--yes")
    assert remote.snippet("intro")["name"] == saved["name"]
    assert repo.publish() == []

    remote.edit("intro", "<p>Theirs</p>")
    assert actions(repo.publish(code=1)) == [("intro", "conflict", "skipped")]
