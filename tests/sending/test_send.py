import base64
import json
from pathlib import Path

import pytest

from proofpost.sandbox import Fault
from tests.sending.account import STAGING
from tests.sync.web import publish

SEND = ("send", "a", "--to", "ada@example.com")
FOOTER = '{{render_snippet("footer")}}'


def test_it_sends_the_files_with_local_snippets_and_stores_nothing(repo, account):
    repo.template("a", f"<p>Old</p>{FOOTER}")
    repo.snippet("footer", "<p>Old</p>")
    publish(repo)
    repo.template("a", f"<p>{{{{name}}}}</p>{FOOTER}", options={"transactional": True})
    repo.snippet("footer", "<p>Bye, {{address.name}} at {{email}}</p>")
    repo.write({"templates/a/samples/default.json": {"name": "A & B"}})
    account.sandbox.exchanges.clear()
    said = repo.run("send", "a", "--to", "Lovelace, Ada <ada@example.com>").stdout
    assert said.startswith("SparkPost accepted the files of template a for ada@example.com (transmission ")
    assert account.body() == "<p>A &amp; B</p><p>Bye, Lovelace, Ada at ada@example.com</p>"
    (request,) = account.sandbox.exchanges
    assert (
        request.body["options"] == {"transactional": True} and "{{name}}" in request.body["content"]["html"]
    )
    repo.run(*SEND, "--published")
    assert account.body() == "<p>Old</p><p>Old</p>"
    assert account.sends[-1].body["content"] == {"template_id": "a", "use_draft_template": False}


@pytest.mark.parametrize(
    ("text", "snippet"),
    [
        (f"A\n{FOOTER}\nB", "{{if n}}\nyes\n{{end}}"),
        (f"A {FOOTER}", "{{if n}}\nyes\n{{end}}"),
        (f"https://example.com/{FOOTER}", "{{path}}"),
        (f"{FOOTER}{{{{n}}}}", "{"),
        (f"{{{{each rows}}}}{FOOTER}{{{{end}}}}", "{{loop_var}},"),
        ("{{render_snippet(which)}}", "Zoë {{n}}"),
        ('{{n and render_snippet( "footer" ) or "none"}}', "{{n}}"),
        ("{{render_dynamic_content(dynamic_plain.own)}} {{render_snippet(which)}}", "x"),
    ],
)
def test_the_test_reads_exactly_as_the_published_message_will(repo, account, text, snippet):
    data = {"n": 1, "path": "a b", "rows": [1, 2], "which": "footer", "dynamic_plain": {"own": "mine"}}
    repo.template("a")
    files = {"templates/a/content.txt": text, "snippets/footer/content.txt": snippet}
    repo.write({**files, "templates/a/samples/default.json": data})
    repo.run(*SEND)
    tested = account.body("plain")
    publish(repo)
    assert account.send_stored("a", data) and account.body("plain") == tested


def test_an_external_snippet_comes_from_the_account(repo, account):
    account.snippet("legal", content={"html": "Terms"})
    repo.write({"proofpost.toml": '[lint]\nexternal_snippets = ["legal"]\n'})
    repo.template("a", '{{render_snippet("legal")}} ' + FOOTER)
    repo.snippet("footer", "Bye")
    repo.run(*SEND)
    assert account.body() == "Terms Bye"
    repo.template("a", "{{each ids}}{{render_snippet(loop_var)}}{{end}}")
    repo.run(*SEND, "--data", "-", input='{"ids": ["legal"]}')
    assert account.body() == "Terms"
    said = repo.run(*SEND, "--data", "-", input='{"ids": ["legal", "footer"]}', code=1).stderr
    assert "without changing the message; nothing was sent" in said and len(account.sends) == 2


@pytest.mark.parametrize(
    ("encoding", "encode"), [("8bit", str), ("base64", lambda text: base64.b64encode(text.encode()).decode())]
)
def test_a_whole_message_gets_its_snippets_and_a_recipient(repo, account, encoding, encode):
    parts = "".join(
        f"--b\nContent-Type: text/{subtype}; charset=utf-8\nContent-Transfer-Encoding: {encoding}\n\n"
        f"{encode(FOOTER)}\n"
        for subtype in ("plain", "html")
    )
    head = "From: a@example.com\nSubject: Hi\nContent-Type: multipart/alternative; boundary=b\n\n"
    repo.write({"templates/a/message.eml": f"{head}{parts}--b--\n", "snippets/footer/content.txt": "Tschüß"})
    repo.snippet("footer", "<p>Tschüß</p>")
    repo.run(*SEND)
    assert (account.body("plain"), account.body()) == ("Tschüß", "<p>Tschüß</p>")
    assert account.inbox[-1]["To"] == "ada@example.com"


