"""Checks that a template has a text part and a way to unsubscribe."""

from __future__ import annotations

import re
from collections.abc import Iterator

from proofpost.linting.quality.faults import findings_by_cause
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.mask import unescaped
from proofpost.linting.quality.rules import MISSING_TEXT_PART, MISSING_UNSUBSCRIBE
from proofpost.model.findings import Finding
from proofpost.model.version import Version
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext, Provider

_WORDS = (
    *("unsub", "opt out", "opt-out", "opt_out", "optout", "preferences", "stop receiving", "stop these"),
    *("manage subscription", "manage your subscription", "email settings", "notification settings"),
    *("abmeld", "abbestell", "austragen", "désabonn", "desabonn", "désinscri", "desinscri", "de baja"),
    *("cancelar suscri", "cancelar la suscri", "cancelar tu suscri", "cancelar su suscri", "desuscri"),
    *("descadastr", "cancelar inscri", "cancelar a inscri", "cancelar assinatura", "disiscri"),
    *("annulla l'iscrizione", "annulla iscrizione", "afmeld", "uitschrijv", "avregistrer", "avprenumer"),
    *("avmeld", "peruuta tilaus", "wypisz", "odhlásit", "leiratkoz", "dezabon", "abonelikten"),
    *("berhenti berlangganan", "hủy đăng ký", "отпис", "відпис", "退订", "退訂", "取消订阅", "取消訂閱"),
    *("配信停止", "配信解除", "購読解除", "수신거부", "수신 거부", "إلغاء الاشتراك"),
)
# The longest word of each phrase. A text with none of them needs no closer look.
_STEMS = tuple(dict.fromkeys(max(phrase.split(), key=len) for phrase in _WORDS))
_HEADER = re.compile(r"^list-unsubscribe:", re.I | re.M)
# "To unsubscribe, <a>click here</a>": the word may be this many tokens away from its link.
_NEARBY = 4
_LINKS = ("a", "area", "v:roundrect")


def check_text_part(
    item: Item, document: Document, provider: Provider, context: CheckContext
) -> Iterator[Finding]:
    version = provider.version(item)
    if version.get("email_rfc822"):
        rendering = provider.render(item, {}, context)
        if "text" in rendering.parts or rendering.failures:
            return
        hint = "Add a text/plain alternative that says the same, for mail clients that show no HTML."
    elif version.get("text") or not version.get("html"):
        return
    else:
        hint = "Add a content.txt that says the same, for mail clients that show no HTML."
    yield MISSING_TEXT_PART.at(document.text, 0, 0, "this template has HTML but no text part", hint)


def check_unsubscribe(
    item: Item, document: Document | None, provider: Provider, context: CheckContext
) -> Iterator[Finding]:
    version = provider.version(item)
    if version.get("options", {}).get("transactional") or _has_header(version):
        return
    if document and document.tokens:
        text, found = document.text, document.has_unknown_snippet or _html_has_link(document)
    elif version.get("text") and not version.get("html"):
        text, found = item.bodies["text"], _text_has_link(version, provider, context)
    else:
        return
    if found or _sample_has_link(item, provider, context):
        return
    hint = (
        "Marketing mail needs one. "
        'If this is not marketing, set "transactional": true under "options" in template.json.'
    )
    message = "this template has no unsubscribe link"
    if document and (tags := document.tree.named("unsubscribe")):
        hint = f"<unsubscribe> is another service's tag, and makes no link at {provider.title}. Use <a href>."
        yield from findings_by_cause(
            text, [document.fault(MISSING_UNSUBSCRIBE, tags[0].token, message, hint)]
        )
    else:
        yield MISSING_UNSUBSCRIBE.at(text, 0, 0, message, hint)


def _says_unsubscribe(text: str) -> bool:
    plain = " ".join(unescaped(text).lower().split())
    return any(map(plain.__contains__, _WORDS))


def _has_header(version: Version) -> bool:
    head = version.get("email_rfc822", "").partition("\n\n")[0]
    return "list-unsubscribe" in map(str.lower, version.get("headers", ())) or bool(_HEADER.search(head))


def _html_has_link(document: Document) -> bool:
    sources = {tag.source for markup in document.markups for tag in markup.tags}
    if _says_unsubscribe(" | ".join(sources)):
        return True
    tokens = document.tokens
    if document.text.text.rfind("nsubscribe") < 0 and not _has_a_stem(document):
        return False
    # The link is usually at the foot.
    for index in reversed(range(len(tokens))):
        token = tokens[index]
        if token.element and token.audience and token.element.name in _LINKS:
            nearby = tokens[max(index - _NEARBY, 0) : index + _NEARBY + 1]
            words = [t.element.get("alt") if t.element else t.value for t in nearby if t.kind != "style"]
            if token.element.may_have("href") and _says_unsubscribe(" ".join([token.element.tag, *words])):
                return True
    return False


def _has_a_stem(document: Document) -> bool:
    written = [e.tag if e.name in _LINKS else e.attributes.get("alt", "") for e in document.elements]
    written += {token.value for token in document.tokens if token.kind != "style"}
    # Each distinct word is searched once, since links and sentences repeat most of theirs.
    words = set(unescaped(" ".join(written)).lower().replace("/", " ").split())
    return any(map(" ".join(words).__contains__, _STEMS))


def _text_has_link(version: Version, provider: Provider, context: CheckContext) -> bool:
    uses = provider.uses(version)
    snippets = [context.snippets.get(name) for name in sorted(uses.ids)]
    if uses.computed or _says_unsubscribe(version.get("text")):
        return True
    return any(not item or _says_unsubscribe(provider.version(item).get("text", "")) for item in snippets)


def _sample_has_link(item: Item, provider: Provider, context: CheckContext) -> bool:
    """Whether a sample brings the link, as dynamic content or as the value of an address."""
    for sample in item.samples:
        if _says_unsubscribe(sample.file.source.text):
            parts = provider.render(item, sample.data, context).parts
            if _says_unsubscribe(parts.get("html") or parts.get("text", "")):
                return True
    return False
