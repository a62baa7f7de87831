"""Lists MJML's components: the attributes of each, and what it may contain."""

import re


def _box(*prefixes: str) -> str:
    return " ".join(
        f"{name}{side}" for name in prefixes for side in ("", "-top", "-right", "-bottom", "-left")
    )


_PADDING, _BORDER = _box("padding"), _box("border")
_CONTAINED = f"{_PADDING} container-background-color"
_FONT = "color font-family font-size font-weight"
_TYPE = f"{_FONT} font-style line-height text-decoration"
_LINK = "href rel target"
_SECTION = f"""{_PADDING} {_BORDER} border-radius background-color background-url background-repeat
    background-size background-position background-position-x background-position-y direction full-width
    gutter text-align text-padding"""
_ACCORDION = """border font-family icon-align icon-width icon-height icon-position icon-wrapped-url
    icon-wrapped-alt icon-unwrapped-url icon-unwrapped-alt"""
_SOCIAL = f"{_TYPE} align border border-radius icon-size icon-height icon-padding text-padding vertical-align"

_ATTRIBUTES = {
    "mjml": "lang dir owa",
    "mj-head": "",
    "mj-attributes": "",
    "mj-breakpoint": "width",
    "mj-font": "name href",
    "mj-preview": "",
    "mj-style": "inline",
    "mj-title": "",
    "mj-include": "path type css-inline",
    "mj-raw": "position",
    "mj-body": "width background-color id",
    "mj-wrapper": f"{_SECTION} gap",
    "mj-section": _SECTION,
    "mj-hero": f"""{_box("padding", "inner-padding")} mode height background-color background-url
        background-width background-height background-position border-radius inner-background-color
        vertical-align""",
    "mj-group": "background-color direction vertical-align width",
    "mj-column": f"""{_box("padding", "border", "inner-border")} background-color border-radius direction
        inner-background-color inner-border-radius vertical-align width""",
    "mj-text": f"""{_CONTAINED} {_TYPE} align background-color height letter-spacing text-transform
        vertical-align""",
    "mj-button": f"""{_CONTAINED} {_TYPE} {_BORDER} {_LINK} align background-color border-radius height name
        title inner-padding letter-spacing text-transform text-align vertical-align width""",
    "mj-image": f"""{_CONTAINED} {_BORDER} {_LINK} alt name src srcset sizes title align border-radius
        fluid-on-mobile width height max-height font-size usemap""",
    "mj-divider": f"{_CONTAINED} border-color border-style border-width width align",
    "mj-spacer": f"{_CONTAINED} {_BORDER} height",
    "mj-table": f"""{_CONTAINED} {_FONT} align border cellpadding cellspacing line-height role table-layout
        vertical-align width""",
    "mj-social": f"{_CONTAINED} {_SOCIAL} inner-padding mode table-layout",
    "mj-social-element": f"""{_PADDING} {_SOCIAL} {_LINK} icon-position background-color name src srcset sizes
        alt title""",
    "mj-navbar": f"""{_box("padding", "ico-padding")} align base-url hamburger ico-align ico-open ico-close
        ico-color ico-font-size ico-font-family ico-text-transform ico-text-decoration ico-line-height""",
    "mj-navbar-link": f"{_PADDING} {_TYPE} {_LINK} name letter-spacing text-transform",
    "mj-accordion": f"{_CONTAINED} {_ACCORDION}",
    "mj-accordion-element": f"{_ACCORDION} background-color",
    "mj-accordion-title": f"{_PADDING} {_FONT} background-color",
    "mj-accordion-text": f"{_PADDING} {_FONT} background-color letter-spacing line-height",
    "mj-carousel": f"""{_CONTAINED} align border-radius icon-width left-icon right-icon thumbnails tb-border
        tb-border-radius tb-hover-border-color tb-selected-border-color tb-width""",
    "mj-carousel-image": f"{_LINK} alt title src thumbnails-src border-radius tb-border tb-border-radius",
}
ATTRIBUTES = {name: frozenset([*own.split(), "mj-class", "css-class"]) for name, own in _ATTRIBUTES.items()}
# These stand in mj-attributes, and take the attributes of any component.
DEFAULTS = dict.fromkeys(("mj-all", "mj-class"), frozenset().union(*ATTRIBUTES.values()))

_CONTENT = """mj-text mj-button mj-image mj-divider mj-spacer mj-table mj-social mj-navbar mj-accordion
    mj-carousel mj-raw"""
_CHILDREN = {
    "mjml": "mj-head mj-body mj-raw",
    "mj-head": "mj-attributes mj-breakpoint mj-font mj-preview mj-style mj-title mj-raw",
    "mj-body": "mj-section mj-wrapper mj-hero mj-raw",
    "mj-wrapper": "mj-section mj-hero mj-raw",
    "mj-section": "mj-column mj-group mj-raw",
    "mj-group": "mj-column mj-raw",
    "mj-column": _CONTENT,
    "mj-hero": _CONTENT,
    "mj-social": "mj-social-element mj-raw",
    "mj-navbar": "mj-navbar-link mj-raw",
    "mj-accordion": "mj-accordion-element mj-raw",
    "mj-accordion-element": "mj-accordion-title mj-accordion-text",
    "mj-carousel": "mj-carousel-image",
}
CHILDREN = {name: children.split() for name, children in _CHILDREN.items()}
# Any of the components that these hold compiles in any of them, though not to a sound layout.
LAYOUT = ("mj-body", "mj-wrapper", "mj-section", "mj-group", "mj-column", "mj-hero")
# What these hold is HTML, CSS or text, and not components.
HOLDS_TEXT = frozenset(
    {"mj-text", "mj-button", "mj-table", "mj-raw", "mj-style", "mj-title", "mj-preview"}
    | {"mj-social-element", "mj-navbar-link", "mj-accordion-title", "mj-accordion-text"}
)

# The names of the attributes that hold sizes, and what a size looks like.
SIZE_NAME = re.compile(r"padding|(?:width|height|font-size|icon-size|letter-spacing|gap|gutter)$")
SIZE = re.compile(r"(?:(?:-?[\d.]+(?:px|%|em)|0|auto)\s*){1,4}")
COLOR = re.compile(r"#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})|[a-z]+(?:\(.*\))?", re.I)
_SIDES = ("left", "center", "right", "justify")
CHOICES = {
    **dict.fromkeys(("align", "text-align", "ico-align"), _SIDES),
    **dict.fromkeys(("vertical-align", "icon-align"), ("top", "middle", "bottom")),
    "direction": ("ltr", "rtl"),
    "background-repeat": ("repeat", "no-repeat"),
    "full-width": ("full-width", "false"),
    "icon-position": ("left", "right"),
    "inline": ("inline",),
    "position": ("file-start",),
    "thumbnails": ("visible", "hidden", "supported"),
    "type": ("mjml", "html", "css"),
}
