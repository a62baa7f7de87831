"""The rules about translations."""

from proofpost.model.findings import Example, Rule


def _example(translation: str) -> Example:
    return {
        "proofpost.toml": '[build]\nlocales = ["de"]\n',
        "template.json": '{"subject": "Welcome", "from": "hello@example.com"}',
        "source.html": '<p>[% trans %]Hello {{name or ""}}[% endtrans %]</p>',
        "content.html": None,
        "locales/de.po": 'msgid "Welcome"\nmsgstr "Willkommen"\n\n'
        f'msgid "Hello {{{{name or \\"\\"}}}}"\nmsgstr {translation}\n',
    }


def _using(snippet_id: str) -> Example:
    return {
        "proofpost.toml": '[build]\nlocales = ["de"]\n',
        "source.html": f'{{{{render_snippet("{snippet_id}")}}}}',
        "content.html": None,
        "snippets/footer/source.html": "<p>[% trans %]Goodbye[% endtrans %]</p>",
    }


_TRANSLATED = _example('"Hallo {{name or \\"\\"}}"')

MISSING_TRANSLATION = Rule(
    "missing-translation",
    "warning",
    """A string has no translation, or one that is marked fuzzy. The translated email has the source's words
    in its place.""",
    failing=_example('""'),
    passing=_TRANSLATED,
)
TRANSLATION_TAGS = Rule(
    "translation-tags",
    "error",
    """A translation drops, adds or misspells a tag, or changes what is inside a condition or loop. Values
    may change places, and the fallback text in a tag may be translated. A line break in a subject is refused
    too.""",
    failing=_example('"Hallo {{nmae or \\"\\"}}"'),
    passing=_TRANSLATED,
    essential=True,
)
INVALID_CATALOGUE = Rule(
    "invalid-catalogue",
    "error",
    """A catalogue is not a valid .po file, or holds the markers of an unfinished merge. `build` leaves the
    file as it is, and builds nothing in that language.""",
    failing=_example('"Hallo'),
    passing=_TRANSLATED,
    essential=True,
)

TRANSLATION_MARKUP = Rule(
    "translation-markup",
    "warning",
    """A translation leaves an HTML element, tag or comment open, or closes an element that it did not open.
    The rest of the email may then be bold, be part of a link, or be hidden. Whole elements may be added or
    dropped. Typographic quotes around an attribute's value are reported too, since they break a link.""",
    failing=_example('"<b>Hallo {{name or \\"\\"}}"'),
    passing=_example('"<b>Hallo</b> {{name or \\"\\"}}"'),
)
UNTRANSLATED_SNIPPET = Rule(
    "untranslated-snippet",
    "warning",
    """A translated email uses a snippet in the sources' language, although that snippet is translated too.
    `build` changes no tag, so the source must name the translation, by `[[ locale_suffix ]]`.""",
    failing=_using("footer"),
    passing=_using("footer[[ locale_suffix ]]"),
)

RULES = (MISSING_TRANSLATION, TRANSLATION_TAGS, INVALID_CATALOGUE, TRANSLATION_MARKUP, UNTRANSLATED_SNIPPET)
