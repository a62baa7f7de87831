"""What the loss of a feature means to a reader. The support table says only who lacks it."""

from proofpost.linting.quality.markup.elements import names

# Nobody sees these go, or a fallback is part of how they are written.
HARMLESS = names(
    """css-accent-color css-at-media-device-pixel-ratio css-at-media-hover css-at-media-prefers-reduced-motion
    css-at-supports css-border-spacing css-box-sizing css-clear css-color-scheme css-cursor css-empty-cells
    css-font-kerning css-hyphenate-character css-hyphenate-limit-chars css-hyphens css-orphans
    css-outline-offset css-overflow css-overflow-wrap css-resize css-table-layout css-text-decoration-skip-ink
    css-text-wrap css-transition css-user-select css-widows css-word-break css-word-wrap html-input-hidden"""
)

# A detail of another feature is worth a finding only for the clients that have that feature.
DETAIL_OF = {
    **dict.fromkeys(
        names("css-align-items css-flex-direction css-flex-wrap css-gap css-justify-content"),
        "css-display-flex",
    ),
    **dict.fromkeys(
        (f"css-background-{detail}" for detail in names("blend-mode clip origin position repeat size")),
        "css-background-image",
    ),
    **dict.fromkeys(names("css-inset css-left-right-top-bottom css-z-index"), "css-position"),
    "css-at-keyframes": "css-animation",
    "css-grid-template": "css-display-grid",
    "css-object-position": "css-object-fit",
}

# Outlook's stand-in for a feature: one of these elements, in code that is meant for it.
OUTLOOK_FALLBACKS = {
    **dict.fromkeys(
        names("css-background-image css-linear-gradient css-radial-gradient html-background"),
        names("v:fill v:image v:imagedata"),
    ),
    **dict.fromkeys(
        names("css-display-flex css-display-grid css-float css-max-width css-min-width"), names("table td")
    ),
    "css-border-radius": names("v:roundrect v:oval"),
}

# The attribute that does the same job.
ATTRIBUTE_FALLBACKS = {"css-float": "align", "css-min-height": "height", "css-min-width": "width"}

_TABLES = "Lay it out with a table."
_PLAIN_VALUE = "Put a plain value for the same property before it."
_BACKGROUND = (
    "Set a background colour that the text can be read on. Outlook for Windows takes an image as VML."
)
_PAGE = "Link to a web page instead."

# Without these, content is lost or the layout falls apart. Each has the way out.
BREAKING = {
    **dict.fromkeys(
        names(
            """css-align-items css-display-flex css-display-grid css-flex-direction css-flex-wrap css-gap
            css-grid-template css-inset css-justify-content css-left-right-top-bottom css-position"""
        ),
        _TABLES,
    ),
    **dict.fromkeys(
        names(
            """css-function-clamp css-function-light-dark css-function-max css-function-min css-modern-color
            css-unit-calc css-unit-rem css-unit-vh css-unit-vmax css-unit-vmin css-unit-vw css-variables"""
        ),
        _PLAIN_VALUE,
    ),
    **dict.fromkeys(
        names("css-block-inline-size css-margin-inline-block css-padding-inline-block"),
        "Use the physical properties, such as width and padding-left.",
    ),
    **dict.fromkeys(names("css-background-image html-background"), _BACKGROUND),
    **dict.fromkeys(
        names(
            """html-audio html-button-reset html-button-submit html-dialog html-form html-input-checkbox
            html-input-radio html-input-reset html-input-submit html-input-text html-object html-select
            html-textarea html-video"""
        ),
        _PAGE,
    ),
    **dict.fromkeys(
        names("html-svg image-avif image-heif image-ico image-mp4 image-svg image-tiff image-webp"),
        "Use PNG, JPEG or GIF.",
    ),
    "css-margin": "Use padding, or rearrange the table.",
    "css-max-width": "Wrap the element in a table of that width, inside <!--[if mso]>.",
    "css-rgb": "Write the colour in hex. Gmail drops the whole style that holds it.",
    "html-base": "Write each address in full.",
    "html-hidden": "Use display: none and mso-hide: all.",
    "html-style": "Keep <style> in <head>, and inline what matters.",
    "image-base64": "Host the image.",
}

ADVICE = {
    **BREAKING,
    **dict.fromkeys(
        names("css-conic-gradient css-linear-gradient css-radial-gradient"), "Set a background-color too."
    ),
    "css-at-font-face": "The next font in the stack is used.",
    "css-at-media-prefers-color-scheme": "A client without it may choose dark colours of its own.",
    "css-border-radius": "Corners are square there.",
    "css-float": "Add an align attribute to the image or table.",
    "css-rgba": _PLAIN_VALUE,
    "html-semantics": "Put the styles on a <div> or a cell.",
}
