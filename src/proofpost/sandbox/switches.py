"""Lists the switches that choose how the sandbox acts where a provider's documentation is unclear."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from proofpost.errors import UsageError
from proofpost.util.wording import did_you_mean, listed, quoted


@dataclass(frozen=True)
class Switch:
    """The first of `values` is the default."""

    provider: str
    values: tuple[str, ...]
    doc: str


def _sparkpost(values: str, doc: str) -> Switch:
    return Switch("sparkpost", tuple(values.split()), doc)


def _kit(values: str, doc: str) -> Switch:
    return Switch("kit", tuple(values.split()), doc)


SWITCHES: Mapping[str, Switch] = {
    # Drafts and publishing
    "first-draft": _sparkpost("created 404 422", "A draft update of a template that is only published."),
    "content-with-published": _sparkpost(
        "draft published", "The version that an update with `published: true` writes, once one is published."
    ),
    "draft-after-direct-publish": _sparkpost(
        "new old", "What the draft holds after one update both changes and first publishes a template."
    ),
    "update-published-on-publish": _sparkpost("ignored 404", "`update_published` on a bare publish call."),
    "draft-after-publish": _sparkpost("kept removed", "The draft, once it is published."),
    "publish-without-draft": _sparkpost("accepted 404 422", "Publishing a template that has no draft."),
    "missing-version": _sparkpost("404 422", "Reading a version that a template lacks."),
    # Updates
    "options": _sparkpost("merged replaced", "Stored options, when an update names only some."),
    "metadata": _sparkpost("per-version common", "Whether versions share name, description and options."),
    "omitted-description": _sparkpost("kept cleared", "The description, when an update leaves it out."),
    "update-time": _sparkpost("common per-version", "Whether versions share `last_update_time`."),
    "put-reply": _sparkpost("object empty", "The body of the reply to an update: `{}` or nothing."),
    # Content
    "template-bytes": _sparkpost(
        "5000000 5242880 20000000 20971520 1000000", "The most bytes in a template's `content`, as JSON."
    ),
    "ids": _sparkpost(
        "mixed-case lower-case folded any",
        "New ids: letters, digits, `_` and `-`; no capitals; capitals lowered; or any character.",
    ),
    "unused-parts": _sparkpost("absent null", "How a part that was not sent reads back."),
    "outer-space": _sparkpost("kept trimmed", "White space around a stored body."),
    "line-ends": _sparkpost("kept crlf", "Line ends in a stored body."),
    "header-case": _sparkpost("kept lower", "The names of stored headers."),
    "reserved-headers": _sparkpost("refused dropped", "`Content-Type`, `Subject` and the like in `headers`."),
    # Snippets
    "snippet-prefix": _sparkpost(
        "labs v1", "Where snippets are: `/api/labs`, or `/api/v1` with error codes."
    ),
    "snippet-update": _sparkpost("merged replaced", "Stored parts, when an update names only some."),
    "snippet-sharing-flag": _sparkpost("optional required", "`shared_with_subaccounts` on a new snippet."),
    "snippet-bytes": _sparkpost("100000 102400", "The most bytes in one part of a snippet."),
    "duplicate-snippet": _sparkpost("400 409 422", "Creating a snippet whose id is taken."),
    "blank-snippet-part": _sparkpost("422 400", "A snippet part that is only white space."),
    "snippet-in-use": _sparkpost("deleted 409", "Deleting a snippet that a template names."),
    # Lists and subaccounts
    "list-order": _sparkpost("oldest-first newest-first by-id", "The order of a list."),
    "list-sharing-key": _sparkpost("plural singular", "The spelling of `shared_with_subaccounts` in a list."),
    "subaccount-list": _sparkpost("own with-shared", "Whether a subaccount's list holds shared items."),
    "subaccount-read": _sparkpost("own with-shared", "Whether a subaccount can read a shared item by id."),
    "subaccount-write": _sparkpost("404 403", "A subaccount's write to a shared item."),
    "subaccount-key-header": _sparkpost("ignored 403", "`X-MSYS-SUBACCOUNT` with a subaccount's own key."),
    # Domains, grants and errors
    "domain-check": _sparkpost(
        "from everywhere",
        "Check the sender on save; or also `reply_to`, whole messages, publishing, previews.",
    ),
    "subdomains": _sparkpost("separate covered", "Whether a verified domain covers its subdomains."),
    "missing-grant": _sparkpost("403 401", "A key that lacks a grant."),
    "preview-grant": _sparkpost("preview modify", "The grant that a preview needs."),
    "not-found-code": _sparkpost("1600 absent", "The error code for a template that does not exist."),
    "retry-after": _sparkpost("absent sent", "`Retry-After` on a 429, once a test sets a rate limit."),
    # Sends and events
    "subaccount-stored-send": _sparkpost("accepted 403", "A subaccount's send that names a stored template."),
    "all-recipients-rejected": _sparkpost("400 200", "A send with no valid recipient."),
    "reply-with-rejections": _sparkpost(
        "counted bare", "Whether a reply that rejects recipients has the counts and the id."
    ),
    "failed-generation": _sparkpost("event 400", "How a message that cannot be generated is reported."),
    "recipient-values": _sparkpost(
        "recipient data", "Which wins where the data has `email` or `address` too."
    ),
    "last-use": _sparkpost("accepted generated", "Which sends of a stored template move `last_use`."),
    "event-delay": _sparkpost("0 60", "The seconds before a search finds an event."),
    "event-data": _sparkpost("recipient all", "Whether `rcpt_subs` holds the top-level data too."),
    "event-part": _sparkpost(
        "name mime-type", "How a failure's reason names the part: `text` or `text/plain`."
    ),
    "event-time": _sparkpost("z offset", "Whether an event's time ends in `Z` or `+00:00`."),
    "primary-in-events": _sparkpost("0 absent", "The `subaccount_id` in the primary account's events."),
    "last-event-page": _sparkpost(
        "unlinked linked", "Whether the last page of events links to an empty one."
    ),
    # Kit
    "kit-key-punctuation": _kit("hyphen dropped", "What punctuation in a name becomes in the key."),
    "kit-key-underscore": _kit("kept hyphen dropped", "What an underscore in a name becomes in the key."),
    "kit-key-digit": _kit(
        "kept prefixed", "A key that would start with a digit: as it is, or after `snippet-`."
    ),
    "kit-key-collision": _kit(
        "422 suffix", "A name whose key is taken: refused, or given `-2`, `-3` and so on."
    ),
    "kit-archived-key": _kit("reserved free", "Whether a new snippet can take an archived one's key."),
    "kit-rename": _kit("keeps-key changes-key", "The key, when the name changes."),
    "kit-lists": _kit(
        "current trailing stale",
        "When the snippet list shows a write: at once, after three list requests, or after a restart.",
    ),
    "kit-block-html": _kit("kept rewritten", "Block HTML on save. Rewriting it twice changes nothing more."),
    "kit-block-content": _kit("empty text", "What `content` holds for a block snippet."),
    "kit-inline-document": _kit("null unrelated", "What `document.value_html` holds for an inline snippet."),
    "kit-missing-citation": _kit("accepted 422", "Citing a snippet that is missing or archived."),
    "kit-archive-in-use": _kit(
        "accepted 422", "Archiving a snippet that a snippet or an unsent email cites."
    ),
    "kit-outer-space": _kit("kept trimmed", "White space around a stored body."),
    "kit-line-ends": _kit("kept crlf", "Line ends in a stored body."),
    "kit-bad-liquid": _kit("accepted 422", "A body that is not valid Liquid."),
    "kit-empty-body": _kit("accepted 422", "A body that is empty or only white space."),
}


def resolve_switches(chosen: Mapping[str, str]) -> dict[str, str]:
    """The value of every switch: the chosen one, or else its default."""
    for name, value in chosen.items():
        if name not in SWITCHES:
            hint = did_you_mean(name, SWITCHES) or "`proofpost sandbox --help` lists them."
            raise UsageError(f"there is no switch {quoted(name)}", hint)
        if value not in SWITCHES[name].values:
            hint = f"Its values are {listed(SWITCHES[name].values)}."
            raise UsageError(f"the switch {name} has no value {quoted(value)}", hint)
    return {name: chosen.get(name, switch.values[0]) for name, switch in SWITCHES.items()}