def test_a_staging_target_gets_its_ids_and_values(repo, account):
    repo.write({"proofpost.toml": STAGING})
    repo.template("a", f"app.example.com {FOOTER}", subject="app.example.com")
    repo.snippet("footer", "app.example.com/bye")
    repo.run(*SEND, "--target", "staging")
    assert account.body() == "staging.example.com staging.example.com/bye"
    assert account.inbox[-1]["Subject"] == "staging.example.com"
    publish(repo, "--target", "staging")
    assert "template a as a-staging for" in repo.run(*SEND, "--target", "staging", "--published").stdout
    assert account.sends[-1].body["content"]["template_id"] == "a-staging" and len(account.inbox) == 2
    assert "template a is not published" in repo.run(*SEND, "--published", code=1).stderr


def test_a_subaccount_sends_what_is_published_as_inline_content(repo, account):
    account.switch("subaccount-stored-send", "403")
    repo.write({"proofpost.toml": '[targets.own]\nprovider = "sparkpost"\nsubaccount = 7\n'})
    repo.template("a", f"One {FOOTER}")
    repo.snippet("footer", "Bye")
    publish(repo)
    repo.template("a", "Two")
    repo.run(*SEND, "--published")
    assert (account.body(), account.sends[-1].headers["X-MSYS-SUBACCOUNT"]) == ("One Bye", "7")


def test_a_message_that_would_be_lost_is_not_sent(repo, account):
    repo.template("a", FOOTER)
    repo.snippet("footer", "<p>Hi</p>\n{{order.total}}")
    said = repo.run(*SEND, code=1).stderr
    assert "snippets/footer/content.html:2:3: error[render-failure]" in said and "nothing was sent" in said
    publish(repo)
    repo.snippet("footer", "Mended, but not published")
    assert "content.html:2:3" in repo.run(*SEND, "--published", code=1).stderr and not account.sends
    assert "warning: the published template a fails" in repo.run(*SEND, "--published", "--force").stderr
    assert len(account.sends) == 1 and not account.inbox


def test_files_that_do_not_load_are_not_sent_even_by_force(repo, account):
    repo.template("a", FOOTER)
    repo.snippet("footer", "<<<<<<< ours\na\n=======\nb\n>>>>>>> theirs\n")
    assert "merge-conflict" in repo.run(*SEND, "--force", code=1).stderr and not account.sends


def test_a_source_that_was_not_built_is_pointed_out(repo, account):
    repo.template("a", None)
    repo.write({"templates/a/source.html": "<p>One</p>"})
    repo.run("build")
    assert "proofpost build" not in repo.run(*SEND).stderr
    repo.write({"templates/a/source.html": "<p>Two</p>"})
    assert "since the last `proofpost build`" in repo.run(*SEND).stderr


def test_the_recipients_in_a_sample_get_nothing(repo, account):
    repo.template("a", "{{email}} {{n}}")
    recipient = {"address": "customer@example.org", "substitution_data": {"n": 1}}
    repo.write({"templates/a/samples/real.json": {"recipients": [recipient]}})
    repo.run(*SEND, "--sample", "real")
    assert account.body() == "ada@example.com 1" and "customer" not in json.dumps(account.sends[0].body)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a", *(f"--to={n}@example.com" for n in range(6))], "at most five addresses"),
        (["a", "--to", ",".join(f"{n}@example.com" for n in range(6))], "at most five addresses"),
        (["a", "--to", "A <a@example.com>, B <b@example.com>"], "is not an address"),
        (["a", "--to", "ada"], "is not an address"),
        (["a", "--to", ""], "is not an address"),
        (["a", "--to", "{{x}}@example.com"], "is not an address"),
        (["a", "--to", "A\nBcc: x <a@example.com>"], "is not an address"),
        (["footer", "--to", "a@example.com"], "snippet footer cannot be sent by itself"),
        (["templates", "--to", "a@example.com"], "holds 2 templates"),
        (["a", "--to", "a@example.com", "--sample", "x", "--data", "-"], "cannot be combined"),
    ],
)
def test_wrong_usage_sends_nothing(repo, account, arguments, message):
    repo.template("a")
    repo.template("b")
    repo.snippet("footer")
    assert message in repo.run("send", *arguments, code=2).stderr and not account.sends


