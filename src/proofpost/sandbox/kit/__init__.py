"""Emulates Kit's API v4: snippets, and the broadcasts and sequences that use them."""
