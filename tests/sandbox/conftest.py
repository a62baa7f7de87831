from contextlib import ExitStack

import pytest

from proofpost.sandbox import Sandbox
from tests.sandbox.calls import KitCalls, SparkPostCalls


@pytest.fixture
def sandbox():
    with Sandbox() as running:
        yield running


@pytest.fixture
def connect():
    """Opens a kind of client to a sandbox, until the test ends."""
    with ExitStack() as clients:
        yield lambda kind, sandbox, **options: clients.enter_context(kind(sandbox, **options))


@pytest.fixture
def api(sandbox, connect):
    return connect(SparkPostCalls, sandbox)


@pytest.fixture
def kit(sandbox, connect):
    return connect(KitCalls, sandbox)
