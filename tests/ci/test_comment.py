import os
import threading

import pytest
from werkzeug import Response
from werkzeug.serving import make_server

from proofpost.ci.comment import CommentError, marker, post_comment
from tests.ci.runner import TOKEN

MARK = marker("diff", ".")
PERSON = {"login": "ada", "type": "User"}


def bodies(github):
    return [comment["body"] for comment in github.comments]


def test_the_comment_is_found_on_a_later_page_and_written_only_when_it_changes(github):
    for _ in range(200):
        github.add("Looks good", PERSON)
    for text in ("one", "two", "two"):
        post_comment(github.env, TOKEN, 7, MARK, text)
    assert bodies(github)[200:] == [f"{MARK}\ntwo"]
    assert [line.split()[0] for line in github.requests if not line.startswith("GET")] == ["POST", "PATCH"]


def test_each_step_has_its_own(github):
    other = marker("diff", "emails")
    post_comment(github.env, TOKEN, 7, other, f"quoting {MARK}")
    post_comment(github.env, TOKEN, 7, MARK, "plan")
    assert bodies(github) == [f"{other}\nquoting {MARK}", f"{MARK}\nplan"]


@pytest.mark.parametrize(
    "author", [{"login": "app[bot]", "type": "Bot"}, {"login": "deploy", "type": "User"}]
)
def test_someone_elses_comment_with_the_marker_is_left_alone(github, author):
    github.author = author
    github.add(f"{MARK}\ncopied", PERSON)
    for text in ("one", "two"):
        post_comment(github.env, TOKEN, 7, MARK, text)
    assert bodies(github) == [f"{MARK}\ncopied", f"{MARK}\ntwo"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Response(status=403), "pull-requests: write"),
        (Response(status=307, headers={"Location": "/elsewhere"}), "answered 307"),
        (Response("<html>"), "could not be read"),
        (Response('{"message": "odd"}'), "could not be read"),
    ],
)
def test_a_refusal_or_redirect_ends_the_attempt(github, answer, cause):
    github.answer = answer
    with pytest.raises(CommentError, match=cause):
        post_comment(github.env, TOKEN, 7, MARK, "plan")
    assert len(github.requests) == 1


def test_without_an_address_the_token_goes_nowhere():
    with pytest.raises(CommentError, match="GITHUB_API_URL"):
        post_comment({}, TOKEN, 7, MARK, "plan")


@pytest.mark.parametrize("token", ["", "two\nlines", "é"])
def test_a_malformed_token_is_not_sent(github, token):
    with pytest.raises(CommentError, match="does not hold a token"):
        post_comment(github.env, token, 7, MARK, "plan")
    assert github.requests == []


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("SSL_CERT_FILE", "missing.pem", "SSL_CERT_FILE names missing.pem"),
        ("HTTPS_PROXY", "socks5://user:secret@{proxy}", "SOCKS"),
        ("HTTPS_PROXY", "ftp://user:secret@{proxy}", "HTTPS_PROXY"),
        ("NO_PROXY", "[::1],fd00::/8", "ProxyError"),
    ],
)
def test_a_network_setting_that_fails_is_explained(github, monkeypatch, variable, value, cause):
    # The stand-in serves as a proxy that refuses every request.
    proxy = github.env["GITHUB_API_URL"].split("/")[2]
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HTTPS_PROXY", f"http://{proxy}")
    monkeypatch.setenv(variable, value.format(proxy=proxy))
    with pytest.raises(CommentError, match=cause) as raised:
        post_comment({**github.env, "GITHUB_API_URL": "https://github.invalid"}, TOKEN, 7, MARK, "plan")
    assert "secret" not in str(raised.value)


def test_an_untrusted_certificate_is_explained(github):
    server = make_server("127.0.0.1", 0, github, ssl_context="adhoc")
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    environment = {**github.env, "GITHUB_API_URL": f"https://127.0.0.1:{server.port}"}
    try:
        with pytest.raises(CommentError, match="certificate of GitHub is not trusted"):
            post_comment(environment, TOKEN, 7, MARK, "plan")
    finally:
        server.shutdown()
