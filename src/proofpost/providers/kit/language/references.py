"""Finds the snippets that a text uses. It also reads emails from the account, which may hold anything."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from proofpost.model.version import SnippetUses
from proofpost.providers.kit.language.expression import paths, tokens
from proofpost.providers.kit.language.scanner import scan


class Reference(NamedTuple):
    """One use of a snippet. `key` is None where it is computed."""

    key: str | None
    start: int
    end: int


@lru_cache(maxsize=4096)
def references(text: str) -> tuple[Reference, ...]:
    found = []
    shadowed = False
    for tag in scan(text) if "snippet" in text else ():
        if "snippet" in tag.markup:
            words = tokens(tag)
            found += [
                # Once the author has a variable of that name, there is no telling what its keys are.
                Reference(None if shadowed else path.key, *tag.span(path.start, path.end))
                for path in paths(words)
                if path.root == "snippet"
            ]
            shadowed = shadowed or any(word[:2] == ("defined", "snippet") for word in words)
    return tuple(found)


def uses_in(*texts: str) -> SnippetUses:
    keys = {reference.key for text in texts for reference in references(text)}
    return SnippetUses(frozenset(key for key in keys if key is not None), None in keys)
