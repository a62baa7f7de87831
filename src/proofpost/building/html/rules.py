"""The rules for what inlining CSS, making a text part and compiling MJML would lose. `build` finds them."""

from proofpost.model.findings import Example, Rule


def _source(text: str, setting: str = "inline_css = true", name: str = "source.html") -> Example:
    config = f'[targets.production]\nprovider = "sparkpost"\n\n[build]\n{setting}\n'
    return {"proofpost.toml": config, name: text, "content.html": None}


def _mjml(column: str) -> Example:
    text = f"<mjml><mj-body><mj-section>\n  {column}\n</mj-section></mj-body></mjml>"
    return _source(text, "text = false", "source.mjml")


_RESPONSIVE = """<style>
  p { font-size: 18px }
  @media (max-width: 600px) { p { font-size: 14px%s } }
</style>
<p>Hello</p>"""
_GOLD = "<style>.vip { color: gold }</style>\n"

INLINING_CONFLICT = Rule(
    "inlining-conflict",
    "warning",
    """A rule that has to stay in the style sheet needs `!important` to beat the inlined styles. That holds
    for `@media` rules, states such as `:hover`, styles for Outlook, and selectors such as `:last-child` whose
    match depends on the data. It is reported only where the rule won before inlining.""",
    failing=_source(_RESPONSIVE % ""),
    passing=_source(_RESPONSIVE % " !important"),
)
CLASS_CHOSEN_BY_TAG = Rule(
    "class-chosen-by-tag",
    "warning",
    """A template tag chooses a class that has styles, so they cannot be inlined. Only clients that keep
    `<style>` apply them.""",
    failing=_source(_GOLD + '<p class="{{if vip}}vip{{end}}">Hello</p>'),
    passing=_source(_GOLD + '{{if vip}}<p class="vip">{{else}}<p>{{end}}Hello</p>'),
)
TAG_IN_STYLE_SHEET = Rule(
    "tag-in-style-sheet",
    "warning",
    """A template tag in or around `<style>` decides a declaration, so it cannot be inlined. Only clients
    that keep `<style>` apply it.""",
    failing=_source("<style>p { color: {{color or 'black'}} }</style>\n<p>Hello</p>"),
    passing=_source("<p style=\"color: {{color or 'black'}}\">Hello</p>"),
)
LOCAL_STYLE_SHEET = Rule(
    "local-style-sheet",
    "warning",
    """A `<link>` or `@import` names a file, which is neither inlined nor sent. Include the file in a
    `<style>` element.""",
    failing=_source('<link rel="stylesheet" href="email.css">\n<p>Hello</p>'),
    passing=_source("<style>p { color: black }</style>\n<p>Hello</p>"),
)
TEXT_PART_DIFFERS = Rule(
    "text-part-differs",
    "warning",
    """The text part that `build` makes cannot say the same as the HTML. A tag prints markup or works only in
    HTML, a snippet has no text part, or the data decides whether an element is hidden.""",
    failing=_source("<div>{{{article or ''}}}</div>", "text = true"),
    passing=_source("<div>{{article or ''}}</div>", "text = true"),
)
INVALID_MJML = Rule(
    "invalid-mjml",
    "warning",
    """An MJML component has an attribute or value that MJML does not know, or stands in the wrong parent. It
    still compiles, but probably not to what was meant.""",
    failing=_mjml('<mj-column><mj-text colour="red">Hello</mj-text></mj-column>'),
    passing=_mjml('<mj-column><mj-text color="red">Hello</mj-text></mj-column>'),
)

RULES = (
    INLINING_CONFLICT,
    CLASS_CHOSEN_BY_TAG,
    TAG_IN_STYLE_SHEET,
    LOCAL_STYLE_SHEET,
    TEXT_PART_DIFFERS,
    INVALID_MJML,
)
