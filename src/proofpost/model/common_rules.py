"""The rules that hold for any provider. A provider's own rules live in its package."""

from proofpost.model.findings import Rule

_HEAD = '"subject": "Hello", "from": "hello@example.com"'
_METADATA = {"template.json": "{" + _HEAD + "}"}
_FOOTER = {"snippets/footer/content.html": "<p>See you soon</p>"}
_URL = {"samples/a.json": '{"url": "https://example.com/reset"}'}
_ENGLISH = {
    "content.html": '{{render_snippet(french and "hi-fr" or "hi-en")}}',
    "snippets/hi-en/content.html": "<p>Hello {{name}}</p>",
}

UNREADABLE_FILE = Rule(
    "unreadable-file",
    "error",
    """A file cannot be read safely. It is too large, is not a regular file, is a Git LFS pointer, or is a
    symbolic link that is broken or leaves the repository. Such a link is never followed.""",
    failing="version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n",
    passing="<p>Hello</p>",
    essential=True,
)
INVALID_ENCODING = Rule(
    "invalid-encoding",
    "error",
    """A file is not UTF-8 and does not say what it is. A guess could garble names and prices, so save it as
    UTF-8. UTF-16 and byte-order marks are read without complaint.""",
    failing={"content.html": b"<p>Caf\xe9</p>"},
    passing="<p>Café</p>",
    essential=True,
)
LEGACY_ENCODING = Rule(
    "legacy-encoding",
    "warning",
    """HTML is saved in the legacy charset that it declares. It is decoded by that charset and sent as UTF-8,
    so the declaration is wrong in the delivered message.""",
    failing={"content.html": b'<meta charset="windows-1252"><p>Caf\xe9</p>'},
    passing='<meta charset="utf-8"><p>Café</p>',
)
INVALID_JSON = Rule(
    "invalid-json",
    "error",
    """Metadata or a sample is not valid JSON. Comments, trailing commas and duplicate keys are named as
    such.""",
    failing={"template.json": "{" + _HEAD + ",}"},
    passing=_METADATA,
    essential=True,
)
SCHEMA = Rule(
    "schema",
    "error",
    """Metadata does not fit its schema, or a sample is not a JSON object. Unknown keys are refused, because a
    provider would drop a misspelt one without a word.""",
    failing={"template.json": "{" + _HEAD + ', "replyto": "help@example.com"}'},
    passing={"template.json": "{" + _HEAD + ', "reply_to": "help@example.com"}'},
    essential=True,
)
UNKNOWN_RULE = Rule(
    "unknown-rule",
    "error",
    "An item's `lint.ignore` names a rule that does not exist or cannot be ignored.",
    failing={"template.json": "{" + _HEAD + ', "lint": {"ignore": ["unknown-fiel"]}}'},
    passing={"template.json": "{" + _HEAD + ', "lint": {"ignore": ["unknown-file"]}}'},
    essential=True,
)
UNKNOWN_FILE = Rule(
    "unknown-file",
    "warning",
    """A file is not part of the layout, so it would be left out. Hidden files, editor backups and Markdown
    notes are passed over.""",
    failing={"contnet.txt": "Hello"},
    passing={"content.txt": "Hello"},
)
DUPLICATE_FILE = Rule(
    "duplicate-file",
    "error",
    "Two files of an item stand for the same part, and only one can be sent.",
    failing={"content.html": "<p>Hello</p>", "content.htm": "<p>Hi</p>"},
    passing="<p>Hello</p>",
    essential=True,
)
DUPLICATE_ID = Rule(
    "duplicate-id",
    "error",
    """Two ids differ only by letter case. They are one folder on macOS and Windows, and may be one item at
    the provider.""",
    failing={**_FOOTER, "snippets/Footer/content.html": "<p>Bye</p>"},
    passing=_FOOTER,
)
UNSUPPORTED_KIND = Rule(
    "unsupported-kind",
    "error",
    "A target holds items of a kind that its provider's API cannot write, such as templates for Kit.",
    failing={"proofpost.toml": '[targets.news]\nprovider = "kit"', "content.html": "<p>Hello</p>"},
    passing={"proofpost.toml": '[targets.news]\nprovider = "kit"', "snippets/hello/content.txt": "Hello"},
    essential=True,
)
MERGE_CONFLICT = Rule(
    "merge-conflict",
    "error",
    "A file holds the markers of an unfinished merge, which would reach recipients.",
    failing="<<<<<<< local\n<p>Hello</p>\n=======\n<p>Hi</p>\n>>>>>>> account\n",
    passing="<p>Hello</p>",
    essential=True,
)
MISSING_CONTENT = Rule(
    "missing-content",
    "error",
    """An item lacks a body or a field that the provider requires. A template needs a subject, a sender and
    an HTML or text part; AMP alone is not enough. An empty body is a warning in a template with
    `"draft": true`, which cannot go live.""",
    failing={"content.html": None, "content.amp.html": "<p>Hello</p>"},
    passing={"content.html": "<p>Hello</p>", "content.amp.html": "<p>Hello</p>"},
    essential=True,
)
SYNTAX_ERROR = Rule(
    "syntax-error",
    "error",
    "A tag or block does not parse, so the provider refuses the item or cannot render it.",
    failing="{{if vip}}<p>Gold member</p>",
    passing="{{if vip}}<p>Gold member</p>{{end}}",
)
EDITOR_DAMAGE = Rule(
    "editor-damage",
    "error",
    """An editor changed the inside of a tag: curly quotes, HTML entities, invisible characters or markup.
    `--fix` repairs what has one possible meaning.""",
    failing="<p>Hello {{name or ‘friend’}}</p>",
    passing="<p>Hello {{name or 'friend'}}</p>",
)
MISSING_SNIPPET = Rule(
    "missing-snippet",
    "error",
    """An item uses a snippet that the project does not hold. SparkPost saves such a template, then discards
    every message sent with it. List snippets that are managed elsewhere in `[lint] external_snippets`.""",
    failing={"content.html": '{{render_snippet("foter")}}', **_FOOTER},
    passing={"content.html": '{{render_snippet("footer")}}', **_FOOTER},
)
UNUSED_SNIPPET = Rule(
    "unused-snippet",
    "note",
    """No template of the project uses a snippet. The rule is silent for a snippet shared with subaccounts,
    and where a template computes a snippet's id.""",
    failing={"content.html": "<p>Hello</p>", **_FOOTER},
    passing={"content.html": '{{render_snippet("footer")}}', **_FOOTER},
)
RENDER_FAILURE = Rule(
    "render-failure",
    "error",
    "Rendering fails with one of the item's samples. A message sent with such data is lost.",
    failing={"content.html": "<p>Hello {{user.name}}</p>", "samples/guest.json": "{}"},
    passing={"content.html": "<p>Hello {{user and user.name}}</p>", "samples/guest.json": "{}"},
)
UNKNOWN_VARIABLE = Rule(
    "unknown-variable",
    "warning",
    """Nothing is known to supply a variable, so it prints nothing. For SparkPost the samples say what is
    supplied, and a template without samples gets no guesses.""",
    failing={"content.html": "<p>Hello {{frist_name}}</p>", "samples/a.json": '{"first_name": "Ada"}'},
    passing={"content.html": "<p>Hello {{first_name}}</p>", "samples/a.json": '{"first_name": "Ada"}'},
)
DATA_CONTRACT = Rule(
    "data-contract",
    "error",
    """An item and its `data.schema.json` disagree. A sample breaks the contract, or the item fails without a
    value that the contract does not guarantee, or the file is not a JSON Schema. A `$ref` may only lead to
    a `.json` file in the repository.""",
    failing={"content.html": "<p>{{order.total}}</p>", "data.schema.json": '{"required": []}'},
    passing={"content.html": "<p>{{order.total}}</p>", "data.schema.json": '{"required": ["order"]}'},
)
FOREIGN_SYNTAX = Rule(
    "foreign-syntax",
    "warning",
    """Text looks like another system's placeholder, such as Mailchimp's, Mailgun's or ERB's. The provider
    sends it as it stands. It is also found when escaped, percent-encoded or split by markup. A form that
    prose has too, such as `[city]` or `$city`, counts only with a common field's name or a sample's key.""",
    failing="<p>Hello *|FNAME|*</p>",
    passing="<p>Hello {{FNAME}}</p>",
)
STRAY_BRACES = Rule(
    "stray-braces",
    "warning",
    """A tag has lost a brace, has one too many, or has space between its braces, so some or all of it is sent
    as it stands. `{name}` counts where a sample has `name`, or a tag in the same text prints it.
    `--fix` repairs what has one possible meaning.""",
    failing="<p>Hello { { name } }</p>",
    passing="<p>Hello {{name}}</p>",
)
MALFORMED_URL = Rule(
    "malformed-url",
    "warning",
    """An address has a doubled, malformed or missing scheme, so it leads nowhere. Addresses are checked as
    they are written, and as each sample renders them.""",
    failing={"content.html": '<a href="https://{{{url}}}">Reset</a>', **_URL},
    passing={"content.html": '<a href="{{{url}}}">Reset</a>', **_URL},
)
MOJIBAKE = Rule(
    "mojibake",
    "warning",
    """Text was once read in the wrong charset and saved that way, so readers see garbled characters. A body
    or header gets one finding, which counts the places.""",
    failing="<p>Weâ€™re open</p>",
    passing="<p>We’re open</p>",
)
LITERAL_ENTITY = Rule(
    "literal-entity",
    "warning",
    """Readers would see an HTML entity as it is written. It is in a subject, a header or a text part, which
    are not HTML, or it is escaped twice in HTML. Kit puts an inline snippet into HTML, so that counts as
    HTML.""",
    failing={"content.txt": "Fish &amp; chips"},
    passing={"content.txt": "Fish & chips"},
)
BLANK_MESSAGE = Rule(
    "blank-message",
    "warning",
    """A body has nothing that a reader could see, or a sample renders a body or subject that has nothing. A
    snippet may be a spacer or print nothing, so it counts only if it is a whole HTML document.""",
    failing="<html><body><p>&nbsp;</p></body></html>",
    passing="<html><body><p>Hello</p></body></html>",
)
WRONG_FORMAT = Rule(
    "wrong-format",
    "warning",
    """A body is another kind of file, such as RTF, MJML that was not compiled, a word processor's XML, JSON
    or a whole MIME message. The provider sends it as it stands.""",
    failing="<mjml><mj-body><mj-text>Hello</mj-text></mj-body></mjml>",
    passing="<p>Hello</p>",
)
TRANSLATION_DRIFT = Rule(
    "translation-drift",
    "warning",
    """A translation that is kept by hand uses other values or snippets than its original. Translations have
    one id with different languages, such as `hi-en` and `hi-pt-br`. The original is the one in `[build]
    language`, or else the one with no language, or else the one that most agree with. A code that is also a
    word, as in `user-id` or `how-to`, counts only beside one that is not.""",
    failing={**_ENGLISH, "snippets/hi-fr/content.html": "<p>Bonjour {{nom}}</p>"},
    passing={**_ENGLISH, "snippets/hi-fr/content.html": "<p>Bonjour {{name}}</p>"},
)

RULES = tuple(value for value in dict(globals()).values() if isinstance(value, Rule))
