"""Runs every check on one Kit snippet: its key, body files, syntax, references, names and samples."""

from __future__ import annotations

import posixpath
from bisect import bisect_left
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice

from proofpost.model.common_rules import (
    EDITOR_DAMAGE,
    MALFORMED_URL,
    MISSING_CONTENT,
    RENDER_FAILURE,
    SYNTAX_ERROR,
    UNKNOWN_VARIABLE,
)
from proofpost.model.findings import Finding, has_errors
from proofpost.model.source import Source
from proofpost.project.items import Item, Sample
from proofpost.project.layout import BODY_FILES
from proofpost.providers.base import CheckContext
from proofpost.providers.content.bodies import check_blank_samples
from proofpost.providers.content.check import check_written
from proofpost.providers.content.texts import Written
from proofpost.providers.content.urls import check_rendered_urls
from proofpost.providers.kit.checks.dialect import DIALECT, written
from proofpost.providers.kit.fields import PARTS, body_of, is_likely_key, likely_key, type_of
from proofpost.providers.kit.language.expression import Path, paths, tokens
from proofpost.providers.kit.language.known_names import ADDRESSES, FILTERS, SUBSCRIBER_FIELDS, VARIABLES
from proofpost.providers.kit.language.scanner import OUTPUT, Tag
from proofpost.providers.kit.language.syntax import parse
from proofpost.providers.kit.reference_checks import check_references
from proofpost.providers.kit.rules import SNIPPET_TYPE, UNKNOWN_FILTER, UNLIKELY_KEY
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted

_SYNTAX_RULES = (SYNTAX_ERROR.name, EDITOR_DAMAGE.name)
_FAILURE_HINT = "Correct the tag. If real data never looks like this, correct the sample instead."


def check_snippet(item: Item, context: CheckContext) -> Iterator[Finding]:
    if not is_likely_key(item.key.id):
        message = f"Kit is unlikely to give a new snippet the key {quoted(item.key.id)}"
        hint = "If Kit already has this key, keep it, since emails use it. "
        hint += (
            f"Otherwise sync will not create it, so rename the folder to {quoted(likely_key(item.key.id))}."
        )
        if item.metadata.get("pulled"):
            hint = "Kit has this key and emails use it, so keep it. "
            hint += 'To hide this warning, add "lint": {"ignore": ["unlikely-key"]} to snippet.json.'
        yield UNLIKELY_KEY.on(item.main_path, message, hint)
    yield from _body_faults(item)
    if (source := body_of(item)) is None:
        return
    parsed = parse(source)
    findings = [*parsed.findings, *check_references(item, source, context)]
    yield from findings
    text = written(source, PARTS[type_of(item)], parsed.tags)
    yield from check_written(text, item, DIALECT, parsed.findings)
    yield from _doubled_schemes(item, source, text, parsed.tags)
    # One more than is shown, so that the report says there are more.
    unknown = list(islice(_unknown_names(item, source, parsed.tags, findings), limits.FINDINGS_PER_FILE + 1))
    yield from unknown
    if item.samples and not has_errors(findings):
        yield from _sample_faults(item, source, text, context, may_be_blank=not unknown)


def _body_faults(item: Item) -> Iterator[Finding]:
    snippet_type = type_of(item)
    part, files = PARTS[snippet_type], item.folder.files
    others = [other for other, source in item.bodies.items() if other != part and source.text.strip("\n")]
    for other in others:
        message = f"a snippet of type {snippet_type} cannot have {posixpath.basename(files[other])}"
        hint = f"Kit stores only {BODY_FILES[part]}. Move what you need there, then remove this file."
        if part not in files:
            hint = f"Rename this file to {BODY_FILES[part]}, or change snippet_type."
        yield SNIPPET_TYPE.on(files[other], message, hint)
    if part not in files and not others and item.is_whole:
        names = BODY_FILES[part] if "snippet_type" in item.metadata else "content.txt or content.html"
        yield MISSING_CONTENT.on(
            item.main_path, "this snippet has no body", item.folder.how_to_refill or f"Add {names}."
        )
    elif part in item.bodies and not item.bodies[part].text.strip() and not others:
        hint = "Kit may refuse it. If not, every email that uses it gets nothing in its place."
        yield MISSING_CONTENT.on(files[part], "this snippet is empty", hint, severity="warning")


