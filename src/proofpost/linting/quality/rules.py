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
    """An HTML element is left open, or an end tag has nothing to close. Each mail client repairs that
    differently. The check follows every branch, loop and snippet, and reads conditional comments as Outlook
    does. End tags that HTML makes optional may be left out. A fault that only Outlook sees, and that moves no
    content, is only a note.""",
    failing="{{if vip}}<b>{{end}}Hello</b>",
    passing="{{if vip}}<b>{{end}}Hello{{if vip}}</b>{{end}}",
)
BROKEN_MARKUP = _html_rule(
    "broken-markup",
    "warning",
    """An HTML tag lacks its `>`, an attribute has a quote too few or too many, or a space breaks a comment.
    What follows is misread, so a link or an image is lost, or Outlook skips the code that is meant for
    it.""",
    failing=f'<img src="{_LOGO}" alt="Logo" <p>Hello</p>',
    passing=f'<img src="{_LOGO}" alt="Logo"><p>Hello</p>',
)
PLACEHOLDER_LINK = _html_rule(
    "placeholder-link",
    "warning",
    "A link is empty or is still a placeholder, such as `#`, `TODO` or another service's merge tag.",
    failing='<a href="#">Track your order</a>',
    passing='<a href="https://example.com/orders">Track your order</a>',
)
RELATIVE_LINK = _html_rule(
    "relative-link",
    "warning",
    """A link is relative: it does not start with `https://`, `mailto:` or the like. Unlike a web page, an
    email has no address of its own to complete it from, so the link leads nowhere.""",
    failing='<a href="www.example.com">Visit us</a>',
    passing='<a href="https://www.example.com">Visit us</a>',
)
RELATIVE_IMAGE = _html_rule(
    "relative-image",
    "warning",
    """An image's address is relative or empty. It may load on the designer's machine, but not in an inbox.
    Backgrounds in attributes, CSS and VML are checked too.""",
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
    "An image is loaded over `http:`. Some mail clients block it or warn the reader.",
    failing='<img src="http://example.com/logo.png" alt="Logo">',
    passing=f'<img src="{_LOGO}" alt="Logo">',
)
MISSING_TEXT_PART = _html_rule(
    "missing-text-part",
    "note",
    """A template has HTML and no plain text. Text-only mail clients and some smart watches show nothing
    useful, and spam filters count it against the message.""",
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
    shows an empty box. Give a purely decorative image `alt=""`.""",
    failing=f'<img src="{_LOGO}">',
    passing=f'<img src="{_LOGO}" alt="Example Shop">',
)
MISSING_LANG = _accessibility_rule(
    "missing-lang",
    "warning",
    """An HTML document does not name its language, so a screen reader may pronounce it as another. `lang` may
    be on `<html>`, on `<body>` or on an element around the content.""",
    failing="<html><body>Bonjour</body></html>",
    passing='<html lang="fr"><body>Bonjour</body></html>',
)
MISSING_TITLE = _accessibility_rule(
    "missing-title",
    "note",
    """An HTML document has no `<title>`, or an empty one. Screen readers announce the title, and a browser
    shows it on the email's tab.""",
    failing='<html lang="en"><body>Hello</body></html>',
    passing='<html lang="en"><head><title>Welcome</title></head><body>Hello</body></html>',
)
MISSING_TABLE_ROLE = _accessibility_rule(
    "missing-table-role",
    "warning",
    """A table has neither a `role` nor headers, so a screen reader announces its layout as rows and columns
    of data. Each file gets one finding, which says how many tables there are.""",
    failing="<table><tr><td>Hello</td></tr></table>",
    passing='<table role="presentation"><tr><td>Hello</td></tr></table>',
)
EMPTY_LINK_TEXT = _accessibility_rule(
    "empty-link-text",
    "warning",
    """A link has nothing for a screen reader to say. Give it text, an image with `alt`, an `aria-label` or a
    `title`.""",
    failing=f'<a href="https://example.com"><img src="{_LOGO}" alt=""></a>',
    passing=f'<a href="https://example.com"><img src="{_LOGO}" alt="Example Shop"></a>',
)
LOW_CONTRAST = _accessibility_rule(
    "low-contrast",
    "warning",
    """Text has too little contrast with its background. WCAG 2 level AA asks for 4.5:1, or 3:1 for large
    text. Hidden text, text on an image, and colours that data or a stylesheet may change are not checked.
    Each file gets one finding for each colour at fault. The finding is only a note if the contrast is at
    least 3:1, or 2.7:1 for large text, which most people can still read.""",
    failing='<p style="color: #999999; background-color: #ffffff">Small print</p>',
    passing='<p style="color: #767676; background-color: #ffffff">Small print</p>',
)

UNSUPPORTED_FEATURE = _clients_rule(
    "unsupported-feature",
    "warning",
    """A mail client in `[lint] clients` lacks a feature that the content or layout depends on. The facts come
    from caniemail.com, and each file gets one finding for each feature. Code that is hidden from that client
    is not reported, and nor is a feature that has its usual fallback.""",
    failing='<div style="display: flex">Hello</div>',
    passing='<table role="presentation"><tr><td>Hello</td></tr></table>',
)
UNSUPPORTED_STYLE = _clients_rule(
    "unsupported-style",
    "note",
    """A mail client in `[lint] clients` lacks a decorative feature, such as round corners, shadows or web
    fonts. The email looks plainer there, but still works. Ignore this rule to see only what breaks.""",
    failing='<p style="text-shadow: 0 1px 2px #888888">Hello</p>',
    passing='<p style="font-weight: bold">Hello</p>',
)

RULES = tuple(value for value in dict(globals()).values() if isinstance(value, Rule))
