"""Finds bodies that are not an email: another kind of file, or nothing that a reader could see."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from proofpost.model.common_rules import BLANK_MESSAGE, WRONG_FORMAT
from proofpost.model.findings import Finding
from proofpost.project.items import Item, Sample
from proofpost.providers.content.texts import Written, compiled, matches_at
from proofpost.util.wording import listed, quoted

_EXPORT = "Export the email as HTML or plain text, and save that here."
_COMPILE = "Compile it, and save the HTML here."
_XML = r"(?:<\?[^<>]*>\s*)*"
# How each kind of file starts, what it is, and what to do.
_FORMATS = (
    (r"\{\\rtf\d", "Rich Text (RTF)", "Convert it to plain text in your editor, and save that here."),
    (r"%!PS", "a PostScript file", _EXPORT),
    (rf"{_XML}<(?:w:(?:wordD|d)ocument|pkg:package|office:document)\b", "a word processor's XML", _EXPORT),
    (
        r"(?=(?:.+\n){0,200}?(?i:MIME-Version: 1|Content-Type: \w+/))[A-Z][A-Za-z-]+: ",
        "a whole MIME message, headers included",
        "Save only its decoded HTML or text here.",
    ),
    (
        r"(?s:\{\s*\"(?=.{0,2000}?(?:content|html|text|body|results|subject)\"\s*:)[^\"\n]+\"\s*:.*\}\s*\Z)",
        "JSON",
        "Save only the body that it holds here, without JSON's escapes.",
    ),
    (
        r'(?s:"\s*<(?i:!doctype|html|table|div)\b.*>(?:\\[nr]|\s)*",?\s*\Z)',
        "HTML in quotes, as JSON or a program holds it",
        "Save the HTML itself here, without the quotes around it and any escapes.",
    ),
    (
        r"```(?i:html|mjml|xml)?\n\s*<",
        "HTML in a Markdown code block",
        "Remove the lines of backticks around it.",
    ),
    (r"import [^\n]+ from [\"']|doctype html\n", "the source code of an email", _COMPILE),
    (
        r"---\n\w+: [^\n]*\n(?:[^\n]+\n){0,50}?---\n",
        "an email builder's source file, with front matter",
        _COMPILE,
    ),
    (r"<container\b[^<>]*>\s*<(?:row|spacer|wrapper)\b", "Inky, the source for Foundation", _COMPILE),
    (r"(?:undefined|null|\[object \w+\])\s*\Z", "what a script prints for a missing value", _EXPORT),
    (r"&lt;(?i:!doctype|html)\b", "HTML that has been escaped", "Save the HTML itself here, with < and >."),
)
_ANY_FORMAT = r"\s*(?!<(?:!|html|table|div|p\b))(?=[{%<A-Zidun&[\"`-])"
_DOCUMENT = r"(?i)\s*<(?:!doctype html|html[\s>])"
_INVISIBLE = r"[\s\u00ad\u034f\u200b-\u200d\u2060\ufeff]+"
# An element that is not listed, or that has a background, may show something by itself.
_UNSEEN_HTML = (
    rf"(?i){_INVISIBLE}|&(?:nbsp|zwnj|shy|#160|#xa0|#847|#820[34]);|<!--(?!\[if)(?s:.*?)-->"
    r"|<(title|style|script)\b[^<]*(?:<!--[^<]*)?</\1>"
    r"|<(?:!doctype|/?(?:html|head|body|meta|link|p|div|span|br|center|table|tbody|tr|td|h\d"
    r"|[abiu]|em|strong|font|o:p|ul|ol|main|section|article)\b)(?![^<>]*url\(|[^<>]*background=)[^<>]*>"
)
_STYLED = r"(?i)<(?!(?:p|div|span|html|head|body)>|br\b|[/!])"


def wrong_format(written: Written) -> Finding | None:
    text = written.text.text
    if candidate := compiled(_ANY_FORMAT).match(text):
        for pattern, what, hint in _FORMATS:
            if compiled(pattern).match(text, start := candidate.end()):
                message = f"this body is {what}, which would be sent without being converted"
                return WRONG_FORMAT.at(written.text, start, start + 1, message, hint)
    for match in matches_at("j", r"j(?<=<mj)(?:ml|-[a-z]+)(?=[\s>/])", text):
        if not written.region(match.start()) and (written.is_html or text.lstrip().startswith("<")):
            hint = "Keep the MJML in source.mjml instead, and run `proofpost build` to compile it."
            message = "this is MJML, which mail clients cannot show"
            return WRONG_FORMAT.at(written.text, match.start() - 2, match.end(), message, hint)
    if written.part == "text" and (document := compiled(_DOCUMENT).match(text)):
        message, hint = (
            "this plain-text body is an HTML document",
            "Readers would see the markup. Move it to the HTML part, and write plain text here.",
        )
        return WRONG_FORMAT.at(written.text, text.index("<"), document.end(), message, hint)
    if written.is_html and (start := text.find('=3D"', 0, 2000)) >= 0 and "=\n" in text:
        message = "this HTML is still in quoted-printable, the encoding of a message's raw source"
        hint = "Decode it, as `python -m quopri -d` does, and save the result here."
        return WRONG_FORMAT.at(written.text, start, start + 3, message, hint)
    return None


def is_blank(text: str, *, is_html: bool) -> bool:
    if is_html and "<img" in text:
        return False
    match, position = compiled(_UNSEEN_HTML if is_html else _INVISIBLE).match, 0
    while unseen := match(text, position):
        position = unseen.end()
    return position == len(text)


def check_blank(written: Written, item: Item) -> Iterator[Finding]:
    text = written.text.text
    # White space alone is missing-content, unless another part has something.
    if (
        written.tags
        or not _is_whole(item, text)
        or not any(body.text.strip() for body in item.bodies.values())
    ):
        return
    # Outside a whole page, an empty element with a style may be a rule or a block of colour.
    if is_blank(text, is_html=written.is_html) and ("</body" in text or not compiled(_STYLED).search(text)):
        hint = "Write its content, or remove this part."
        yield BLANK_MESSAGE.at(written.text, 0, 0, "this body has nothing that a reader could see", hint)


def check_blank_samples(
    written: Written, item: Item, renderings: Sequence[tuple[Sample, str]]
) -> Iterator[Finding]:
    names = [
        quoted(sample.name)
        for sample, output in renderings
        if _is_whole(item, output) and is_blank(output, is_html=written.is_html)
    ]
    if names:
        what = "subject" if written.part == "header" else "body"
        message = f"with the sample{'s' if names[1:] else ''} {listed(names)}, this {what} shows nothing"
        hint = "Add an else branch or a default for this case, or correct the sample."
        yield BLANK_MESSAGE.at(written.text, 0, 0, message, hint)


def _is_whole(item: Item, text: str) -> bool:
    """Whether the text is all that is sent. A snippet may be a spacer, or be for some readers only."""
    return item.key.kind == "template" or ("<body" in text and "</body" in text)
