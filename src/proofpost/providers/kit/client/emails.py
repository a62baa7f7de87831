"""Finds the emails that use snippets. They are only ever read, because writing one can send it."""

from __future__ import annotations

from proofpost.providers.account import SnippetUser, unreadable_snippet_user
from proofpost.providers.kit.client.api import Api, MalformedReply, Row
from proofpost.providers.kit.language.references import uses_in
from proofpost.util.parallel import map_in_threads
from proofpost.util.wording import printable, quoted

_UNSENT = ("draft", "scheduled", "sending")
_TEXTS = ("subject", "preview_text", "content")


def email_snippet_users(api: Api, concurrency: int) -> list[SnippetUser]:
    def broadcasts(status: str) -> list[SnippetUser]:
        return _snippet_users(api.rows("/broadcasts", status=status), "/broadcasts", f"{status} broadcast")

    def emails(sequence: Row) -> list[SnippetUser]:
        path, where = f"/sequences/{sequence['id']}/emails", f" of sequence {_title(sequence, 'name')}"
        return _snippet_users(api.rows(path, include_content="true"), path, "email", where)

    # One after the other, in the order of a broadcast's life, so that none slips between two listings.
    groups = [*map(broadcasts, _UNSENT), *map_in_threads(emails, api.rows("/sequences"), concurrency)]
    return [user for group in groups for user in group]


def _title(row: Row, field: str) -> str:
    return f"{quoted(printable(str(row.get(field) or '')))} (id {row['id']})"


def _snippet_users(rows: list[Row], path: str, noun: str, where: str = "") -> list[SnippetUser]:
    """What each email uses. One that cannot be read must not pass for one that uses nothing."""
    texts = [_texts(row) for row in rows]
    if rows and not any(texts):
        raise MalformedReply(f"GET /v4{path}", f"the text of email {rows[0]['id']} is missing")
    labels = (f"{noun} {_title(row, 'subject')}{where}" for row in rows)
    return [
        SnippetUser(label, uses_in(*parts)) if parts else unreadable_snippet_user(label)
        for label, parts in zip(labels, texts, strict=True)
    ]


def _texts(row: Row) -> list[str] | None:
    texts = [row.get(field) or "" for field in _TEXTS]
    return texts if "content" in row and all(isinstance(text, str) for text in texts) else None