def _doubled_schemes(item: Item, source: Source, text: Written, tags: Sequence[Tag]) -> Iterator[Finding]:
    """A scheme before one of Kit's own addresses. Where a sample has that value, its rendering shows this."""
    for tag in tags:
        if tag.markup in ADDRESSES and source.text.endswith(("http://", "https://"), 0, tag.start):
            is_sampled = any(tag.markup in sample.data for sample in item.samples)
            if not is_sampled and text.region(tag.start) not in ("comment", "code"):
                scheme = source.text[source.text.rindex("http", 0, tag.start) : tag.start]
                message = f"{quoted(tag.markup)} is a whole address, so the link would start with two schemes"
                hint = f"Remove the {quoted(scheme)} before it."
                yield MALFORMED_URL.at(source, tag.start, tag.end, message, hint)


def _unknown_names(
    item: Item, source: Source, tags: Sequence[Tag], faults: Sequence[Finding]
) -> Iterator[Finding]:
    # The words of a tag that does not parse are not known to be names at all.
    broken = sorted((f.line, f.column) for f in faults if f.severity == "error" and f.rule in _SYNTAX_RULES)
    tokenized = [(tag, tokens(tag)) for tag in tags]
    defined = {token.text for _, found in tokenized for token in found if token.kind == "defined"}
    variables, fields = {*VARIABLES, *defined}, set(SUBSCRIBER_FIELDS)
    for sample in item.samples:
        variables.update(sample.data)
        fields.update(subscriber if isinstance(subscriber := sample.data.get("subscriber"), dict) else ())
    for tag, found in tokenized:
        if broken and _holds_any(source, tag, broken):
            continue
        for token in found:
            if token.kind == "filter" and token.text not in FILTERS:
                message = f"Kit is not known to have the filter {quoted(token.text)}"
                hint = f"Liquid skips an unknown filter. {did_you_mean(token.text, FILTERS)}".strip()
                yield UNKNOWN_FILTER.at(source, *tag.span(token.start, token.end), message, hint)
        for path in paths(found):
            if warning := _unknown_variable(path, variables, fields):
                yield UNKNOWN_VARIABLE.at(source, *tag.span(path.start, path.end), *warning)


def _holds_any(source: Source, tag: Tag, positions: Sequence[tuple[int, int]]) -> bool:
    start, end = source.position(tag.start), source.position(tag.end)
    return bisect_left(positions, start) < bisect_left(positions, end)


def _unknown_variable(path: Path, variables: Set[str], fields: Set[str]) -> tuple[str, str] | None:
    """The message and hint for a variable or subscriber field that Kit is not known to supply."""
    if path.root not in variables:
        hint = f'Did you mean "subscriber.{path.root}"?' if path.root in fields else ""
        hint = hint or did_you_mean(path.root, variables) or "If Kit does supply it, add it to a sample."
        return f"Kit is not known to supply {quoted(path.root)}", f"It would print nothing. {hint}"
    if path.root != "subscriber" or path.key is None or path.key in fields:
        return None
    # Any key may be a custom field, such as last_name or first_name_2, so only a near miss gets a warning.
    if path.key.startswith(tuple(f"{field}_" for field in SUBSCRIBER_FIELDS)):
        return None
    for field in get_close_matches(path.key[:100].lower(), SUBSCRIBER_FIELDS, n=1, cutoff=0.85):
        hint = f"Did you mean {quoted(field)}? If it is a custom field, add it to a sample."
        return f"{quoted(path.key)} is not a known field of a subscriber", hint
    return None


def _sample_faults(
    item: Item, source: Source, text: Written, context: CheckContext, *, may_be_blank: bool
) -> Iterator[Finding]:
    from proofpost.providers.kit.render import render_snippet

    def render(marked: str, sample: Sample) -> str:
        changed = replace(item, bodies={text.part: Source(source.path, marked)})
        return render_snippet(changed, sample.data, context).parts.get(text.part, "")

    renderings = []
    for sample in item.samples:
        rendering = render_snippet(item, sample.data, context)
        renderings += [(sample, output) for output in rendering.parts.values()]
        for failure in rendering.failures.values():
            # A fault in another snippet's own text is reported by that snippet.
            if failure.rule == RENDER_FAILURE.name or failure.path == source.path:
                message = f"with the sample {quoted(sample.name)} of {quoted(item.key.id)}, {failure.message}"
                yield replace(
                    failure, rule=RENDER_FAILURE.name, message=message, hint=failure.hint or _FAILURE_HINT
                )
    tags = parse(source).tags
    yield from check_rendered_urls(text, renderings, [tag for tag in tags if tag.name == OUTPUT], render)
    # Kit prints what it supplies, and a snippet that is managed elsewhere, though a sample does not.
    if may_be_blank and tags and not any(map(_prints_unsampled, tags)):
        yield from check_blank_samples(text, item, renderings)


def _prints_unsampled(tag: Tag) -> bool:
    return tag.name == OUTPUT and any(path.root in VARIABLES - {"subscriber"} for path in paths(tokens(tag)))
