"""Credentials, keys, lost replies and broken replies."""

import json
import time

import pytest

from proofpost.providers.http.rate_limiter import RateLimiter
from proofpost.sandbox import Fault
from tests.providers.kit.support import CONFIG, actions

ROW = {"id": 1, "key": "a", "name": "a", "snippet_type": "inline", "archived": False, "content": "x"}


def fail_once(sandbox, method, fault):
    waiting = [fault]
    sandbox.intercept = lambda exchange: waiting.pop() if waiting and exchange.method == method else None


def posts(sandbox):
    return sum(exchange.method == "POST" for exchange in sandbox.exchanges)


def page(rows, **pagination):
    return json.dumps({"snippets": rows, "pagination": {"has_next_page": False, **pagination}})


@pytest.mark.parametrize(
    ("variable", "value", "scheme", "per_minute"),
    [
        ("KIT_API_KEY", "secret", "key", 120),
        ("KIT_API_KEY", "Bearer secret", "bearer", 600),
        ("KIT_ACCESS_TOKEN", "secret", "bearer", 600),
        ("KIT_OAUTH", "secret", "bearer", 600),
    ],
)
def test_credentials_and_their_pace(repo, sandbox, monkeypatch, variable, value, scheme, per_minute):
    paces, start = [], RateLimiter.__init__
    monkeypatch.setattr(
        RateLimiter, "__init__", lambda self, width, pace: paces.append(pace) or start(self, width, pace)
    )
    monkeypatch.setenv(variable, value)
    sandbox.kit.keys = {"secret"}
    repo.write({"proofpost.toml": CONFIG + f'api_key_env = "{variable}"'})
    repo.add("intro")
    repo.publish()
    repo.run("sync", "--sandbox")
    assert {exchange.scheme for exchange in sandbox.exchanges} == {scheme}
    assert paces == [per_minute, None]


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("kit_0123456789abcdef", "wrong or revoked, or the account's plan has no API access"),
        ("AbCdEfGhIjKlMnOpQrSt-v", "looks like a v3 key"),
        ("Bearer 0123456789abcdef", "may have expired"),
    ],
)
def test_a_refused_credential_gets_advice(repo, sandbox, monkeypatch, key, advice):
    sandbox.kit.keys = {"another"}
    monkeypatch.setenv("KIT_API_KEY", key)
    repo.add("intro")
    output = repo.failure()
    assert advice in output and key.split()[-1] not in output


def test_a_plain_text_429_is_waited_out(repo, sandbox, remote):
    fail_once(sandbox, "POST", Fault(429, "Retry later"))
    repo.add("intro")
    repo.publish()
    assert remote.states() == [("intro", False)]


def test_refused_content_names_its_file(repo, sandbox):
    sandbox.switches["kit-empty-body"] = "422"
    repo.add("intro", "")
    assert "snippets/intro/content.txt" in (output := repo.failure())
    assert "content can't be blank" in output


@pytest.mark.parametrize(
    ("switch", "value", "key", "made"),
    [("kit-key-underscore", "hyphen", "a_b", "a-b"), ("kit-key-digit", "prefixed", "2026", "snippet-2026")],
)
def test_a_stray_is_archived_once_and_can_be_taken_over(repo, sandbox, remote, switch, value, key, made):
    sandbox.switches[switch] = value
    repo.add(key)
    assert f'Rename the folder to "{made}"' in repo.failure()
    repo.clone().run("sync", code=3)
    assert remote.states() == [(made, True)]
    repo.remove(key)
    repo.add(made)
    repo.publish()
    assert remote.states() == [(made, False)]


def test_a_key_that_moves_with_the_name_is_put_back(repo, sandbox, remote):
    sandbox.switches["kit-rename"] = "changes-key"
    repo.add("intro", name="Opening words")
    assert "The old key has been put back" in repo.failure()
    assert remote.states() == [("intro", False)]


@pytest.mark.parametrize("lists", ["current", "trailing"])
@pytest.mark.parametrize(
    "fault", [Fault(handled=True), Fault(502, handled=True), Fault(201, "", handled=True)]
)
def test_a_lost_reply_to_a_create_is_looked_up(repo, sandbox, remote, lists, fault):
    sandbox.switches.update(
        {"kit-lists": lists, "kit-key-collision": "suffix", "kit-block-html": "rewritten"}
    )
    fail_once(sandbox, "POST", fault)
    repo.add("intro", "<p>Hello</p>", "block", name="Opening")
    assert actions(repo.publish()) == [("intro", "create", "done")]
    assert (remote.states(), posts(sandbox)) == ([("intro", False)], 1)
    assert repo.publish() == []


@pytest.mark.parametrize("handled", [True, False])
def test_a_create_with_an_unknown_outcome_is_left_to_the_next_run(repo, sandbox, remote, handled):
    sandbox.switches.update({"kit-lists": "stale", "kit-key-collision": "suffix"})
    fail_once(sandbox, "POST", Fault(handled=handled))
    repo.add("intro", name="Opening")
    assert "It was not sent again" in repo.failure()
    assert posts(sandbox) == 1
    # The listing catches up only after the next run has planned to create the snippet.
    planned = len(sandbox.exchanges) + 3
    sandbox.intercept = lambda _: sandbox.kit.catch_up() if len(sandbox.exchanges) > planned else None
    repo.publish()
    assert [snippet["name"] for snippet in remote.snippets()] == ["Opening"]


