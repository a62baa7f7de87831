"""Emulates one SparkPost account: checks each request's key, grants and subaccount, and routes it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from werkzeug.exceptions import MethodNotAllowed, NotFound
from werkzeug.wrappers import Request, Response

from proofpost.sandbox.http_helpers import RateLimiter, Refusal, Routes, credential
from proofpost.sandbox.sparkpost import content, sending_domains, substitution
from proofpost.sandbox.sparkpost.errors import forbidden, invalid, refusal
from proofpost.sandbox.sparkpost.events import PATH as EVENTS_PATH
from proofpost.sandbox.sparkpost.events import Events
from proofpost.sandbox.sparkpost.outbox import Outbox
from proofpost.sandbox.sparkpost.protocol import Call, optional, required, results
from proofpost.sandbox.sparkpost.snippets import SparkPostSnippets
from proofpost.sandbox.sparkpost.templates import VERSIONS, Templates
from proofpost.sandbox.sparkpost.transmissions import Transmissions
from proofpost.sandbox.store import Record, Store

_VIEW, _MODIFY, _PREVIEW = "templates/view", "templates/modify", "templates/preview"
_DOMAINS, _SEND, _EVENTS = "sending_domains/view", "transmissions/modify", "message_events/view"
_ALL_GRANTS = frozenset({_VIEW, _MODIFY, _PREVIEW, _DOMAINS, _SEND, _EVENTS})
# A grant to write covers reading.
_WIDER_GRANT = {_VIEW: _MODIFY, _DOMAINS: "sending_domains/manage"}


def _routes(snippets: str) -> Routes[tuple[str, Callable[[SparkPostEmulator], Callable[..., Response]]]]:
    return Routes(
        {
            "GET /api/v1/templates": (_VIEW, lambda api: api._templates.index),
            "POST /api/v1/templates": (_MODIFY, lambda api: api._templates.create),
            "GET /api/v1/templates/<id>": (_VIEW, lambda api: api._templates.read),
            "PUT /api/v1/templates/<id>": (_MODIFY, lambda api: api._templates.update),
            "DELETE /api/v1/templates/<id>": (_MODIFY, lambda api: api._templates.delete),
            "POST /api/v1/templates/<id>/preview": (_PREVIEW, lambda api: api._preview_template),
            "POST /api/v1/utils/content-previewer": (_PREVIEW, lambda api: api._preview_content),
            "GET /api/v1/sending-domains": (_DOMAINS, lambda api: api._sending_domains),
            "POST /api/v1/transmissions": (_SEND, lambda api: api.transmissions.create),
            f"GET {EVENTS_PATH}": (_EVENTS, lambda api: api.events.search),
            f"GET {snippets}": (_VIEW, lambda api: api._snippets.index),
            f"POST {snippets}": (_MODIFY, lambda api: api._snippets.create),
            f"GET {snippets}/<id>": (_VIEW, lambda api: api._snippets.read),
            f"PUT {snippets}/<id>": (_MODIFY, lambda api: api._snippets.update),
            f"DELETE {snippets}/<id>": (_MODIFY, lambda api: api._snippets.delete),
        }
    )


# Built once, because compiling routes takes longer than all the rest of a start.
_ROUTES = {prefix: _routes(f"/api/{prefix}/snippets") for prefix in ("labs", "v1")}


class SparkPostEmulator:
    """`keys` maps each key that works to its grants; None accepts any, with every grant.

    `subaccount_keys` maps a subaccount's own key to its number; it has every grant unless `keys` names it.
    `domains` holds the verified sending domains; None verifies all but `*.invalid` and `unverified.*`.
    Templates named in `in_use` cannot be deleted. `last_use` overrides the time of a template's last
    send, by id. With a `rate_limit`, each key gets that many requests in `rate_window` seconds.
    """

    KEY_HEADER = "Authorization"

    def __init__(self, store: Store, switches: Mapping[str, str], outbox: Path | None) -> None:
        self.keys: Mapping[str, Collection[str]] | None = None
        self.subaccount_keys: dict[str, int] = {}
        self.domains: Collection[str] | None = None
        self.in_use: set[str] = set()
        self.last_use: dict[str, datetime] = {}
        self.rate_limit: int | None = None
        self.rate_window: float = 1
        self._store = store
        self._switches = switches
        self._limiter = RateLimiter()
        self._templates = Templates(
            store, switches, self._check_senders, lambda: self.in_use, lambda: self.last_use
        )
        self._snippets = SparkPostSnippets(store, switches, self._is_used)
        self.events, self.outbox = Events(store, switches), Outbox(outbox)
        self.transmissions = Transmissions(
            switches, self._templates, self.events, self.outbox, self._render, self._check_domain
        )

    def sent(self, template_id: str, data: Mapping[str, Any], subaccount: int = 0) -> Record | None:
        """What a recipient would get now: the published content, rendered, and its `options`.

        None where nothing is published or the message would be lost.
        """
        with self._store.lock:
            template = self._templates.table.usable(subaccount, template_id)
            if not template or not (version := template["published"]):
                return None
            try:
                message = self._render(version["content"], data, subaccount)
            except Refusal:
                return None
        return {**message, "options": {name: on for name, on in version["options"].items() if on is not None}}

    def handle(self, request: Request, body: Any) -> Response:
        scheme, key = credential(request, self.KEY_HEADER)
        known = self.keys is None or key in self.keys or key in self.subaccount_keys
        if scheme not in ("key", "basic") or not known:
            raise refusal(401, None, "Unauthorized.")
        self._check_rate(key)
        try:
            (grant, endpoint), arguments = _ROUTES[self._switches["snippet-prefix"]].match(request)
        except NotFound:
            raise refusal(404, 1101, "invalid uri") from None
        except MethodNotAllowed:
            raise refusal(405, 1102, "invalid http method") from None
        self._check_grant(key, grant)
        document, has_own_key = _json_body(request, body), key in self.subaccount_keys
        call = Call(request.args, document, self._subaccount(request, key), has_own_key)
        return endpoint(self)(call, **arguments)

    def _check_rate(self, key: str) -> None:
        if wait := self._limiter.seconds_to_wait(key, self.rate_limit, self.rate_window):
            throttled = refusal(429, None, "Too many requests")
            if self._switches["retry-after"] == "sent":
                throttled.response.headers["Retry-After"] = str(math.ceil(wait))
            raise throttled

    def _check_grant(self, key: str, grant: str) -> None:
        if grant == _PREVIEW and self._switches["preview-grant"] == "modify":
            grant = _MODIFY
        held = (self.keys or {}).get(key, _ALL_GRANTS)
        if grant in held or _WIDER_GRANT.get(grant) in held:
            return
        raise forbidden() if self._switches["missing-grant"] == "403" else refusal(401, None, "Unauthorized.")

    def _subaccount(self, request: Request, key: str) -> int | None:
        header = request.headers.get("X-MSYS-SUBACCOUNT")
        if key in self.subaccount_keys:
            if header is not None and self._switches["subaccount-key-header"] == "403":
                raise forbidden()
            return self.subaccount_keys[key]
        if header is not None and not re.fullmatch("[0-9]{1,18}", header):
            raise refusal(406, 1800, "invalid header value", "X-MSYS-SUBACCOUNT must be a number")
        return None if header is None else int(header)

    def _check_senders(self, fields: Record) -> None:
        addresses = {"from": content.sender(fields)}
        if self._switches["domain-check"] == "everywhere":
            whole = fields.get(content.MESSAGE)
            addresses |= substitution.senders(whole) if whole else {"reply_to": fields.get("reply_to")}
        for name, address in addresses.items():
            if address is not None:
                self._check_domain(address, name)

    def _check_domain(self, address: str, name: str = "from") -> None:
        sending_domains.check_address(address, name, self.domains, self._switches["subdomains"] == "covered")

    def _contents(self) -> Iterator[tuple[int, Record]]:
        """The owner and content of every version of every template."""
        for template in self._templates.table.all():
            for version in filter(None, map(template.get, VERSIONS)):
                yield template["owner"], version["content"]

    def _is_used(self, snippet: Record) -> bool:
        return any(
            self._snippets.table.usable(owner, snippet["id"]) is snippet
            and substitution.uses_snippet(fields, snippet["id"])
            for owner, fields in self._contents()
        )

    def _sending_domains(self, call: Call) -> Response:
        senders = (content.sender(fields) for _, fields in self._contents())
        return sending_domains.listing(call, self.domains, filter(None, senders))

    def _preview_template(self, call: Call, id: str) -> Response:
        template, which = self._templates.find_version(call, id)
        data = optional(call.body, "substitution_data", dict) or {}
        return results(self._render(template[which]["content"], data, call.owner))

    def _preview_content(self, call: Call) -> Response:
        fields = content.to_store(required(call.body, "content", dict), self._switches)
        data = required(call.body, "substitution_data", dict)
        substitution.check_syntax(fields)
        if self._switches["domain-check"] == "everywhere":
            self._check_senders(fields)
        return results(self._render(fields, data, call.owner))

    def _render(self, fields: Record, data: Mapping[str, Any], owner: int) -> Record:
        return substitution.render_content(fields, data, partial(self._snippets.part, owner))


def _json_body(request: Request, body: Any) -> Mapping[str, Any]:
    if request.method not in ("POST", "PUT"):
        return {}
    if not request.is_json:
        raise refusal(415, 1700, "invalid content type", "Content-Type must be application/json")
    if isinstance(body, dict):
        return body
    try:
        request.get_data().decode()
    except UnicodeDecodeError:
        raise refusal(400, 1305, "invalid encoding", "The request is not UTF-8") from None
    raise invalid("the request body is not a JSON object")
