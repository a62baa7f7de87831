"""The SparkPost client's own methods, against the sandbox and without a project."""

import json
from contextlib import closing
from datetime import datetime, timezone

import pytest

from proofpost.canonical import Key
from proofpost.project.config import Target
from proofpost.providers.account import Connection
from proofpost.providers.sparkpost.client import SparkPostAccount
from proofpost.sandbox import Fault, Sandbox
from tests.sync.web import Web

A, B, FOOTER = Key("template", "a"), Key("template", "b"), Key("snippet", "footer")
NOON = datetime(2026, 3, 1, 12, tzinfo=timezone.utc)


@pytest.fixture
def web():
    with Sandbox() as sandbox, closing(Web(sandbox, {})) as web:
        yield web


@pytest.fixture
def connect(web, tmp_path):
    accounts = []

    def open_account(subaccount=0):
        connection = Connection("secret-key-0123456789", "KEY", web.sandbox.origin, 2, tmp_path)
        accounts.append(SparkPostAccount(Target("main", "sparkpost", subaccount=subaccount), connection))
        return accounts[-1]

    yield open_account
    for account in accounts:
        account.close()


@pytest.fixture
def account(connect):
    return connect()


def results(value):
    return Fault(200, json.dumps({"results": value}))


def test_the_last_use_comes_from_the_inventory(web, account):
    web.create("a")
    web.create("b")
    web.create_snippet("a")
    web.sandbox.sparkpost.last_use["a"] = NOON
    account.inventory()
    web.requests()
    assert [account.last_used(key) for key in (A, B, Key("snippet", "a"), FOOTER)] == [NOON, None, None, None]
    assert web.requests() == []


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("2026-03-01T14:00:00+02:00", NOON),
        ("2026-03-01T12:00:00.5Z", NOON),
        ("2026-03-01T12:00:00", NOON),
        ("yesterday", None),
        (20260301, None),
    ],
)
def test_a_last_use_is_an_aware_time_or_nothing(web, account, text, time):
    web.sandbox.intercept = lambda exchange: results([{"id": "a", "last_use": text}])
    account.inventory()
    assert account.last_used(A) == time


def test_skipped_templates_are_not_read_unless_they_are_another_owners(web, account):
    for name, owner in (("a", 0), ("b", 0), ("a", 5)):
        web.create(name, '{{render_snippet("footer")}}', subaccount=owner)
    citations = account.citations(shared=True, skip=[A])
    assert [c.label for c in citations if c.uses.ids] == ["template b", "template a of subaccount 5"]
    web.requests()
    assert [c.key for c in account.citations(skip=[A]) if c.uses.ids] == [B]
    assert "/api/v1/templates/a" not in [exchange.path for exchange in web.requests()]
