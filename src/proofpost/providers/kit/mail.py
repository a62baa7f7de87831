"""The emails that cite snippets. They are only ever read: at Kit, writing one can send it."""

from __future__ import annotations

from proofpost.parallel import in_parallel
from proofpost.providers.account import Citation
from proofpost.providers.kit.api import Api, Malformed, Row
from proofpost.providers.kit.language.references import uses_in
from proofpost.words import printable, quoted

_UNSENT = ("draft", "scheduled", "sending")
_TEXTS = ("subject", "preview_text", "content")


def mail_citations(api: Api, concurrency: int) -> list[Citation]:
    def broadcasts(status: str) -> list[Citation]:
        rows = api.rows("/broadcasts", status=status)
        return [_citation(row, f"{status} broadcast {_title(row, 'subject')}", "/broadcasts") for row in rows]

    def emails(sequence: Row) -> list[Citation]:
        path, where = f"/sequences/{sequence['id']}/emails", f"of sequence {_title(sequence, 'name')}"
        rows = api.rows(path, include_content="true")
        return [_citation(row, f"email {_title(row, 'subject')} {where}", path) for row in rows]

    # One after the other, in the order of a broadcast's life, so that none slips between two listings.
    groups = [*map(broadcasts, _UNSENT), *in_parallel(emails, api.rows("/sequences"), concurrency)]
    return [citation for group in groups for citation in group]


def _title(row: Row, field: str) -> str:
    return f"{quoted(printable(str(row.get(field) or '')))} (id {row['id']})"


def _citation(row: Row, label: str, path: str) -> Citation:
    texts = [row.get(field) or "" for field in _TEXTS]
    # An email that cannot be read must not pass for one that cites nothing.
    if "content" not in row or not all(isinstance(text, str) for text in texts):
        raise Malformed(f"GET /v4{path}", f"the text of email {row['id']} is missing")
    return Citation(label, uses_in(*texts))
