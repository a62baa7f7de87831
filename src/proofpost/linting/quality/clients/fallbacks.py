"""Lists which unsupported features are harmless, and the fallback to advise for the others."""

from typing import TypeVar

from proofpost.linting.quality.markup.elements import word_set

T = TypeVar("T")


def _by_feature(table: dict[T, str]) -> dict[str, T]:
    """Inverts a table whose values are features, separated by spaces."""
    return {slug: key for key, slugs in table.items() for slug in slugs.split()}


# Nobody notices the loss of these, or a fallback is part of how they are written.
HARMLESS = word_set(
    """css-accent-color css-at-media-device-pixel-ratio css-at-media-hover css-at-media-prefers-reduced-motion
    css-at-supports css-border-spacing css-box-sizing css-clear css-color-scheme css-cursor css-empty-cells
    css-font-kerning css-hyphenate-character css-hyphenate-limit-chars css-hyphens css-orphans
    css-outline-offset css-overflow css-overflow-wrap css-resize css-table-layout css-text-decoration-skip-ink
    css-text-wrap css-transition css-user-select css-widows css-word-break css-word-wrap html-input-hidden"""
)

# A detail of another feature is worth a finding only for the clients that have that feature.
DETAIL_OF = _by_feature(
    {
        "css-display-flex": "css-align-items css-flex-direction css-flex-wrap css-gap css-justify-content",
        "css-background-image": """css-background-blend-mode css-background-clip css-background-origin
            css-background-position css-background-repeat css-background-size""",
        "css-position": "css-inset css-left-right-top-bottom css-z-index",
        "css-animation": "css-at-keyframes",
        "css-display-grid": "css-grid-template",
        "css-object-fit": "css-object-position",
    }
)

# Outlook's stand-in for a feature: one of these elements, in code that is meant for it.
OUTLOOK_FALLBACKS = _by_feature(
    {
        word_set("v:fill v:image v:imagedata"): """css-background-image css-linear-gradient
            css-radial-gradient html-background""",
        word_set("table td"): "css-display-flex css-display-grid css-float css-max-width css-min-width",
        word_set("v:roundrect v:oval"): "css-border-radius",
    }
)

# The attribute that does the same job.
ATTRIBUTE_FALLBACKS = {"css-float": "align", "css-min-height": "height", "css-min-width": "width"}

_PLAIN_VALUE = "As a fallback, set the same property to a plain value just before it."

# Without these features, content is lost or the layout falls apart.
BREAKING = _by_feature(
    {
        "Lay it out with a table.": """css-align-items css-display-flex css-display-grid css-flex-direction
            css-flex-wrap css-gap css-grid-template css-inset css-justify-content css-left-right-top-bottom
            css-position""",
        _PLAIN_VALUE: """css-function-clamp css-function-light-dark css-function-max css-function-min
            css-modern-color css-unit-calc css-unit-rem css-unit-vh css-unit-vmax css-unit-vmin css-unit-vw
            css-variables""",
        "Use the physical properties, such as width and padding-left.": """css-block-inline-size
            css-margin-inline-block css-padding-inline-block""",
        "Set a background colour that the text can be read on. Outlook for Windows needs VML for an image.": (
            "css-background-image html-background"
        ),
        "Link to a web page instead.": """html-audio html-button-reset html-button-submit html-dialog
            html-form html-input-checkbox html-input-radio html-input-reset html-input-submit html-input-text
            html-object html-select html-textarea html-video""",
        "Use PNG, JPEG or GIF.": """html-svg image-avif image-heif image-ico image-mp4 image-svg image-tiff
            image-webp""",
        "Use padding, or rearrange the table.": "css-margin",
        "Wrap the element in a table of that width, inside <!--[if mso]>.": "css-max-width",
        "Write the colour in hex. Gmail drops the whole style that holds it.": "css-rgb",
        "Write each address in full.": "html-base",
        "Use display: none and mso-hide: all.": "html-hidden",
        "Keep <style> in <head>, and inline the styles that matter.": "html-style",
        "Put the image on a web server, and link to it.": "image-base64",
    }
)

ADVICE = BREAKING | _by_feature(
    {
        "Set a background-color too.": "css-conic-gradient css-linear-gradient css-radial-gradient",
        "The next font in font-family is used there.": "css-at-font-face",
        "A client without it may choose dark colours of its own.": "css-at-media-prefers-color-scheme",
        "Corners are square there.": "css-border-radius",
        "Add an align attribute to the image or table.": "css-float",
        _PLAIN_VALUE: "css-rgba",
        "Put the styles on a <div> or a cell.": "html-semantics",
    }
)
