"""Keep email templates in Git, prove them, and sync them to SparkPost or Kit.

The public API is what `__all__` lists. Every module is internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "Change",
    "Email",
    "Finding",
    "LintReport",
    "Plan",
    "Project",
    "ProofpostError",
    "ProviderError",
    "RefusedError",
    "UsageError",
    "apply",
    "lint",
    "load",
    "plan",
    "render",
]

if TYPE_CHECKING:
    from proofpost.api import Change, Email, Plan, Project, apply, lint, load, plan, render
    from proofpost.errors import ProofpostError, ProviderError, RefusedError, UsageError
    from proofpost.linting.engine import LintReport
    from proofpost.model.findings import Finding


def __getattr__(name: str) -> Any:
    """Names load on first use, because every command passes through this module."""
    if name not in __all__:
        raise AttributeError(f"module 'proofpost' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("proofpost.errors" if name.endswith("Error") else "proofpost.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