def test_no_create_is_repeated_while_the_listing_is_seen_to_trail(repo, sandbox, remote):
    sandbox.switches.update({"kit-lists": "stale", "kit-key-collision": "suffix"})
    repo.add("first")
    repo.publish()
    fail_once(sandbox, "POST", Fault(handled=True))
    repo.add("intro")
    repo.failure()
    assert "does not list it yet" in repo.failure()
    assert remote.states() == [("first", False), ("intro", False)]


@pytest.mark.parametrize("collision", ["422", "suffix"])
def test_someone_elses_unlisted_snippet_is_left_alone(repo, sandbox, remote, collision):
    sandbox.switches.update({"kit-lists": "stale", "kit-key-collision": collision})
    remote.add("intro", "Theirs")
    repo.add("intro")
    assert "a few minutes behind" in repo.failure()
    assert [key for key, archived in remote.states() if not archived] == ["intro"]
    assert remote.body("intro") == "Theirs"


def test_a_stale_listing_costs_one_request_for_each_recent_write(repo, sandbox, monkeypatch):
    for key in "abc":
        repo.add(key)
    repo.publish()
    sandbox.switches["kit-lists"] = "stale"
    repo.add("b", "New")
    repo.publish()
    sandbox.exchanges.clear()
    assert repo.publish() == []
    assert [exchange.reply["snippet"]["key"] for exchange in sandbox.exchanges[2:]] == ["b"]
    # Going back to what the listing still shows is a change all the same.
    repo.add("b")
    assert actions(repo.publish()) == [("b", "update", "done")]
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 7200)
    repo.run("diff")
    assert list(repo.path.glob(".git/**/notes/*.json")) == []


def test_damaged_notes_are_passed_over(repo):
    repo.add("intro")
    repo.publish()
    (note,) = repo.path.glob(".git/**/notes/*.json")
    note.write_text('{"format": 1, "id": "seven"}')
    assert repo.publish() == []


@pytest.mark.parametrize("handled", [True, False])
@pytest.mark.parametrize("last_write", [1, 2])
@pytest.mark.parametrize("exists", [True, False])
def test_a_run_cut_off_at_any_write_converges(repo, sandbox, remote, exists, last_write, handled):
    sandbox.switches.update({"kit-block-html": "rewritten", "kit-key-collision": "suffix"})
    if exists:
        repo.add("intro", "<p>One</p>", "block")
        repo.publish()
    sandbox.exchanges.clear()

    def cut(exchange):
        if sum(sent.is_write for sent in sandbox.exchanges) >= last_write:
            is_first = not any(sent.fault for sent in sandbox.exchanges)
            return Fault(handled=handled and is_first)
        return None

    sandbox.intercept = cut
    repo.add("intro", "<p>Two</p>", "block", name="Opening")
    repo.failure()
    sandbox.intercept = None
    repo.publish()
    assert remote.states() == [("intro", False)] and "Two" in remote.body("intro")
    repo.clone().run("diff", "--publish", "--exit-code")


def test_an_edit_after_a_cut_off_run_is_not_taken_for_kits_rewriting(repo, sandbox, remote):
    sandbox.switches["kit-block-html"] = "rewritten"
    sandbox.intercept = lambda exchange: Fault(503) if exchange.method == "PUT" else None
    repo.add("intro", "<p>One</p>", "block", name="Opening")
    repo.failure()
    sandbox.intercept = None
    remote.edit("intro", "<h1>One</h1>")
    assert actions(repo.publish(code=1)) == [("intro", "conflict", "skipped")]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<html>Sign in</html>", "not a JSON object"),
        ('{"snippets": {}}', "no list of snippets"),
        ('{"snippets": []}', "whether there is another page"),
        (page([None]), "no list of snippets"),
        (page([{**ROW, "key": None}]), "no valid key"),
        (page([{**ROW, "content": 5}]), "no content"),
        (page([{**ROW, "snippet_type": "block"}]), "no value_html"),
        (page([{**ROW, "snippet_type": "video"}]), "neither inline nor block"),
        (page([ROW], has_next_page=True), "no cursor"),
        (page([ROW], has_next_page=True, end_cursor="again"), "never end"),
    ],
)
def test_a_reply_of_the_wrong_shape_is_explained(repo, sandbox, body, words):
    sandbox.intercept = lambda _: Fault(200, body)
    repo.add("intro")
    assert words in repo.failure()
    assert posts(sandbox) == 0


def test_an_email_that_cannot_be_read_stops_an_archive(repo, sandbox, remote):
    repo.add("intro")
    repo.publish()
    slim = json.dumps({"broadcasts": [{"id": 1}], "pagination": {"has_next_page": False}})
    sandbox.intercept = lambda exchange: Fault(200, slim) if "broadcasts" in exchange.path else None
    repo.add("intro", archived=True)
    assert "the text of email 1 is missing" in repo.failure()
    assert remote.states() == [("intro", False)]