def test_the_sandbox_saves_a_file_for_each_recipient_and_needs_no_git(workspace):
    workspace.template("a", "{{email}}")
    workspace.run(*SEND, "--sandbox")
    paths = workspace.run(*SEND, "--to", "bob@example.com", "--sandbox").stdout.splitlines()
    assert [Path(path).read_text().split()[-1] for path in paths] == ["ada@example.com", "bob@example.com"]


def test_five_addresses_get_one_message_each(repo, account):
    repo.template("a")
    repo.run("send", "a", *(f"--to=u{n}@example.com" for n in range(5)), "--to=U0@example.com")
    assert len(account.inbox) == 5


@pytest.mark.parametrize("reply", ["counted", "bare"])
def test_rejected_recipients_are_reported(repo, account, reply):
    account.switch("reply-with-rejections", reply)
    account.switch("all-recipients-rejected", "200")
    repo.template("a")
    result = repo.run(*SEND, "--to", "bob@example.invalid", code=3)
    assert "for 1 recipient" in result.stdout
    assert "1 of 2 recipients rejected" in result.stderr and "bob@example.invalid" in result.stderr
    assert repo.run("send", "a", "--to", "bob@example.invalid", code=3).stdout == ""


@pytest.mark.parametrize(("accepted", "rejected"), [(1, 1), (0, 0)])
def test_any_sign_of_a_rejection_counts(repo, account, accepted, rejected):
    repo.template("a")
    counts = {"total_accepted_recipients": accepted, "total_rejected_recipients": rejected}
    reply = {"errors": [{"message": "validation errors", "code": "2000"}], "results": counts}
    account.sandbox.intercept = lambda exchange: Fault(200, json.dumps(reply))
    result = repo.run(*SEND, code=3)
    assert "1 of 1 recipient rejected" in result.stderr and "validation errors" in result.stderr


def test_quota_domain_and_grant_errors_get_advice(repo, account):
    repo.template("a", **{"from": "a@unverified.example.com"})
    assert "verify unverified.example.com as a sending domain" in repo.run(*SEND, code=3).stderr
    repo.template("a")
    account.sandbox.sparkpost.transmissions.quota = 0
    assert "daily sending limit, and nothing was sent" in repo.run(*SEND, code=3).stderr
    account.sandbox.sparkpost.keys = {"secret-key-0123456789": {"templates/modify"}}
    assert "lacks the grant transmissions/modify" in repo.run(*SEND, code=3).stderr


@pytest.mark.parametrize("status", [None, 500, 503, 504, 200])
def test_a_send_that_may_have_happened_is_never_repeated(repo, account, status):
    repo.template("a")
    account.sandbox.intercept = lambda exchange: Fault(status, handled=True)
    assert "may have been sent" in repo.run(*SEND, code=3).stderr
    assert len(account.inbox) == 1


@pytest.mark.parametrize("command", [SEND, ("health",), ("health", "--sandbox")])
def test_kit_has_no_safe_way_and_needs_no_key_to_say_so(repo, command):
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"\n'})
    repo.snippet("a")
    assert "Kit's API has no safe way" in repo.run(*command, code=2).stderr


def test_a_staging_template_is_sent_as_published_with_an_external_snippet(repo, account):
    account.snippet("legal", content={"html": "Terms"})
    repo.write({"proofpost.toml": f'{STAGING}[lint]\nexternal_snippets = ["legal"]\n'})
    repo.template("a", '{{render_snippet("legal")}}')
    publish(repo, "--target", "staging")
    account.sandbox.exchanges.clear()
    repo.run(*SEND, "--target", "staging", "--published")
    assert account.body() == "Terms"
    assert not any("legal-staging" in exchange.path for exchange in account.sandbox.exchanges)
