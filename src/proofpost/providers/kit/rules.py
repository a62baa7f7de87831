"""The rules that only Kit's snippets can break."""

from proofpost.model.findings import Rule

_KIT = {"proofpost.toml": '[targets.news]\nprovider = "kit"'}
_BODY = "snippets/hello/content.txt"
_USES_OFFER = {**_KIT, _BODY: "{{ snippet.offer }}", "snippets/offer/content.txt": "Half price"}

ARCHIVED_SNIPPET = Rule(
    "archived-snippet",
    "error",
    """An active Kit snippet uses an archived one. Kit does not document what subscribers get in its place. An
    archived snippet may use other archived ones.""",
    failing={**_USES_OFFER, "snippets/offer/snippet.json": '{"archived": true}'},
    passing=_USES_OFFER,
)
SNIPPET_CYCLE = Rule(
    "snippet-cycle",
    "error",
    "A Kit snippet uses itself, directly or through others. Kit refuses to save it.",
    failing={**_USES_OFFER, "snippets/offer/content.txt": "{{ snippet.hello }}"},
    passing=_USES_OFFER,
)
SNIPPET_TYPE = Rule(
    "snippet-type",
    "error",
    """A Kit snippet has a body file that its type does not use. An inline snippet has only `content.txt`, and
    a block snippet only `content.html`.""",
    failing={**_KIT, _BODY: "Hello", "snippets/hello/snippet.json": '{"snippet_type": "block"}'},
    passing={**_KIT, _BODY: "Hello", "snippets/hello/snippet.json": '{"snippet_type": "inline"}'},
    essential=True,
)
UNLIKELY_KEY = Rule(
    "unlikely-key",
    "warning",
    """A snippet's folder has a name that Kit is unlikely to give it as its key. The key is what emails use,
    as in `{{ snippet.spring-sale }}`. Kit makes it from the snippet's name, in lower case and with hyphens.
    Sync does not create a snippet whose key would not match its folder. If the account already has the key,
    the snippet is synced as usual.""",
    failing={**_KIT, "snippets/Spring Sale/content.txt": "Half price"},
    passing={**_KIT, "snippets/spring-sale/content.txt": "Half price"},
)
ELSE_IF = Rule(
    "liquid-else-if",
    "error",
    """Liquid reads `else if` as a plain `else`. The condition is dropped, so the branch goes to subscribers
    it was not meant for. `--fix` writes `elsif`.""",
    failing={**_KIT, _BODY: "{% if subscriber.vip %}Gold{% else if subscriber.paid %}Silver{% endif %}"},
    passing={**_KIT, _BODY: "{% if subscriber.vip %}Gold{% elsif subscriber.paid %}Silver{% endif %}"},
)
UNKNOWN_FILTER = Rule(
    "unknown-filter",
    "warning",
    """A filter is not one of Liquid's standard filters. Liquid silently skips a filter that it does not know.
    This is only a warning because Kit publishes no full list, and may have filters of its own.""",
    failing={**_KIT, _BODY: "Hello {{ subscriber.first_name | capitalise }}"},
    passing={**_KIT, _BODY: "Hello {{ subscriber.first_name | capitalize }}"},
)

RULES = (ARCHIVED_SNIPPET, SNIPPET_CYCLE, SNIPPET_TYPE, UNLIKELY_KEY, ELSE_IF, UNKNOWN_FILTER)
