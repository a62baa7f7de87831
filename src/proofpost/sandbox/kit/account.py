"""Emulates one Kit account: authenticates each request, applies the rate limit and routes it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Request, Response

from proofpost.sandbox.http_helpers import RateLimiter, Routes, credential, reply
from proofpost.sandbox.kit.emails import EMAIL_TEMPLATE, SENDER, EmailFields, Emails
from proofpost.sandbox.kit.protocol import Call, not_found, refusal
from proofpost.sandbox.kit.snippets import KitSnippets
from proofpost.sandbox.store import Store

# Built once, because compiling routes takes longer than all the rest of a start.
_ROUTES: Routes[Callable[[KitEmulator], Callable[..., Response]]] = Routes(
    {
        "GET /v4/account": lambda kit: kit._account,
        "GET /v4/email_templates": lambda kit: kit._email_templates,
        "GET /v4/custom_fields": lambda kit: kit._custom_fields,
        "GET /v4/snippets": lambda kit: kit._snippets.index,
        "POST /v4/snippets": lambda kit: kit._snippets.create,
        "GET /v4/snippets/<id>": lambda kit: kit._snippets.read,
        "PUT /v4/snippets/<id>": lambda kit: kit._snippets.update,
        "GET /v4/broadcasts": lambda kit: kit._emails.broadcasts,
        "GET /v4/broadcasts/<id>": lambda kit: kit._emails.broadcast,
        "GET /v4/sequences": lambda kit: kit._emails.sequences,
        "GET /v4/sequences/<id>": lambda kit: kit._emails.sequence,
        "GET /v4/sequences/<sequence_id>/emails": lambda kit: kit._emails.emails,
        "GET /v4/sequences/<sequence_id>/emails/<id>": lambda kit: kit._emails.email,
    }
)


class KitEmulator:
    """`keys` holds the API keys and OAuth tokens that work; None accepts any.

    No page is longer than `page_cap`. With a `rate_limit`, each key gets that many requests in `rate_window`
    seconds.
    """

    KEY_HEADER = "X-Kit-Api-Key"

    def __init__(self, store: Store, switches: Mapping[str, str]) -> None:
        self.keys: Collection[str] | None = None
        self.page_cap = 1000
        self.rate_limit: int | None = None
        self.rate_window: float = 60
        self._store = store
        self._limiter = RateLimiter()
        self._emails: Emails = Emails(store)
        self._snippets: KitSnippets = KitSnippets(store, switches, self._emails.unsent_bodies)

    def add_broadcast(self, subject: str, content: str | None, status: str = "draft") -> int:
        with self._store.lock:
            return self._emails.add_broadcast(subject, content, status)

    def add_sequence(self, name: str, emails: Iterable[EmailFields]) -> int:
        with self._store.lock:
            return self._emails.add_sequence(name, emails)

    def catch_up(self) -> None:
        """Make a lagging list show every write so far."""
        with self._store.lock:
            self._snippets.catch_up()

    def handle(self, request: Request, body: Any) -> Response:
        scheme, key = credential(request, self.KEY_HEADER)
        if scheme not in ("key", "bearer") or (self.keys is not None and key not in self.keys):
            raise refusal("The access token is invalid", 401)
        if self._limiter.seconds_to_wait(key, self.rate_limit, self.rate_window):
            return Response("Retry later", 429)
        try:
            endpoint, arguments = _ROUTES.match(request)
        except HTTPException:
            raise not_found() from None
        if request.method not in ("POST", "PUT"):
            body = {}
        elif not request.is_json or not isinstance(body, dict):
            raise refusal("The request body must be a JSON object")
        return endpoint(self)(Call(request.args, body, self.page_cap), **arguments)

    def _account(self, call: Call) -> Response:
        account = {
            "id": 1,
            "name": "Sandbox",
            "plan_type": "creator",
            "primary_email_address": SENDER,
            "created_at": "2024-01-01T00:00:00Z",
            "timezone": {"name": "UTC", "friendly_name": "UTC", "utc_offset": "+00:00"},
            "sending_addresses": [],
        }
        return reply({"user": {"id": 1, "email": SENDER}, "account": account})

    def _email_templates(self, call: Call) -> Response:
        return call.page("email_templates", [{**EMAIL_TEMPLATE, "is_default": True, "category": "HTML"}])

    def _custom_fields(self, call: Call) -> Response:
        return call.page("custom_fields", [])
