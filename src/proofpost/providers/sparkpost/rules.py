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
    """An id is over 64 bytes, or has characters that SparkPost does not take. Upper case and dots are a
    warning: an account may hold such an id, but sync creates only ids made of `a-z`, `0-9`, `_` and `-`. So
    is any id that came from `pull`.""",
    failing=_snippet("sign off"),
    passing=_snippet("sign-off"),
)
SIZE_LIMIT = Rule(
    "size-limit",
    "error",
    """A field or body is larger than SparkPost accepts. In UTF-8 bytes, a name or description may have 1,024,
    a snippet's part 100,000, and a template's bodies together `[limits] template_bytes`. SparkPost has
    documented both 20 MB and 5 MB, so a template above 5,000,000 bytes gets a warning.""",
    failing={"proofpost.toml": "[limits]\ntemplate_bytes = 10", "content.html": "<p>Hello there</p>"},
    passing={"proofpost.toml": "[limits]\ntemplate_bytes = 100", "content.html": "<p>Hello there</p>"},
)
INVALID_HEADER = Rule(
    "invalid-header",
    "error",
    """A header is set by SparkPost itself, has a malformed name, or holds a line break. `Content-Type`,
    `Content-Transfer-Encoding`, `Subject`, `From`, `To` and `Reply-To` do not belong in `headers`, in any
    letter case. While a template is as `pull` found it on the account, this is a warning.""",
    failing=_metadata('"headers": {"reply-to": "help@example.com"}'),
    passing=_metadata('"reply_to": "help@example.com"'),
)
INVALID_ADDRESS = Rule(
    "invalid-address",
    "error",
    """The sender or the reply address is malformed. Internationalised addresses pass, and so does whatever a
    tag may put right.""",
    failing=_metadata(sender="Shop hello@example.com"),
    passing=_metadata(sender="Shop <hello@example.com>"),
)
INVALID_MESSAGE = Rule(
    "invalid-message",
    "error",
    """`message.eml` cannot be parsed, or stands beside content files or address fields that it replaces. What
    SparkPost may let pass, such as a tag in an attachment, is a warning.""",
    failing=_message(_HEADERS + "Hello there\n"),
    passing=_message(_HEADERS + "\nHello there\n"),
)
CHARSET_MISMATCH = Rule(
    "charset-mismatch",
    "warning",
    """A part or an encoded header of `message.eml` is not in the charset that it declares, so readers see
    garbled letters. What is typed in the file is always sent as UTF-8, and no charset means ASCII.""",
    failing=_message(_HEADERS + "Content-Type: text/plain; charset=iso-8859-1\n\nSee you at the café\n"),
    passing=_message(_HEADERS + "Content-Type: text/plain; charset=utf-8\n\nSee you at the café\n"),
)
EXPORTED_MESSAGE = Rule(
    "exported-message",
    "warning",
    """`message.eml` keeps the headers of one delivered message, as an export from a mail client does. Every
    recipient would get its route, signature, `Message-ID` and addressee. A fixed `To` or `Date` counts only
    beside another such header.""",
    failing=_message("Delivered-To: ada@example.com\nTo: ada@example.com\n" + _HEADERS + "\nHello there\n"),
    passing=_message("To: {{address.email}}\n" + _HEADERS + "\nHello there\n"),
)
SAMPLE_LIMIT = Rule(
    "sample-limit",
    "warning",
    """A sample holds more than SparkPost takes in a send. Substitution data may have 100,000 bytes and
    metadata 10,000, counted as compact JSON, and a number must fit in 32 bits with its sign.""",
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
    """A part of a message uses snippets more than five times, so SparkPost discards the message. Uses are
    counted along one path through the branches. Where the count depends on the data, as in a loop, this is a
    warning until a sample proves it.""",
    failing={**_FOOTER, "content.html": _USE * 6},
    passing={**_FOOTER, "content.html": _USE * 5},
)
MISPLACED_MACRO = Rule(
    "misplaced-macro",
    "error",
    """A snippet calls `render_snippet` or `render_dynamic_content`, which snippets may not. A snippet used in
    a header is a warning.""",
    failing={**_FOOTER, "snippets/footer/content.html": "{{render_dynamic_content(dynamic_html.legal)}}"},
    passing={**_FOOTER, "snippets/footer/content.html": "{{{legal}}}"},
)
MISSING_SNIPPET_PART = Rule(
    "missing-snippet-part",
    "warning",
    "A snippet lacks the part that it is used in. What SparkPost prints then is not documented.",
    failing={**_FOOTER, "content.txt": _USE},
    passing={**_FOOTER, "content.txt": _USE, "snippets/footer/content.txt": "See you soon"},
)
HYPHENATED_KEY = Rule(
    "hyphenated-key",
    "warning",
    """A name with a hyphen reads as a subtraction, which fails unless both sides are numbers. Put spaces
    round a real minus.""",
    failing="<p>Hello {{first-name}}</p>",
    passing="<p>Hello {{first_name}}</p>",
)
LOOP_SCOPE = Rule(
    "loop-scope",
    "warning",
    """A loop variable is used where no loop supplies it. Outside any loop in a snippet it is let pass, since
    the snippet may be used inside one.""",
    failing="{{each rows}}{{loop_vars.items.title}}{{end}}",
    passing="{{each rows}}{{loop_vars.rows.title}}{{end}}",
)
ZERO_INDEX = Rule(
    "zero-index",
    "warning",
    "An array is read at 0 or below, or `loop_index` is tested for 0. Arrays start at 1.",
    failing="<p>{{items[0]}}</p>",
    passing="<p>{{items[1]}}</p>",
)
UNDOCUMENTED_OPERATOR = Rule(
    "undocumented-operator",
    "warning",
    "A tag uses Lua's `..`, `~=` or `^`. They may well work, but SparkPost does not promise it.",
    failing='{{if plan ~= "free"}}<p>Thank you</p>{{end}}',
    passing='{{if plan != "free"}}<p>Thank you</p>{{end}}',
)
SUSPICIOUS_EXPRESSION = Rule(
    "suspicious-expression",
    "warning",
    """A tag parses, but does not do what it seems to. Examples are `not a == b`, `1 < n < 5`, `"Hi " + name`,
    `items.length`, `True`, and an `{{ELSE}}` that is read as a variable.""",
    failing='{{if plan == "gold" or "silver"}}<p>Thank you</p>{{end}}',
    passing='{{if plan == "gold" or plan == "silver"}}<p>Thank you</p>{{end}}',
)
UNGUARDED_PATH = Rule(
    "unguarded-path",
    "warning",
    """A value is treated as optional in one place and relied on in another. Reading a key of a missing value,
    or ordering or counting it, loses the message.""",
    failing="{{if user}}<p>Welcome back</p>{{end}}<p>{{user.name}}</p>",
    passing="{{if user}}<p>Welcome back</p><p>{{user.name}}</p>{{end}}",
)
ESCAPED_MARKUP = Rule(
    "escaped-markup",
    "warning",
    """A sample holds markup, or a link's address, that two braces would escape. Three braces print a value as
    it is; use them only for data that you trust.""",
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
    """White space would break a link. A tag in a query string may hold none, and a link needs some before a
    following `{{else}}` or `{{end}}`.""",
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
    often holds the unsubscribe link and the open-tracking pixel. The warning starts at 97,000 bytes, since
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
