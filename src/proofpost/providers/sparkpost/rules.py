"""Defines SparkPost's own rules, beside those of `proofpost.model.common_rules`."""

from proofpost.model.findings import Rule


def _metadata(extra: str = "", sender: str = "hello@example.com") -> dict[str, str]:
    return {"template.json": f'{{"subject": "Hello", "from": "{sender}"{extra and ", "}{extra}}}'}


def _message(text: str) -> dict[str, str | None]:
    return {"template.json": None, "content.html": None, "message.eml": text}


def _snippet(snippet_id: str) -> dict[str, str]:
    return {
        "content.html": f'{{{{render_snippet("{snippet_id}")}}}}',
        f"snippets/{snippet_id}/content.html": "<p>See you soon</p>",
    }


_HEADERS = "From: hello@example.com\nSubject: Hello\n"
_FOOTER = _snippet("footer")
_USE = _FOOTER["content.html"]
_SUBACCOUNT = {"proofpost.toml": '[targets.shop]\nprovider = "sparkpost"\nsubaccount = 7'}
_OFFER = {"samples/a.json": '{"offer": "<b>Half price</b>"}'}

INVALID_ID = Rule(
    "invalid-id",
    "error",
    """An id is longer than 64 bytes, or has characters that SparkPost does not accept. Upper case and dots
    are only a warning, because an account may already have such an id. But sync creates only ids made of
    `a-z`, `0-9`, `_` and `-`. An id that came from `pull` never gets more than a warning.""",
    failing=_snippet("sign off"),
    passing=_snippet("sign-off"),
)
SIZE_LIMIT = Rule(
    "size-limit",
    "error",
    """A field or body is larger than SparkPost accepts. A name or description may have 1,024 bytes of UTF-8,
    and each part of a snippet 100,000. The limit for all of a template's bodies together is set by `[limits]
    template_bytes`. SparkPost has documented both 20 MB and 5 MB for that, so a template above 5,000,000
    bytes gets a warning.""",
    failing={"proofpost.toml": "[limits]\ntemplate_bytes = 10", "content.html": "<p>Hello there</p>"},
    passing={"proofpost.toml": "[limits]\ntemplate_bytes = 100", "content.html": "<p>Hello there</p>"},
)
INVALID_HEADER = Rule(
    "invalid-header",
    "error",
    """A header is one that SparkPost sets itself, has a malformed name, or contains a line break.
    `Content-Type`, `Content-Transfer-Encoding`, `Subject`, `From`, `To` and `Reply-To` do not belong in
    `headers`, in any letter case. This is only a warning while the template is unchanged since `pull` fetched
    it.""",
    failing=_metadata('"headers": {"reply-to": "help@example.com"}'),
    passing=_metadata('"reply_to": "help@example.com"'),
)
INVALID_ADDRESS = Rule(
    "invalid-address",
    "error",
    """The sender or the reply address is malformed. Internationalised addresses are accepted. So is an
    address that could be valid once its tags are filled in.""",
    failing=_metadata(sender="Shop hello@example.com"),
    passing=_metadata(sender="Shop <hello@example.com>"),
)
INVALID_MESSAGE = Rule(
    "invalid-message",
    "error",
    """`message.eml` is not a valid MIME message, or the template also has content files or address fields.
    `message.eml` is the whole message, so it cannot be combined with those. A flaw that SparkPost may accept,
    such as a tag in an attachment, is only a warning.""",
    failing=_message(_HEADERS + "Hello there\n"),
    passing=_message(_HEADERS + "\nHello there\n"),
)
CHARSET_MISMATCH = Rule(
    "charset-mismatch",
    "warning",
    """A part or an encoded header of `message.eml` is not in the charset that it declares, so readers see
    garbled letters. Text that is typed in the file is always sent as UTF-8. A part that declares no charset
    is read as ASCII.""",
    failing=_message(_HEADERS + "Content-Type: text/plain; charset=iso-8859-1\n\nSee you at the café\n"),
    passing=_message(_HEADERS + "Content-Type: text/plain; charset=utf-8\n\nSee you at the café\n"),
)
EXPORTED_MESSAGE = Rule(
    "exported-message",
    "warning",
    """`message.eml` still has the headers of a delivered message, as an export from a mail client does. Every
    recipient would get that message's route, signature, `Message-ID` and addressee. A fixed `To` or `Date` is
    reported only together with such a header.""",
    failing=_message("Delivered-To: ada@example.com\nTo: ada@example.com\n" + _HEADERS + "\nHello there\n"),
    passing=_message("To: {{address.email}}\n" + _HEADERS + "\nHello there\n"),
)
SAMPLE_LIMIT = Rule(
    "sample-limit",
    "warning",
    """A sample has more data, or a larger number, than SparkPost accepts in a send. Substitution data may
    have 100,000 bytes and metadata 10,000, counted as JSON without white space. A number must be between
    -2,147,483,648 and 2,147,483,647.""",
    failing={"content.html": "<p>Order {{order}}</p>", "samples/a.json": '{"order": 4000000000}'},
    passing={"content.html": "<p>Order {{order}}</p>", "samples/a.json": '{"order": "4000000000"}'},
)
SUBACCOUNT_SHARING = Rule(
    "subaccount-sharing",
    "error",
    "An item of a subaccount sets `shared_with_subaccounts`. Only the primary account can share.",
    failing={**_SUBACCOUNT, **_metadata('"shared_with_subaccounts": true')},
    passing={**_SUBACCOUNT, **_metadata()},
)
SNIPPET_LIMIT = Rule(
    "snippet-limit",
    "error",
    """One part of a message uses snippets more than five times, so SparkPost discards the message. Uses in
    branches that exclude each other are not added together. Where the count depends on the data, as in a
    loop, this is only a warning unless a sample goes over the limit.""",
    failing={**_FOOTER, "content.html": _USE * 6},
    passing={**_FOOTER, "content.html": _USE * 5},
)
MISPLACED_MACRO = Rule(
    "misplaced-macro",
    "error",
    """A snippet calls `render_snippet` or `render_dynamic_content`, which SparkPost allows only in templates.
    The rule also warns of a snippet that is used in a subject or another header.""",
    failing={**_FOOTER, "snippets/footer/content.html": "{{render_dynamic_content(dynamic_html.legal)}}"},
    passing={**_FOOTER, "snippets/footer/content.html": "{{{legal}}}"},
)
MISSING_SNIPPET_PART = Rule(
    "missing-snippet-part",
    "warning",
    """A snippet is used in a part that it does not have, such as an HTML-only snippet in `content.txt`.
    SparkPost does not document what it prints then.""",
    failing={**_FOOTER, "content.txt": _USE},
    passing={**_FOOTER, "content.txt": _USE, "snippets/footer/content.txt": "See you soon"},
)
HYPHENATED_KEY = Rule(
    "hyphenated-key",
    "warning",
    """A name with a hyphen is read as a subtraction. That fails unless both sides are numbers, and the
    message is lost. If you mean to subtract, put spaces around the minus.""",
    failing="<p>Hello {{first-name}}</p>",
    passing="<p>Hello {{first_name}}</p>",
)
LOOP_SCOPE = Rule(
    "loop-scope",
    "warning",
    """A loop variable is used where no loop supplies it. A snippet may use one outside its own loops, since a
    template may use the snippet inside a loop.""",
    failing="{{each rows}}{{loop_vars.items.title}}{{end}}",
    passing="{{each rows}}{{loop_vars.rows.title}}{{end}}",
)
ZERO_INDEX = Rule(
    "zero-index",
    "warning",
    """An array is read at index 0 or below, or `loop_index` is compared with 0. SparkPost's arrays start at
    1.""",
    failing="<p>{{items[0]}}</p>",
    passing="<p>{{items[1]}}</p>",
)
UNDOCUMENTED_OPERATOR = Rule(
    "undocumented-operator",
    "warning",
    """A tag uses `..`, `~=` or `^`, which SparkPost does not document. They come from Lua, in which SparkPost
    runs templates, so they may work, but nothing promises that.""",
    failing='{{if plan ~= "free"}}<p>Thank you</p>{{end}}',
    passing='{{if plan != "free"}}<p>Thank you</p>{{end}}',
)
SUSPICIOUS_EXPRESSION = Rule(
    "suspicious-expression",
    "warning",
    """A tag is valid, but does not do what it seems to. Examples are `not a == b`, `1 < n < 5`, `"Hi " +
    name`, `items.length`, `True`, and an `{{ELSE}}` that is read as a variable.""",
    failing='{{if plan == "gold" or "silver"}}<p>Thank you</p>{{end}}',
    passing='{{if plan == "gold" or plan == "silver"}}<p>Thank you</p>{{end}}',
)
UNGUARDED_PATH = Rule(
    "unguarded-path",
    "warning",
    """A value is treated as optional in one place, but is needed in another. If it is missing, the message is
    lost when a tag reads one of its keys, takes its length or compares it with `<` or `>`.""",
    failing="{{if user}}<p>Welcome back</p>{{end}}<p>{{user.name}}</p>",
    passing="{{if user}}<p>Welcome back</p><p>{{user.name}}</p>{{end}}",
)
ESCAPED_MARKUP = Rule(
    "escaped-markup",
    "warning",
    """A sample has HTML or a web address in a value that two braces would escape. Readers would see the HTML
    as text, or the link would break. Three braces print a value unchanged; use them only for data that you
    trust.""",
    failing={"content.html": "<p>{{offer}}</p>", **_OFFER},
    passing={"content.html": "<p>{{{offer}}}</p>", **_OFFER},
)
UNPRINTABLE_VALUE = Rule(
    "unprintable-value",
    "warning",
    "With one of the samples, a tag prints a whole array or object.",
    failing={"content.html": "<p>{{user}}</p>", "samples/a.json": '{"user": {"name": "Ada"}}'},
    passing={"content.html": "<p>{{user.name}}</p>", "samples/a.json": '{"user": {"name": "Ada"}}'},
)
LINK_SPACING = Rule(
    "link-spacing",
    "warning",
    """A link has white space where SparkPost allows none, or none where it needs some. A tag in a query
    string cannot contain spaces. A link needs white space or a closing quote before an `{{else}}` or
    `{{end}}` that follows it.""",
    failing='<a href="https://example.com/?u={{ user }}">Your account</a>',
    passing='<a href="https://example.com/?u={{user}}">Your account</a>',
)
LINK_ATTRIBUTE = Rule(
    "link-attribute",
    "warning",
    """A `data-msys-*` attribute is misspelt, has a value that SparkPost does not know or cuts short, or is
    written in the wrong form for its part.""",
    failing='<a href="https://example.com/" data-msys-clicktrack="false">Shop</a>',
    passing='<a href="https://example.com/" data-msys-clicktrack="0">Shop</a>',
)
GMAIL_CLIPPING = Rule(
    "gmail-clipping",
    "warning",
    """The HTML, with its snippets, is near or over the 102 KB at which Gmail clips a message. What is cut off
    often includes the unsubscribe link and the open-tracking pixel. The warning starts at 97,000 bytes, since
    values and tracked links add to the size.""",
    failing={
        "content.html": "{{each rows}}" * 5 + "<p>One row of a long report</p>" + "{{end}}" * 5,
        "samples/a.json": '{"rows": [1, 2, 3, 4, 5, 6]}',
    },
    passing={
        "content.html": "{{each rows}}<p>One row of a short report</p>{{end}}",
        "samples/a.json": '{"rows": [1, 2, 3, 4, 5, 6]}',
    },
)

RULES = tuple(value for value in dict(globals()).values() if isinstance(value, Rule))
