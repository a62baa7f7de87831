import pytest

from proofpost.sandbox import Sandbox
from tests.sending.account import Account


@pytest.fixture
def account(monkeypatch):
    with Sandbox() as sandbox, Account(sandbox) as account:
        monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
        monkeypatch.setenv("SPARKPOST_API_KEY", "secret-key-0123456789")
        yield account
