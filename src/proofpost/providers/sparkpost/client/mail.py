"""Implements `Mail` with SparkPost's Transmissions and Events APIs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

from proofpost.errors import ProviderError
from proofpost.model.version import Key
from proofpost.project.config import Target
from proofpost.providers.http.retrying_client import OutcomeUnknown, Reply, RetryingClient
from proofpost.providers.sending import Failure, Outgoing, Receipt
from proofpost.providers.sparkpost.client import payloads
from proofpost.providers.sparkpost.client.error_messages import code_of, error_for_reply, first_error
from proofpost.providers.sparkpost.client.failure_causes import cause_of
from proofpost.providers.sparkpost.client.listing import Row, owner_of, results_of
from proofpost.providers.sparkpost.mime import Message, split_message
from proofpost.util.wording import shorten

_EVENTS = "/api/v1/events/message"
_FAILURES = ("generation_failure", "generation_rejection")
# An address may have 4,096 characters, and those of later pages hold a cursor too.
_FILTER_CHARACTERS = 2000
_CAMPAIGN = "proofpost-test"
_MAY_BE_SENT = (
    "The test may have been sent, so it was not repeated. Look in the inbox before you send it again."
)
_QUOTAS = {"2101": "hourly ", "2102": "daily ", "2103": "sandbox domain's ", "2105": "monthly "}
_ADVICE = {
    "5002": "Check the addresses given with --to.",
    "1603": "Publish the template first, or send the files without --published.",
    "2002": "SparkPost takes 100 KB of data, which may include local snippets. Use a smaller sample.",
}


@dataclass(frozen=True)
class SparkPostMail:
    """`rows` are those of the last inventory."""

    http: RetryingClient
    origin: str
    target: Target
    key_env: str
    rows: Mapping[Key, Row]

    def send(self, message: Outgoing) -> Receipt:
        subaccount = self.target.subaccount
        headers = {"X-MSYS-SUBACCOUNT": str(subaccount)} if subaccount else {}
        # Whether a subaccount may name a stored template is in dispute. Inline content always works.
        body = _transmission(replace(message, stored_id=None) if subaccount else message)
        try:
            reply = self.http.request(
                "POST", "/api/v1/transmissions", body=body, headers=headers, repeatable=False
            )
        except OutcomeUnknown as loss:
            raise OutcomeUnknown(loss.message, _MAY_BE_SENT) from loss
        if reply.ok:
            return _receipt(reply, len(message.recipients))
        error = error_for_reply(
            reply, "send the test", "transmissions/modify", self.target, self.key_env, message.version
        )
        raise ProviderError(error.message, _send_advice(reply) or error.hint)

    def failures(self, start: datetime, end: datetime, ids: Sequence[str]) -> Iterator[Failure]:
        query = {"events": ",".join(_FAILURES), "from": _utc(start), "to": _utc(end), "per_page": "1000"}
        # A filter only saves pages. It matches by word, so it is left out where it might lose an id.
        is_plain = all(re.fullmatch("[a-z0-9][a-z0-9_-]*", id) for id in ids)
        if ids and is_plain and len(urlencode({"": ",".join(ids)})) < _FILTER_CHARACTERS:
            query["templates"] = ",".join(ids)
        if self.target.subaccount:
            query["subaccounts"] = str(self.target.subaccount)
        seen: set[str] = set()
        for row in self._events(query):
            event_id = row.get("event_id")
            # The search asked only for failures, so a row that has no type is one.
            if row.get("type") in (*_FAILURES, None) and not (event_id and str(event_id) in seen):
                seen.add(str(event_id))
                time = payloads.time_from(row.get("timestamp")) or end
                is_foreign = row.get("subaccount_id") is not None and owner_of(row) != self.target.subaccount
                yield Failure(str(row.get("template_id", "")), time, cause_of(row), is_foreign)

    def last_changed(self, key: Key) -> datetime | None:
        row = self.rows.get(key, {})
        return payloads.time_from(
            row.get("last_update_time") or row.get("updated_at") or row.get("created_at")
        )

    def _events(self, query: Mapping[str, str]) -> Iterator[Row]:
        followed: set[str] = set()
        while True:
            reply = self.http.request("GET", _EVENTS, query=query, confidential=True)
            if not reply.ok:
                raise self._search_error(reply)
            rows = results_of(reply)
            if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
                raise ProviderError("SparkPost's reply to a search of events is not what its API describes")
            yield from rows
            links = reply.json.get("links")
            link = links.get("next") if isinstance(links, dict) else None
            if not rows or not link:
                return
            if str(link) in followed:
                raise ProviderError("SparkPost's pages of events lead in a circle, so not all were read")
            followed.add(str(link))
            query = self._query_in(str(link))

    def _query_in(self, link: str) -> dict[str, str]:
        """Only the query of a link is ever used, so no link can take the key to another place."""
        try:
            own, parts = urlsplit(self.origin), urlsplit(urljoin(self.origin + _EVENTS, link))
            if (parts.scheme, parts.netloc.lower(), parts.path.rstrip("/")) == (*own[:2], _EVENTS):
                return dict(parse_qsl(parts.query))
        except ValueError:
            pass
        raise ProviderError(
            f"the link to the next page of events does not lead to {self.origin}{_EVENTS}",
            "It was not followed, because that could send the key to another server. "
            "Not all events were read.",
        )

    def _search_error(self, reply: Reply) -> ProviderError:
        """Only the status is reported, since the text may quote an event."""
        bare = Reply(reply.status, {"errors": [{"message": ""}]} if first_error(reply) else None, "")
        return error_for_reply(bare, "search events", "message_events/view", self.target, self.key_env)


def _utc(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def _transmission(message: Outgoing) -> dict[str, Any]:
    addresses = [{"email": email, **({"name": name} if name else {})} for email, name in message.recipients]
    body = {
        "campaign_id": _CAMPAIGN,
        "recipients": [{"address": address} for address in addresses],
        "substitution_data": message.data,
    }
    if message.stored_id:
        return {**body, "content": {"template_id": message.stored_id, "use_draft_template": False}}
    content = payloads.content_of(message.version)
    if whole := content.get("email_rfc822"):
        parsed = split_message(whole)
        if isinstance(parsed, Message) and not parsed.header("to"):
            content["email_rfc822"] = "To: {{address.email}}\n" + whole
    # Inline content has no stored template to take its options from.
    return {**body, "content": content, "options": message.version.get("options", {})}


def _receipt(reply: Reply, asked: int) -> Receipt:
    results = results_of(reply)
    results = results if isinstance(results, dict) else {}
    reasons = _reasons(results.get("rcpt_to_errors"))
    accepted, rejected = (results.get(f"total_{each}_recipients") for each in ("accepted", "rejected"))
    if not isinstance(accepted, int):
        if not reasons:
            message = (
                f"SparkPost's reply to the send is not what its API describes: {reply.text or 'nothing'}"
            )
            raise OutcomeUnknown(message, _MAY_BE_SENT)
        accepted = asked
    # The counts may disagree, and no sign of a rejection is passed over.
    rejected = min(max(asked - accepted, rejected if isinstance(rejected, int) else 0, len(reasons)), asked)
    reasons = reasons or _reasons(reply.json.get("errors"))
    return Receipt(str(results.get("id") or ""), asked - rejected, rejected, reasons)


def _reasons(errors: object) -> list[str]:
    return [
        shorten(str(each.get("description") or each.get("message") if isinstance(each, dict) else each), 200)
        for each in (errors if isinstance(errors, list) else ())
    ]


def _send_advice(reply: Reply) -> str:
    if reply.status == 420:
        return (
            f"The account has reached its {_QUOTAS.get(code_of(reply), '')}sending limit, and nothing was "
            "sent. Each recipient counts against that quota. Wait for it to reset, or ask SparkPost to raise "
            "it. --sandbox shows the message without sending it."
        )
    return _ADVICE.get(code_of(reply), "")
