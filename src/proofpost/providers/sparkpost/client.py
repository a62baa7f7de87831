"""SparkPost's Templates and Snippets API.

Where the vendor's sources disagree, each call is the one that is right under every reading. docs/sparkpost.md
lists them.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any
from urllib.parse import quote

from proofpost.canonical import KINDS, Key, Kind, Version, split_stamp
from proofpost.errors import ProviderError
from proofpost.parallel import in_parallel
from proofpost.project.config import Target
from proofpost.providers import get_provider
from proofpost.providers.account import Citation, Connection, Drafts
from proofpost.providers.http import Http, OutcomeUnknown, Reply
from proofpost.providers.sparkpost import wire
from proofpost.providers.sparkpost.addresses import sender_domain
from proofpost.providers.sparkpost.failures import code_of, failure
from proofpost.words import listed, quoted

_ORIGINS = {"us": "https://api.sparkpost.com", "eu": "https://api.eu.sparkpost.com"}
_STARTER = Key("template", "my-first-email")
_NO_DRAFT, _NOT_PUBLISHED, _ID_TAKEN, _TRY_LATER = "2004", "2005", "3030", "1502"
_TRIES = 4


class SparkPostAccount:
    reads_from_inventory = False

    def __init__(self, target: Target, connection: Connection) -> None:
        self._target, self._connection = target, connection
        self._http = Http(
            "SparkPost",
            connection.origin or _ORIGINS[target.region],
            {"Authorization": connection.key},
            secret=connection.key,
            concurrency=connection.concurrency,
        )
        self._paths: dict[Kind, str] = {"template": "/api/v1/templates", "snippet": "/api/labs/snippets"}
        self._rows: dict[Key, Mapping[str, Any]] = {}
        self._shared: set[Key] = set()

    def inventory(self) -> Collection[Key]:
        rows = [(Key(kind, row["id"]), row) for kind in KINDS for row in self._list(kind)]
        self._rows = {key: row for key, row in rows if _owner(row) == self._target.subaccount}
        self._shared = {key for key, row in rows if self._target.subaccount and not _owner(row)}
        return [key for key in self._rows if key != _STARTER]

    def glance(self, key: Key) -> Version:
        return Version({}, split_stamp(str(self._rows[key].get("name")))[1])

    def last_used(self, key: Key) -> datetime | None:
        return wire.time_from(self._rows.get(key, {}).get("last_use"))

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        if (draft and key.kind == "snippet") or not (fresh or _has_version(self._rows.get(key), draft)):
            return None
        return self._read(key, draft, self._target.subaccount)

    def create(self, key: Key, version: Version) -> None:
        """Always a draft: a template created as published may never accept one."""
        for attempt in range(1, _TRIES + 1):
            try:
                reply = self._post(key, version)
            except OutcomeUnknown:
                self._http.pause(attempt)
                if self._holds(key, version):
                    return
                if attempt == _TRIES:
                    raise
                continue
            if reply.ok:
                self._check_id(key, reply)
                return
            # A slow first try may have landed since. A snippet's duplicate-id error is not documented.
            if (code_of(reply) == _ID_TAKEN or key.kind == "snippet") and self._holds(key, version):
                return
            raise self._failure(reply, f"create {key}", "modify", version)

    def update(self, key: Key, version: Version) -> None:
        body = wire.snippet_body(key, version, primary=not self._target.subaccount, creating=False)
        self._require(self._call("PUT", self._path(key), body=body), f"update {key}", "modify", version)

    def delete(self, key: Key) -> None:
        for attempt in range(1, _TRIES + 1):
            reply = self._call("DELETE", self._path(key))
            if reply.status != 409 or attempt == _TRIES:
                break
            self._http.pause(attempt)
        # After a lost reply, the repeat finds nothing to delete.
        if reply.status != 404:
            self._require(reply, f"delete {key}", "modify")

    def citations(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[Citation]:
        own = self._target.subaccount
        rows = self._list("template", everyone=True) if shared else self._owned("template").values()
        rows = [row for row in rows if _owner(row) != own or Key("template", row["id"]) not in skip]
        uses = get_provider(self._target.provider).uses

        def cite(job: tuple[Mapping[str, Any], bool]) -> Citation | None:
            row, draft = job
            key, owner = Key("template", row["id"]), _owner(row)
            version = self._read(key, draft, owner)
            label = (
                f"{'the draft of ' if draft else ''}{key}{'' if owner == own else f' of subaccount {owner}'}"
            )
            return Citation(label, uses(version), key if owner == own else None, draft) if version else None

        jobs = [(row, draft) for row in rows for draft in (False, True) if _has_version(row, draft)]
        return list(filter(None, in_parallel(cite, jobs, self._connection.concurrency)))

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        shadowing = [
            f"{key} has the id of one that the primary shares; which of them is sent is not documented"
            for key in versions
            if key in self._shared and key not in self._rows
        ]
        return [*shadowing, *self._sender_warnings(versions)]

    def _sender_warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        senders: dict[str, list[str]] = {}
        for key, version in versions.items():
            if key.kind == "template" and (domain := sender_domain(version)):
                senders.setdefault(domain, []).append(key.id)
        if not senders or self._connection.simulated:
            return []
        try:
            reply = self._call("GET", "/api/v1/sending-domains", everyone=True)
            rows = _rows(reply) if reply.ok else None
        except ProviderError as error:
            return [f"sending domains were not checked: {error.message}"]
        if rows is None:
            return [f"sending domains were not checked ({reply.status}); that takes sending_domains/view"]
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
        if (reply.status == 404 or code_of(reply) == _NO_DRAFT) and self.read(key, fresh=True):
            return False
        self._require(reply, f"save the draft of {key}", "modify", version)
        return True

    def publish(self, key: Key) -> None:
        # Alone, and with no query: beside content, `published` may write to the wrong version.
        self._require(
            self._call("PUT", self._path(key), body={"published": True}), f"publish {key}", "modify"
        )

    def write_published(self, key: Key, version: Version) -> None:
        body = self._template_body(key, version)
        reply = self._call("PUT", self._path(key), query={"update_published": "true"}, body=body)
        self._require(reply, f"update the published {key}", "modify", version)

    def preview(self, version: Version, data: Mapping[str, Any]) -> Mapping[str, str]:
        body = {"content": wire.content_of(version), "substitution_data": data}
        reply = self._call("POST", "/api/v1/utils/content-previewer", body=body)
        results = _results(self._require(reply, "render a preview", "preview", version))
        if not isinstance(results, dict):
            raise ProviderError(f"SparkPost's preview is not what its API describes: {reply.text}")
        return wire.rendered_parts(results)

    def close(self) -> None:
        self._http.close()

    def _call(
        self, method: str, path: str, *, everyone: bool = False, owner: int | None = None, **options: Any
    ) -> Reply:
        """The subaccount header is sent even for the primary, whose lists otherwise mix in every owner's."""
        owner = self._target.subaccount if owner is None else owner
        headers = {} if everyone else {"X-MSYS-SUBACCOUNT": str(owner)}
        for attempt in range(1, _TRIES + 1):
            reply = self._http.request(method, path, headers=headers, **options)
            if code_of(reply) != _TRY_LATER or attempt == _TRIES:
                break
            self._http.pause(attempt)
        return reply

    def _failure(self, reply: Reply, doing: str, grant: str, sent: Version | None = None) -> ProviderError:
        return failure(reply, doing, f"templates/{grant}", self._target, self._connection.key_env, sent)

    def _require(self, reply: Reply, doing: str, grant: str, sent: Version | None = None) -> Reply:
        if not reply.ok:
            raise self._failure(reply, doing, grant, sent)
        return reply

    def _path(self, key: Key) -> str:
        # An id of dots alone would be a step in the path.
        escaped = quote(key.id, safe="", errors="replace") if key.id.strip(".") else "%2E" * len(key.id)
        return f"{self._paths[key.kind]}/{escaped}"

    def _list(self, kind: Kind, *, everyone: bool = False) -> list[Mapping[str, Any]]:
        reply = self._call("GET", self._paths[kind], everyone=everyone)
        if reply.status == 404 and "/labs/" in self._paths[kind]:
            self._paths[kind] = self._paths[kind].replace("/labs/", "/v1/")
            return self._list(kind, everyone=everyone)
        rows = _rows(self._require(reply, f"list {kind}s", "view"))
        if not all(isinstance(row.get("id"), str) and row["id"] for row in rows):
            raise ProviderError(f"SparkPost's list of {kind}s has a row without an id")
        return rows

    def _owned(self, kind: Kind) -> dict[Key, Mapping[str, Any]]:
        """A subaccount's list may hold the primary's shared items too."""
        return {
            Key(kind, row["id"]): row for row in self._list(kind) if _owner(row) == self._target.subaccount
        }

    def _read(self, key: Key, draft: bool, owner: int) -> Version | None:
        query = {"draft": str(draft).lower()} if key.kind == "template" else None
        reply = self._call("GET", self._path(key), query=query, owner=owner)
        if reply.status == 404 or code_of(reply) in (_NO_DRAFT, _NOT_PUBLISHED):
            return None
        # How a missing version is refused is not documented, so the list has the last word.
        if reply.status in (400, 422) and query and not _has_version(self._owned(key.kind).get(key), draft):
            return None
        results = _results(self._require(reply, f"read {key}", "view"))
        version = wire.version_from(key, results)
        # A subaccount that lacks the item may be shown the primary's shared one.
        return None if owner and not _owner(results) and version.get(wire.SHARED) else version

    def _template_body(self, key: Key, version: Version) -> dict[str, Any]:
        return wire.template_body(key, version, primary=not self._target.subaccount)

    def _post(self, key: Key, version: Version) -> Reply:
        def post(body: Mapping[str, Any]) -> Reply:
            return self._call("POST", self._paths[key.kind], body={"id": key.id, **body}, repeatable=False)

        if key.kind == "template":
            return post(self._template_body(key, version))
        body = wire.snippet_body(key, version, primary=not self._target.subaccount, creating=True)
        reply = post(body)
        # One source makes the sharing flag required; another forbids it to subaccounts.
        if reply.status == 422 and wire.SHARED not in body and "compiling" not in reply.text:
            body = {**body, wire.SHARED: False}
            reply = post(body)
        # The web app allows a snippet's name 64 characters. If the API does too, a stamp may not fit.
        if reply.status in (400, 422) and version.stamp and len(body["name"]) > 64:
            reply = post({**body, "name": version.get("name", key.id)})
        return reply

    def _holds(self, key: Key, version: Version) -> bool:
        """Whether a create has landed. Somebody else's item of that id is left alone."""
        if key not in self._owned(key.kind):
            return False
        found = self.read(key, draft=key.kind == "template", fresh=True)
        if found is None or found.content_digest != version.content_digest:
            raise ProviderError(f"{key} appeared on the account during this run", "Run it again to compare.")
        return True

    def _check_id(self, key: Key, reply: Reply) -> None:
        results = _results(reply)
        given = results.get("id", key.id) if isinstance(results, dict) else key.id
        if given != key.id:
            hint = "Rename the folder to that id, since senders must use it."
            raise ProviderError(f"SparkPost created {key} under the id {quoted(str(given))}", hint)

    def _can_send_from(self, domain: Mapping[str, Any]) -> bool:
        status, own = domain.get("status"), self._target.subaccount
        verified = isinstance(status, dict) and status.get("ownership_verified")
        available = _owner(domain) == own or (own and domain.get(wire.SHARED))
        return bool(verified and domain["status"].get("compliance_status") == "valid" and available)


def _results(reply: Reply) -> Any:
    return reply.json.get("results") if isinstance(reply.json, dict) else None


def _rows(reply: Reply) -> list[Mapping[str, Any]]:
    """A reply that is no list must never pass for an empty account."""
    rows = _results(reply)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ProviderError(f"expected a list from SparkPost, and got: {reply.text or 'nothing'}")
    return rows


def _owner(row: Mapping[str, Any]) -> int:
    owner = str(row.get("subaccount_id"))
    return int(owner) if owner.isdecimal() else 0


def _has_version(row: Mapping[str, Any] | None, draft: bool) -> bool:
    """A row without the flag, such as a snippet's, may have that version."""
    return row is not None and row.get("has_draft" if draft else "has_published") is not False
