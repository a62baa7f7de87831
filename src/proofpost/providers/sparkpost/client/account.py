"""Implements `Account` with SparkPost's Templates and Snippets API.

Where the vendor's sources disagree, each call is the one that is right under every reading. sparkpost.md
lists them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import quote

from proofpost.errors import ProviderError
from proofpost.model.version import Key, Kind, Version, split_stamp
from proofpost.project.config import Target
from proofpost.providers.account import Connection, Drafts, SnippetUser, Unreadable, unreadable_snippet_user
from proofpost.providers.http.error_messages import after_lost_reply
from proofpost.providers.http.retrying_client import OutcomeUnknown, Reply, RetryingClient
from proofpost.providers.registry import get_provider
from proofpost.providers.sparkpost.addresses import sender_domain
from proofpost.providers.sparkpost.client import payloads
from proofpost.providers.sparkpost.client.error_messages import (
    code_of,
    error_for_reply,
    first_error,
    is_missing,
)
from proofpost.providers.sparkpost.client.listing import (
    Listing,
    Row,
    Unlisted,
    entries_of,
    has_version,
    listing_of,
    other_owners,
    owner_of,
    results_of,
)
from proofpost.providers.sparkpost.client.mail import SparkPostMail
from proofpost.providers.sparkpost.fields import STARTER_TEMPLATE
from proofpost.util.parallel import map_in_threads
from proofpost.util.wording import count, listed, quoted

_ORIGINS = {"us": "https://api.sparkpost.com", "eu": "https://api.eu.sparkpost.com"}
_NO_DRAFT, _NOT_PUBLISHED, _ID_TAKEN, _TRY_LATER = "2004", "2005", "3030", "1502"
_TRIES = 4
_NO_SNIPPETS = (
    "The key can list templates, which takes the same grant. Ask SparkPost whether the account has snippets."
)


class SparkPostAccount:
    reads_from_inventory = False

    def __init__(self, target: Target, connection: Connection) -> None:
        self._target, self._connection = target, connection
        self._origin = (connection.origin or _ORIGINS[target.region]).lower()
        self._http = RetryingClient(
            "SparkPost",
            self._origin,
            {"Authorization": connection.key},
            secret=connection.key,
            concurrency=connection.concurrency,
        )
        self._paths: dict[Kind, str] = {"template": "/api/v1/templates", "snippet": "/api/labs/snippets"}
        self._rows: dict[Key, Row] = {}
        self._shared: set[Key] = set()
        self._other_owners: list[str] = []
        self._gaps: list[str] = []

    def inventory(self, needs: Collection[Key] | None = None) -> Collection[Key]:
        own = self._target.subaccount
        listings: dict[Kind, Listing] = {"template": self._list("template")}
        self._gaps = []
        try:
            listings["snippet"] = self._list("snippet")
        except Unlisted as error:
            if needs is None:
                raise
            if needed := sorted({key.id for key in needs if key.kind == "snippet"}):
                hint = f"{error.hint}\nThis run needs that list for the snippet {listed(needed)}."
                raise ProviderError(error.message, hint.strip()) from error
            self._gaps.append(f"snippets were not read: {error.message}")
        self._gaps += [
            f"passed over {count(listing.without_id, 'row')} without an id in SparkPost's list of {kind}s"
            for kind, listing in listings.items()
            if listing.without_id
        ]
        rows = [(Key(kind, row["id"]), row) for kind, listing in listings.items() for row in listing.rows]
        self._rows = {key: row for key, row in rows if owner_of(row) == own}
        self._shared = {key for key, row in rows if own and not owner_of(row)}
        self._other_owners = other_owners((row for _, row in rows), own, self._connection.key_env)
        return [key for key in self._rows if key != STARTER_TEMPLATE]

    def inventory_warnings(self) -> Sequence[str]:
        return [*self._gaps, *self._other_owners]

    def listed_version(self, key: Key) -> Version:
        return Version({}, split_stamp(str(self._rows[key].get("name")))[1])

    def last_used(self, key: Key) -> datetime | None:
        return payloads.time_from(self._rows.get(key, {}).get("last_use"))

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        if draft and key.kind == "snippet":
            return None
        may_exist = fresh or has_version(self._rows.get(key), draft)
        return self._read(key, draft, self._target.subaccount) if may_exist else None

    def create(self, key: Key, version: Version) -> None:
        """Create the item. A template starts as a draft: one created as published may never accept one."""
        loss = self._try_create(key, version)
        if loss is None:
            return
        with after_lost_reply(loss):
            for attempt in range(1, _TRIES + 1):
                self._http.pause(attempt)
                if self._was_created(key, version) or (
                    attempt < _TRIES and not self._try_create(key, version)
                ):
                    return
        raise loss

    def update(self, key: Key, version: Version) -> None:
        body = payloads.snippet_body(key, version, primary=not self._target.subaccount, creating=False)
        self._require(self._call("PUT", self._path(key), body=body), f"update {key}", "modify", version)

    def delete(self, key: Key) -> None:
        reply = self._repeat(lambda: self._call("DELETE", self._path(key)), lambda reply: reply.status == 409)
        # After a lost reply, the repeat finds nothing to delete.
        if not is_missing(reply):
            self._require(reply, f"delete {key}", "modify")

    def snippet_users(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[SnippetUser]:
        own = self._target.subaccount
        listing = self._list("template", everyone=shared)
        rows = [
            row
            for row in listing.rows
            if (Key("template", row["id"]) not in skip if owner_of(row) == own else shared)
        ]
        uses = get_provider(self._target.provider).uses

        def snippet_user(job: tuple[Row, bool]) -> SnippetUser | None:
            row, draft = job
            key, owner = Key("template", row["id"]), owner_of(row)
            whose = "" if owner == own else f" of subaccount {owner}"
            label = f"{'the draft of ' if draft else ''}{key}{whose}"
            own_key = key if owner == own else None
            try:
                version = self._read(key, draft, owner)
            except Unreadable:
                return unreadable_snippet_user(label, own_key, draft)
            return SnippetUser(label, uses(version), own_key, draft) if version else None

        jobs = [(row, draft) for row in rows for draft in (False, True) if has_version(row, draft)]
        without_id = [unreadable_snippet_user("a template without an id")] if listing.without_id else []
        return [*filter(None, map_in_threads(snippet_user, jobs, self._connection.concurrency)), *without_id]

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        shadowing = [
            f"{key} has the same id as one that the primary account shares, "
            "and SparkPost does not document which is sent"
            for key in versions
            if key in self._shared and key not in self._rows
        ]
        creates = any(key not in self._rows for key in versions)
        return [*(self._other_owners if creates else ()), *shadowing, *self._sender_warnings(versions)]

    def _sender_warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        senders: dict[str, list[str]] = {}
        for key, version in versions.items():
            if key.kind == "template" and (domain := sender_domain(version)):
                senders.setdefault(domain, []).append(key.id)
        if not senders or self._connection.simulated:
            return []
        try:
            reply = self._call("GET", "/api/v1/sending-domains", everyone=True)
            is_denied = not reply.ok and first_error(reply)
            rows = None if is_denied else entries_of(self._require(reply, "list sending domains", "view"))
        except ProviderError as error:
            return [f"sending domains were not checked: {error.message}"]
        if rows is None:
            return [
                f"sending domains were not checked ({reply.status}); "
                "the key needs the grant sending_domains/view for that"
            ]
        usable = {str(row.get("domain")).lower() for row in rows if self._can_send_from(row)}
        return [
            f"{domain} is not a verified sending domain here, so SparkPost may refuse {listed(ids)}"
            for domain, ids in senders.items()
            if domain not in usable
        ]

    def drafts(self) -> Drafts:
        return self

    def write_draft(self, key: Key, version: Version) -> bool:
        reply = self._call("PUT", self._path(key), body=self._template_body(key, version))
        if (is_missing(reply) or code_of(reply) == _NO_DRAFT) and self.read(key, fresh=True):
            return False
        self._require(reply, f"save the draft of {key}", "modify", version)
        return True

    def publish(self, key: Key) -> None:
        # Alone, and with no query: beside content, `published` may write to the wrong version.
        reply = self._call("PUT", self._path(key), body={"published": True})
        self._require(reply, f"publish {key}", "modify")

    def write_published(self, key: Key, version: Version) -> None:
        body = self._template_body(key, version)
        reply = self._call("PUT", self._path(key), query={"update_published": "true"}, body=body)
        self._require(reply, f"update the published {key}", "modify", version)

    def preview(self, version: Version, data: Mapping[str, Any]) -> Mapping[str, str]:
        body = {"content": payloads.content_of(version), "substitution_data": data}
        reply = self._call("POST", "/api/v1/utils/content-previewer", body=body)
        results = results_of(self._require(reply, "render a preview", "preview", version))
        if not isinstance(results, dict):
            raise ProviderError(f"SparkPost's preview is not what its API describes: {reply.text}")
        return payloads.rendered_parts(results)

    def mail(self) -> SparkPostMail:
        return SparkPostMail(self._http, self._origin, self._target, self._connection.key_env, self._rows)

    def close(self) -> None:
        self._http.close()

    def _call(
        self, method: str, path: str, *, everyone: bool = False, owner: int | None = None, **options: Any
    ) -> Reply:
        """Send a request. It names the owner even for the primary, whose lists otherwise have everyone's."""
        owner = self._target.subaccount if owner is None else owner
        headers = {} if everyone else {"X-MSYS-SUBACCOUNT": str(owner)}
        send = partial(self._http.request, method, path, headers=headers, **options)
        return self._repeat(send, lambda reply: code_of(reply) == _TRY_LATER)

    def _repeat(self, send: Callable[[], Reply], is_busy: Callable[[Reply], bool]) -> Reply:
        for attempt in range(1, _TRIES):
            if not is_busy(reply := send()):
                return reply
            self._http.pause(attempt)
        return send()

    def _error(self, reply: Reply, doing: str, grant: str, sent: Version | None = None) -> ProviderError:
        return error_for_reply(
            reply, doing, f"templates/{grant}", self._target, self._connection.key_env, sent
        )

    def _require(self, reply: Reply, doing: str, grant: str, sent: Version | None = None) -> Reply:
        if not reply.ok:
            raise self._error(reply, doing, grant, sent)
        return reply

    def _path(self, key: Key) -> str:
        # An id of dots alone would be a step in the path.
        escaped = quote(key.id, safe="", errors="replace") if key.id.strip(".") else "%2E" * len(key.id)
        return f"{self._paths[key.kind]}/{escaped}"

    def _list(self, kind: Kind, *, everyone: bool = False) -> Listing:
        reply = self._call("GET", self._paths[kind], everyone=everyone)
        if reply.status == 404 and "/labs/" in self._paths[kind]:
            self._paths[kind] = self._paths[kind].replace("/labs/", "/v1/")
            return self._list(kind, everyone=everyone)
        if kind == "snippet" and reply.status in (403, 404):
            error = self._error(reply, "list snippets", "view")
            raise Unlisted(error.message, _NO_SNIPPETS if first_error(reply) else error.hint)
        return listing_of(self._require(reply, f"list {kind}s", "view"), kind)

    def _own_row(self, key: Key) -> Row | None:
        """The item's row in a fresh list. A subaccount's list may hold the primary's shared items too."""
        own = self._target.subaccount
        return {row["id"]: row for row in self._list(key.kind).rows if owner_of(row) == own}.get(key.id)

    def _read(self, key: Key, draft: bool, owner: int) -> Version | None:
        query = {"draft": str(draft).lower()} if key.kind == "template" else None
        reply = self._call("GET", self._path(key), query=query, owner=owner)
        if is_missing(reply) or code_of(reply) in (_NO_DRAFT, _NOT_PUBLISHED):
            return None
        # How a missing version is refused is not documented, so the list has the last word.
        if reply.status in (400, 422) and query and not has_version(self._own_row(key), draft):
            return None
        if reply.status == 422:
            raise Unreadable(key, "SparkPost", self._error(reply, "read it", "view").message)
        results = results_of(self._require(reply, f"read {key}", "view"))
        version = payloads.version_from(key, results)
        # A subaccount that lacks the item may be shown the primary's shared one.
        return None if owner and not owner_of(results) and version.get(payloads.SHARED) else version

    def _template_body(self, key: Key, version: Version) -> dict[str, Any]:
        return payloads.template_body(key, version, primary=not self._target.subaccount)

    def _try_create(self, key: Key, version: Version) -> OutcomeUnknown | None:
        """None once the item exists. A lost reply is returned, so that the caller can look and repeat."""
        try:
            reply = self._post(key, version)
        except OutcomeUnknown as loss:
            return loss
        if reply.ok:
            self._check_id(key, reply)
            return None
        # A slow first try may have landed since. A snippet's duplicate-id error is not documented.
        may_be_duplicate = code_of(reply) == _ID_TAKEN or key.kind == "snippet"
        if may_be_duplicate and self._was_created(key, version):
            return None
        raise self._error(reply, f"create {key}", "modify", version)

    def _post(self, key: Key, version: Version) -> Reply:
        def post(body: Mapping[str, Any]) -> Reply:
            return self._call("POST", self._paths[key.kind], body={"id": key.id, **body}, repeatable=False)

        if key.kind == "template":
            return post(self._template_body(key, version))
        body = payloads.snippet_body(key, version, primary=not self._target.subaccount, creating=True)
        reply = post(body)
        # One source makes the sharing flag required; another forbids it to subaccounts.
        if reply.status == 422 and payloads.SHARED not in body and "compiling" not in reply.text:
            body = {**body, payloads.SHARED: False}
            reply = post(body)
        # The web app allows a snippet's name 64 characters. If the API does too, a stamp may not fit.
        if reply.status in (400, 422) and version.stamp and len(body["name"]) > 64:
            reply = post({**body, "name": version.get("name", key.id)})
        return reply

    def _was_created(self, key: Key, version: Version) -> bool:
        """Whether a create has landed. Somebody else's item of that id is left alone."""
        if self._own_row(key) is None:
            return False
        found = self.read(key, draft=key.kind == "template", fresh=True)
        if found is None or found.content_digest != version.content_digest:
            raise ProviderError(
                f"{key} appeared on the account during this run", "Run the command again to compare the two."
            )
        return True

    def _check_id(self, key: Key, reply: Reply) -> None:
        results = results_of(reply)
        given = results.get("id", key.id) if isinstance(results, dict) else key.id
        if given != key.id:
            hint = "Rename the folder to that id, since senders must use it."
            raise ProviderError(f"SparkPost created {key} under the id {quoted(str(given))}", hint)

    def _can_send_from(self, domain: Row) -> bool:
        status, own = domain.get("status"), self._target.subaccount
        verified = isinstance(status, dict) and status.get("ownership_verified")
        available = owner_of(domain) == own or (own and domain.get(payloads.SHARED))
        return bool(verified and domain["status"].get("compliance_status") == "valid" and available)
