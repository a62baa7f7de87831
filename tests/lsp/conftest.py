import sys
from contextlib import asynccontextmanager

import pytest_asyncio
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

from tests.lsp.editor import Editor

PROFILES = {"utf-8": "neovim@v0.11.0", "utf-16": "visual-studio-code"}


@asynccontextmanager
async def session(encoding):
    client = await ClientServerConfig([sys.executable, "-m", "proofpost", "lsp"]).start()
    try:
        result = await client.initialize_session(
            types.InitializeParams(client_capabilities(PROFILES[encoding]))
        )
        assert result.capabilities.position_encoding == encoding
        yield client
        await client.shutdown_session()
        assert client._server.returncode == 0
    finally:
        await client.stop()


@pytest_asyncio.fixture(scope="session", params=PROFILES)
async def server(request):
    """Starting takes most of a second, so tests share a server, each with a project of its own."""
    async with session(request.param) as client:
        yield client, request.param


@pytest_asyncio.fixture
async def editor(server, workspace):
    editor = Editor(*server, workspace)
    editor.client.messages.clear()
    editor.client.diagnostics.clear()
    yield editor
    for name in list(editor.texts):
        await editor.close(name)
    assert not any(editor.client.diagnostics.values())
    assert not [
        each for each in editor.client.messages if "failed" in each.message or "Error in" in each.message
    ]
