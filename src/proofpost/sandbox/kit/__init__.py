"""Kit's API v4: snippets, and the mail that cites them."""

from proofpost.sandbox.kit.account import Kit

__all__ = ["Kit"]
