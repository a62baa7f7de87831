"""The rules of the optional groups. Every lint imports this module, so it holds nothing else."""

from functools import partial

from proofpost.model.findings import Rule

_html_rule = partial(Rule, group="html")
_accessibility_rule = partial(Rule, group="accessibility")
_clients_rule = partial(Rule, group="clients")
_LOGO = "https://example.com/logo.png"

UNBALANCED_TAG = _html_rule(
    "unbalanced-tag",
    "warning",
    """An element is left open, or an end tag has nothing to close, on some way through the template. Each
    client repairs that differently. Branches, loops and snippets are followed, the code for Outlook is
    read as Outlook reads it, and the end tags that HTML makes optional may be left out. A fault that only
    Outlook sees is a note where it moves no content.""",
    failing="{{if vip}}<b>{{end}}Hello</b>",
    passing="{{if vip}}<b>{{end}}Hello{{if vip}}</b>{{end}}",
)
BROKEN_MARKUP = _html_rule(
    "broken-markup",
    "warning",
    """A tag lacks its `>`, an attribute has a quote too few or too many, or a space breaks a comment. What
    follows is swallowed, so a link or an image is lost, or Outlook passes over the code meant for it.""",
    failing=f'<img src="{_LOGO}" alt="Logo" <p>Hello</p>',
    passing=f'<img src="{_LOGO}" alt="Logo"><p>Hello</p>',
)
PLACEHOLDER_LINK = _html_rule(
    "placeholder-link",
    "warning",
    """A link is empty or still holds a placeholder, such as `#`, `TODO` or another service's merge tag.""",
    failing='<a href="#">Track your order</a>',
    passing='<a href="https://example.com/orders">Track your order</a>',
)
RELATIVE_LINK = _html_rule(
    "relative-link",
    "warning",
    "A link has no scheme. An email has no address of its own to complete it from, so it leads nowhere.",
    failing='<a href="www.example.com">Visit us</a>',
    passing='<a href="https://www.example.com">Visit us</a>',
)
RELATIVE_IMAGE = _html_rule(
    "relative-image",
    "warning",
    """An image's address is relative or empty. It may load on the designer's machine, but in no inbox.
    Backgrounds in attributes, CSS and VML count too.""",
    failing='<img src="images/logo.png" alt="Logo">',
    passing=f'<img src="{_LOGO}" alt="Logo">',
)
RELATIVE_STYLESHEET = _html_rule(
    "relative-stylesheet",
    "warning",
    """A `<link>` or `@import` names a stylesheet by a relative address. It may load on the designer's
    machine, but the email arrives without those styles.""",
    failing='<link rel="stylesheet" href="styles.css"><p>Hello</p>',
    passing="<style>p { color: #222222 }</style><p>Hello</p>",
)
INSECURE_IMAGE = _html_rule(
    "insecure-image",
    "warning",
    "An image is loaded over `http:`. Some clients block it or warn the reader.",
    failing='<img src="http://example.com/logo.png" alt="Logo">',
    passing=f'<img src="{_LOGO}" alt="Logo">',
)
MISSING_TEXT_PART = _html_rule(
    "missing-text-part",
    "note",
    """A template has HTML and no plain text. Text-only readers and some watches show nothing useful, and spam
    filters count it against the message.""",
    failing="<p>Hello</p>",
    passing={"content.html": "<p>Hello</p>", "content.txt": "Hello"},
)
MISSING_UNSUBSCRIBE = _html_rule(
    "missing-unsubscribe",
    "warning",
    """A template that is not marked transactional has no unsubscribe link, in itself or in its snippets.
    The law of many countries and the large mailbox providers require one in marketing mail.""",
    failing="<p>Our spring sale starts today.</p>",
    passing='<p>Our spring sale starts today.</p><a href="https://example.com/leave">Unsubscribe</a>',
)

MISSING_ALT = _accessibility_rule(
    "missing-alt",
    "warning",
    """An image has no `alt`. A screen reader then reads out its address, and a client that blocks images
    shows an empty box. An image that only decorates takes `alt=""`.""",
    failing=f'<img src="{_LOGO}">',
    passing=f'<img src="{_LOGO}" alt="Example Shop">',
)
MISSING_LANG = _accessibility_rule(
    "missing-lang",
    "warning",
    """A whole document does not name its language, so a screen reader pronounces it in the reader's own.
    `lang` may be on `<html>`, on `<body>` or on an element around the content.""",
    failing="<html><body>Bonjour</body></html>",
    passing='<html lang="fr"><body>Bonjour</body></html>',
)
MISSING_TITLE = _accessibility_rule(
    "missing-title",
    "note",
    """A whole document has no `<title>`, or an empty one. The title names the email to a screen reader, and
    in the tab where it is opened in a browser.""",
    failing='<html lang="en"><body>Hello</body></html>',
    passing='<html lang="en"><head><title>Welcome</title></head><body>Hello</body></html>',
)
MISSING_TABLE_ROLE = _accessibility_rule(
    "missing-table-role",
    "warning",
    """A table has neither a `role` nor headers, so a screen reader announces its layout as rows and columns
    of data. A file gets one finding, which counts the tables.""",
    failing="<table><tr><td>Hello</td></tr></table>",
    passing='<table role="presentation"><tr><td>Hello</td></tr></table>',
)
EMPTY_LINK_TEXT = _accessibility_rule(
    "empty-link-text",
    "warning",
    """A link has nothing for a screen reader to say. Text, an image's `alt`, `aria-label` and `title` all
    name a link.""",
    failing=f'<a href="https://example.com"><img src="{_LOGO}" alt=""></a>',
    passing=f'<a href="https://example.com"><img src="{_LOGO}" alt="Example Shop"></a>',
)
LOW_CONTRAST = _accessibility_rule(
    "low-contrast",
    "warning",
    """Text and its background fall short of WCAG 2 level AA, which asks for 4.5:1, or 3:1 for large text.
    Both colours must be certain: hidden text, text on an image, and colours that data or a stylesheet may
    change are passed over. A file gets one finding for each colour at fault. It is a note where the
    contrast is at least 3:1, or 2.7:1 for large text, which most people can still read.""",
    failing='<p style="color: #999999; background-color: #ffffff">Small print</p>',
    passing='<p style="color: #767676; background-color: #ffffff">Small print</p>',
)

UNSUPPORTED_FEATURE = _clients_rule(
    "unsupported-feature",
    "warning",
    """A client in `[lint] clients` lacks a feature that content or layout depends on. The facts are those of
    caniemail.com, and a file gets one finding for each feature. Code that a client never sees does not count
    against it, nor does a feature that has its usual fallback.""",
    failing='<div style="display: flex">Hello</div>',
    passing='<table role="presentation"><tr><td>Hello</td></tr></table>',
)
UNSUPPORTED_STYLE = _clients_rule(
    "unsupported-style",
    "note",
    """A client in `[lint] clients` lacks a refinement, such as round corners, shadows or web fonts. The email
    looks plainer there, and still works. Ignore this rule to hear only of what breaks.""",
    failing='<p style="text-shadow: 0 1px 2px #888888">Hello</p>',
    passing='<p style="font-weight: bold">Hello</p>',
)

RULES = tuple(value for value in dict(globals()).values() if isinstance(value, Rule))
