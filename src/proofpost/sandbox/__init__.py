"""Emulators of both providers, served over real HTTP on loopback.

They share no wire code with the clients, so that a client's mistake is not repeated on the server's side.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from proofpost.sandbox.switches import SWITCHES, Switch
from proofpost.sandbox.traffic import Exchange, Fault

if TYPE_CHECKING:
    from proofpost.sandbox.service import Sandbox

__all__ = ["SWITCHES", "Exchange", "Fault", "Sandbox", "Switch"]


def __getattr__(name: str) -> type[Sandbox]:
    # `--help` lists the switches, and should not pay for werkzeug.
    if name != "Sandbox":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from proofpost.sandbox.service import Sandbox

    return Sandbox
