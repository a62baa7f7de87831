"""The table of providers. Nothing outside this package and the sandbox asks which one it has."""

from __future__ import annotations

from importlib import import_module

from proofpost.providers.base import Provider

# Each provider's package, and the target keys that only it understands. The first serves a bare folder.
PROVIDERS: dict[str, tuple[str, ...]] = {
    "sparkpost": ("region", "subaccount"),
    "kit": (),
}


def get_provider(name: str) -> Provider:
    provider: Provider = import_module(f"proofpost.providers.{name}.provider").PROVIDER
    return provider
