import pytest
from sparkpost import Templates
from sparkpost.exceptions import SparkPostAPIException

from tests.sandbox.calls import SHARED, SNIPPETS, TEMPLATES, SparkPostCalls, content, outcome, subaccount

JSON = {"Content-Type": "application/json"}


def test_sparkpost_s_own_sdk(sandbox, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # The SDK's SparkPost class only builds https addresses; its resources take a whole one.
    templates = Templates(f"{sandbox.origin}/api/v1", "key")
    fields = {"name": "Sale", "subject": "For {{name}}", "from_email": "shop@example.com"}
    assert templates.create(id="Sale_1", html="old", published=True, **fields) == {"id": "Sale_1"}
    assert [row["id"] for row in templates.list()] == ["my-first-email", "Sale_1"]
    templates.update("Sale_1", html="<b>{{name}}</b>", track_opens=True, **fields)
    assert templates.get("Sale_1", draft=False)["content"]["html"] == "old"
    assert templates.get("Sale_1")["options"]["open_tracking"] is True
    preview = templates.preview("Sale_1", {"name": "Ada"}, draft=True)
    assert (preview["subject"], preview["html"]) == ("For Ada", "<b>Ada</b>")
    templates.delete("Sale_1")
    with pytest.raises(SparkPostAPIException, match="Template does not exist"):
        templates.get("Sale_1")


@pytest.mark.parametrize(
    ("header", "answer"),
    [("good", 200), ("Basic Z29vZDo=", 200), ("Bearer good", "401"), ("bad", "401"), ("", "401")],
)
def test_keys(api, sandbox, header, answer):
    sandbox.sparkpost.keys = {"good": {"templates/view"}}
    assert outcome(api.get(TEMPLATES, headers={"Authorization": header})) == answer


def test_any_key_is_not_no_key(api):
    assert outcome(api.get(TEMPLATES, headers={"Authorization": ""})) == "401"


@pytest.mark.parametrize(
    ("switch", "grant", "answers"),
    [
        (None, "templates/view", [200, "403", "403", "403"]),
        (None, "templates/modify", [200, 200, "403", "403"]),
        (None, "templates/preview", ["403", "403", 200, "403"]),
        (None, "sending_domains/manage", ["403", "403", "403", 200]),
        ("missing-grant=401", "templates/view", [200, "401", "401", "401"]),
        ("preview-grant=modify", "templates/preview", ["403", "403", "403", "403"]),
    ],
)
def test_grants(api, sandbox, switch, grant, answers):
    if switch:
        api.switch(*switch.split("="))
    sandbox.sparkpost.keys = {"key": {grant}}
    preview = api.post(f"{TEMPLATES}/my-first-email/preview", json={})
    replies = [api.get(SNIPPETS), api.create(), preview, api.get("/api/v1/sending-domains")]
    assert list(map(outcome, replies)) == answers


@pytest.mark.parametrize(
    ("method", "path", "headers", "body", "answer"),
    [
        ("GET", "/api/v1/Templates", {}, None, "404/1101"),
        ("PATCH", f"{TEMPLATES}/a", JSON, b"{}", "405/1102"),
        ("GET", TEMPLATES, subaccount("x"), None, "406/1800"),
        ("POST", TEMPLATES, {}, b"{}", "415/1700"),
        ("POST", TEMPLATES, JSON, b'{"id": "\xe9"}', "400/1305"),
        ("POST", TEMPLATES, JSON, b"{", "422/1300"),
        ("POST", TEMPLATES, JSON, b"[]", "422/1300"),
        ("POST", TEMPLATES, JSON, b'{"x": NaN}', "422/1300"),
        ("POST", TEMPLATES, JSON, b'{"name": "\\ud800"}', "422/1300"),
        ("POST", TEMPLATES, JSON, b'{"x":' + b"[" * 500 + b"]" * 500 + b"}", "422/1300"),
        pytest.param("POST", TEMPLATES, JSON, b"[" * 100_000, "422/1300", id="deep"),
    ],
)
def test_a_malformed_request(api, method, path, headers, body, answer):
    assert outcome(api.request(method, path, headers=headers, content=body)) == answer


@pytest.mark.parametrize(("rule", "header"), [("absent", None), ("sent", "60")])
def test_throttling(api, sandbox, rule, header):
    api.switch("retry-after", rule)
    sandbox.sparkpost.rate_limit, sandbox.sparkpost.rate_window = 0, 60
    refused = api.get(TEMPLATES)
    assert (outcome(refused), refused.headers.get("Retry-After")) == ("429", header)


@pytest.mark.parametrize("path", [TEMPLATES, SNIPPETS])
def test_whose_items_a_request_sees(api, path):
    create = api.create if path == TEMPLATES else api.snippet
    create("shared", **{SHARED: True})
    create("x")
    create("x", subaccount(7))

    def listed(headers):
        rows = api.results(path, headers)
        return [(row["id"], row.get("subaccount_id")) for row in rows if row["id"] != "my-first-email"]

    assert listed(None) == [("shared", None), ("x", None), ("x", 7)]
    assert listed(subaccount(0)) == [("shared", None), ("x", None)]
    assert listed(subaccount(7)) == [("x", 7)]
    assert api.ids(f"{path}?{SHARED}=true") == ["shared"]
    api.switch("subaccount-list", "with-shared")
    assert listed(subaccount(7)) == [("shared", None), ("x", 7)]

    assert api.get(f"{path}/shared", headers=subaccount(7)).status_code == 404
    api.switch("subaccount-read", "with-shared")
    assert api.get(f"{path}/shared", headers=subaccount(7)).status_code == 200
    assert api.get(f"{path}/x", headers=subaccount(8)).status_code == 404

    assert api.delete(f"{path}/shared", headers=subaccount(7)).status_code == 404
    api.switch("subaccount-write", "403")
    assert api.delete(f"{path}/shared", headers=subaccount(7)).status_code == 403


def test_a_subaccount_cannot_share(api):
    assert outcome(api.create(headers=subaccount(7), **{SHARED: True})) == "400/1200"
    assert outcome(api.create(headers=subaccount(7), **{SHARED: False})) == 200
    assert outcome(api.update(headers=subaccount(7), **{SHARED: False})) == "400/1200"


def test_a_subaccount_s_own_key(api, sandbox, connect):
    sandbox.sparkpost.subaccount_keys = {"seven": 7}
    seven = connect(SparkPostCalls, sandbox, key="seven")
    seven.create(headers=subaccount(0))
    assert seven.ids() == api.ids(headers=subaccount(7)) == ["a"]
    api.switch("subaccount-key-header", "403")
    assert outcome(seven.get(TEMPLATES, headers=subaccount(7))) == "403"


@pytest.mark.parametrize(
    ("rule", "ids"), [("oldest-first", "bca"), ("newest-first", "acb"), ("by-id", "abc")]
)
def test_list_order(api, rule, ids):
    api.switch("list-order", rule)
    for id in "bca":
        api.snippet(id)
    assert api.ids(SNIPPETS) == list(ids)


def test_a_list_may_misspell_the_sharing_flag(api):
    api.switch("list-sharing-key", "singular")
    assert [name for name in api.results(TEMPLATES)[0] if "shared" in name] == ["shared_with_subaccount"]


@pytest.mark.parametrize(
    ("verified", "sender", "answer"),
    [
        (None, "a@shop.test", 200),
        (None, "a@shop.invalid", "400/7001"),
        (None, "Shop <a@Unverified.example.com>", "400/7001"),
        ({"example.com"}, {"email": "a@EXAMPLE.com", "name": "b@example.org"}, 200),
        ({"example.com"}, '"b@example.org" <a@example.com>', 200),
        ({"example.com"}, "a@mail.example.com", "400/7001"),
        (set(), "{{sender}}", 200),
        (set(), "a@{{domain}}", 200),
        (set(), "{{sender or 'a@example.com'}}", 200),
        (set(), "{{user}}@example.com", "400/7001"),
    ],
)
def test_sending_domains(api, sandbox, verified, sender, answer):
    sandbox.sparkpost.domains = verified
    assert outcome(api.create(content=content(**{"from": sender}))) == answer


def test_a_domain_may_cover_its_subdomains(api, sandbox):
    api.switch("subdomains", "covered")
    sandbox.sparkpost.domains = {"example.com"}
    assert outcome(api.create(content=content(**{"from": "a@notexample.com"}))) == "400/7001"
    assert outcome(api.create(content=content(**{"from": "a@mail.example.com"}))) == 200


@pytest.mark.parametrize(("rule", "answer"), [("from", 200), ("everywhere", "400/7001")])
def test_where_domains_are_checked(api, sandbox, rule, answer):
    api.switch("domain-check", rule)
    api.create()
    sandbox.sparkpost.domains = {"example.org"}
    replies = [
        api.update(published=True),
        api.create("b", content=content(reply_to="a@example.com", **{"from": "a@example.org"})),
        api.create("c", content={"email_rfc822": "From: a@example.com\n\nHi"}),
        api.post("/api/v1/utils/content-previewer", json={"content": content(), "substitution_data": {}}),
    ]
    assert list(map(outcome, replies)) == [answer] * 4


def test_the_list_of_domains(api, sandbox):
    api.create(content=content(**{"from": "a@shop.test"}))
    listed = [row["domain"] for row in api.results("/api/v1/sending-domains")]
    assert listed == ["example.com", "example.net", "example.org", "shop.test", "sparkpostbox.com"]
    sandbox.sparkpost.domains = {"shop.test"}
    status = {"ownership_verified": True, "compliance_status": "valid"}
    assert api.results("/api/v1/sending-domains") == [{"domain": "shop.test", "status": status, SHARED: True}]
    assert api.results("/api/v1/sending-domains?ownership_verified=false") == []
