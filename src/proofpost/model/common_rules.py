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
    symbolic link that is broken or leaves the repository. proofpost never follows such a link.""",
    failing="version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n",
    passing="<p>Hello</p>",
    essential=True,
)
INVALID_ENCODING = Rule(
    "invalid-encoding",
    "error",
    """A file is not UTF-8 and does not declare its encoding. A guess could garble names and prices, so save
    the file as UTF-8. Files in UTF-16, or with a byte-order mark, are fine.""",
    failing={"content.html": b"<p>Caf\xe9</p>"},
    passing="<p>Café</p>",
    essential=True,
)
LEGACY_ENCODING = Rule(
    "legacy-encoding",
    "warning",
    """An HTML file declares an old charset, such as windows-1252, and is saved in it. proofpost reads it
    correctly but sends it as UTF-8, so the declaration is wrong in the delivered message. Save the file as
    UTF-8 and change the declaration.""",
    failing={"content.html": b'<meta charset="windows-1252"><p>Caf\xe9</p>'},
    passing='<meta charset="utf-8"><p>Café</p>',
)
INVALID_JSON = Rule(
    "invalid-json",
    "error",
    """A `template.json`, `snippet.json` or sample is not valid JSON. The usual causes are comments, trailing
    commas and duplicate keys.""",
    failing={"template.json": "{" + _HEAD + ",}"},
    passing=_METADATA,
    essential=True,
)
SCHEMA = Rule(
    "schema",
    "error",
    """A `template.json` or `snippet.json` has an unknown key or a value of the wrong kind. Unknown keys are
    errors because a provider would silently drop a misspelt one. The rule also reports a sample that is not a
    JSON object.""",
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
    """A file has a name or a place that proofpost does not recognise, so it would not be synced. Hidden
    files, editor backups and Markdown notes are not reported.""",
    failing={"contnet.txt": "Hello"},
    passing={"content.txt": "Hello"},
)
DUPLICATE_FILE = Rule(
    "duplicate-file",
    "error",
    "Two files supply the same part of a template or snippet, and only one can be sent.",
    failing={"content.html": "<p>Hello</p>", "content.htm": "<p>Hi</p>"},
    passing="<p>Hello</p>",
    essential=True,
)
DUPLICATE_ID = Rule(
    "duplicate-id",
    "error",
    """Two ids differ only by letter case. macOS and Windows treat their folders as one, and the provider may
    treat them as one item.""",
    failing={**_FOOTER, "snippets/Footer/content.html": "<p>Bye</p>"},
    passing=_FOOTER,
)
UNSUPPORTED_KIND = Rule(
    "unsupported-kind",
    "error",
    "A target has a kind of item that its provider's API cannot write, such as templates for Kit.",
    failing={"proofpost.toml": '[targets.news]\nprovider = "kit"', "content.html": "<p>Hello</p>"},
    passing={"proofpost.toml": '[targets.news]\nprovider = "kit"', "snippets/hello/content.txt": "Hello"},
    essential=True,
)
MERGE_CONFLICT = Rule(
    "merge-conflict",
    "error",
    "A file still has the conflict markers of an unfinished merge, which recipients would see.",
    failing="<<<<<<< local\n<p>Hello</p>\n=======\n<p>Hi</p>\n>>>>>>> account\n",
    passing="<p>Hello</p>",
    essential=True,
)
MISSING_CONTENT = Rule(
    "missing-content",
    "error",
    """An item lacks a body or a field that the provider requires. A template needs a subject, a sender and an
    HTML or text part; AMP alone is not enough. An empty body is only a warning in a template with `"draft":
    true`, because that cannot go live.""",
    failing={"content.html": None, "content.amp.html": "<p>Hello</p>"},
    passing={"content.html": "<p>Hello</p>", "content.amp.html": "<p>Hello</p>"},
    essential=True,
)
SYNTAX_ERROR = Rule(
    "syntax-error",
    "error",
    """A tag or block is not valid in the provider's language, so the provider refuses the item or cannot
    render it.""",
    failing="{{if vip}}<p>Gold member</p>",
    passing="{{if vip}}<p>Gold member</p>{{end}}",
)
EDITOR_DAMAGE = Rule(
    "editor-damage",
    "error",
    """An editor has put curly quotes, HTML entities, invisible characters or markup inside a tag. The tag
    then fails, or is sent as text. `--fix` repairs it where only one repair is possible.""",
    failing="<p>Hello {{name or ‘friend’}}</p>",
    passing="<p>Hello {{name or 'friend'}}</p>",
)
ADD_THE_SNIPPET = (
    "Add the snippet, or run `proofpost pull` if the account has it. "
    "If it is managed elsewhere, list it in `[lint] external_snippets`."
)
MISSING_SNIPPET = Rule(
    "missing-snippet",
    "error",
    """An item uses a snippet that is not in the project. SparkPost saves such a template, then discards every
    message sent with it. List snippets that are managed elsewhere in `[lint] external_snippets`.""",
    failing={"content.html": '{{render_snippet("foter")}}', **_FOOTER},
    passing={"content.html": '{{render_snippet("footer")}}', **_FOOTER},
)
UNUSED_SNIPPET = Rule(
    "unused-snippet",
    "note",
    """No template in the project uses a snippet. A snippet that is shared with subaccounts is not reported.
    If any template computes a snippet's id from data, no snippet is reported, since it could be any of
    them.""",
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
    """A tag uses a variable that neither the samples nor the provider supply, so it would print nothing. A
    SparkPost template is checked for this only if it has samples.""",
    failing={"content.html": "<p>Hello {{frist_name}}</p>", "samples/a.json": '{"first_name": "Ada"}'},
    passing={"content.html": "<p>Hello {{first_name}}</p>", "samples/a.json": '{"first_name": "Ada"}'},
)
DATA_CONTRACT = Rule(
    "data-contract",
    "error",
    """An item and its `data.schema.json` disagree. Either a sample does not fit the schema, or the item fails
    without a value that the schema does not require. The rule also reports a file that is not a valid JSON
    Schema, and a `$ref` to anything but a `.json` file in the repository.""",
    failing={"content.html": "<p>{{order.total}}</p>", "data.schema.json": '{"required": []}'},
    passing={"content.html": "<p>{{order.total}}</p>", "data.schema.json": '{"required": ["order"]}'},
)
FOREIGN_SYNTAX = Rule(
    "foreign-syntax",
    "warning",
    """Text looks like another system's placeholder, such as Mailchimp's, Mailgun's or ERB's. The provider
    does not fill it in, so recipients get the placeholder itself. It is also found when escaped,
    percent-encoded or split by markup. Forms that also occur in ordinary writing, such as `[city]` or
    `$city`, are reported only if the name is a common field or a key in a sample.""",
    failing="<p>Hello *|FNAME|*</p>",
    passing="<p>Hello {{FNAME}}</p>",
)
STRAY_BRACES = Rule(
    "stray-braces",
    "warning",
    """A tag has a brace too few, a brace too many, or a space between its braces. Recipients then see some or
    all of it as text. `{name}` is reported if a sample has `name`, or a tag in the same text prints it.
    `--fix` repairs the tag where only one repair is possible.""",
    failing="<p>Hello { { name } }</p>",
    passing="<p>Hello {{name}}</p>",
)
MALFORMED_URL = Rule(
    "malformed-url",
    "warning",
    """The start of a web address, such as `https://`, is doubled, mistyped or missing, so it leads nowhere.
    Addresses are checked both as they are written and as each sample renders them.""",
    failing={"content.html": '<a href="https://{{{url}}}">Reset</a>', **_URL},
    passing={"content.html": '<a href="{{{url}}}">Reset</a>', **_URL},
)
MOJIBAKE = Rule(
    "mojibake",
    "warning",
    """Text was once read in the wrong charset and saved that way, so readers see garbled characters. Each
    body or header gets one finding, which says how many places are garbled.""",
    failing="<p>Weâ€™re open</p>",
    passing="<p>We’re open</p>",
)
LITERAL_ENTITY = Rule(
    "literal-entity",
    "warning",
    """Readers would see an HTML entity, such as `&amp;`, instead of its character. That happens in a subject,
    a header or a text part, which are not HTML, and in HTML where the entity is escaped twice. Kit puts
    inline snippets into HTML, so they are checked as HTML.""",
    failing={"content.txt": "Fish &amp; chips"},
    passing={"content.txt": "Fish & chips"},
)
BLANK_MESSAGE = Rule(
    "blank-message",
    "warning",
    """A body has nothing that a reader could see, or a body or subject comes out blank with one of the
    samples. A snippet may be blank on purpose, so it is reported only if it is a whole HTML document.""",
    failing="<html><body><p>&nbsp;</p></body></html>",
    passing="<html><body><p>Hello</p></body></html>",
)
WRONG_FORMAT = Rule(
    "wrong-format",
    "warning",
    """A body is not HTML or plain text, but another kind of file. Examples are RTF, MJML that was not
    compiled, a word processor's XML, JSON and a whole MIME message. The provider does not convert it, so
    readers get the raw file.""",
    failing="<mjml><mj-body><mj-text>Hello</mj-text></mj-body></mjml>",
    passing="<p>Hello</p>",
)
TRANSLATION_DRIFT = Rule(
    "translation-drift",
    "warning",
    """A translation that is maintained by hand uses different values or snippets from its original. Items
    count as translations when their ids differ only by a language code, such as `hi-en` and `hi-pt-br`. The
    original is the one in `[build] language`, or else the one with no code, or else the one that most of the
    others agree with. A code that is also a word, as in `user-id` or `how-to`, is taken for a language only
    if another of the items has a code that is not a word.""",
    failing={**_ENGLISH, "snippets/hi-fr/content.html": "<p>Bonjour {{nom}}</p>"},
    passing={**_ENGLISH, "snippets/hi-fr/content.html": "<p>Bonjour {{name}}</p>"},
)

RULES = tuple(value for value in dict(globals()).values() if isinstance(value, Rule))
