"""Runs the HTML transforms on a text, and renders templates."""

import re

import liquid

from proofpost.building.html.transform import transform
from proofpost.providers.kit.provider import PROVIDER as KIT
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import render
from proofpost.providers.sparkpost.provider import PROVIDER as SPARKPOST


def run(source, provider=SPARKPOST, path="templates/a/source.html", files=None, **options):
    return transform(source, provider, path=path, read=(files or {}).get, **options)


def reported(source, problems, files=None):
    """Each problem as its rule, or None for an error, and the text that it points at."""
    texts = {None: source, **(files or {})}
    return [(p.rule and p.rule.name, texts[p.path][p.start : p.end]) for p in problems]


def rendered(text, data, part="html", provider=SPARKPOST):
    if provider is KIT:
        return liquid.render(text, **data)
    return render(parse(text, part), data, lambda _: "")


def tags_of(text, provider=SPARKPOST):
    return [text[tag.start : tag.end] for tag in provider.tags(text)]


def without_styles(html):
    return re.sub(r"""\s*\bstyle=(?:"[^"]*"|'[^']*')""", "", html)
