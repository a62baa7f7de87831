"""Renders an item with each of its samples, and reports what would go wrong in a real message."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from proofpost.model.common_rules import RENDER_FAILURE
from proofpost.model.findings import Finding, Rule
from proofpost.project.items import Item, Sample
from proofpost.providers.base import CheckContext
from proofpost.providers.content.bodies import check_blank_samples
from proofpost.providers.content.check import apart_from
from proofpost.providers.content.texts import compiled
from proofpost.providers.content.urls import check_rendered_urls
from proofpost.providers.sparkpost.checks.dialect import written
from proofpost.providers.sparkpost.checks.sizes import utf8_size
from proofpost.providers.sparkpost.language.evaluator import SERVER_VARIABLES
from proofpost.providers.sparkpost.language.nodes import Tag, Template
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import HTML_PARTS, Observer, RenderError
from proofpost.providers.sparkpost.parsed_texts import ParsedText
from proofpost.providers.sparkpost.render import render_text, text_holding
from proofpost.providers.sparkpost.rules import ESCAPED_MARKUP, SUSPICIOUS_EXPRESSION, UNPRINTABLE_VALUE
from proofpost.util.wording import listed, quoted, shorten

# A tag with its end, one that needs none, or an entity. "Ada <ada@example.com>" and "<none>" are not markup.
_MARKUP = (
    r"(?i)</[a-z][a-z0-9]*>|<(?:br|hr|img|a|p|b|i|em|strong|div|span|li)(?:\s[^<>]{0,500})?/?>"
    r"|&(?:[a-z]{2,8}|#\d{2,6});"
)


class SampleResults(NamedTuple):
    """What the samples showed, and the size of the HTML with each."""

    findings: list[Finding]
    html_bytes: dict[str, int]


@dataclass(frozen=True)
class _Event:
    rule: Rule = field(hash=False)
    snippet: str | None
    start: int
    end: int
    message: str
    hint: str


class _Recorder(Observer):
    """Keeps the first event of each kind, so that one missing value is not reported at its every use."""

    def __init__(self) -> None:
        self.events: dict[tuple[str | None, str], _Event] = {}
        self.has_failed = False

    def failed(self, error: RenderError) -> None:
        self.has_failed = True
        # A fault in the source is reported where it is, whatever the data.
        if error.cause != "source":
            event = _Event(RENDER_FAILURE, error.snippet, error.start, error.end, error.message, error.hint)
            self._record(event)

    def printed(self, snippet: str | None, template: Template, tag: Tag, value: Any) -> None:
        if tag.expression and (fault := _printing_fault(template, tag, value)):
            rule, what, hint = fault
            message = f"{quoted(template.source(tag, tag.expression))} {what}"
            self._record(_Event(rule, snippet, *tag.span(tag.expression), message, hint))

    def skipped(self, snippet: str | None, template: Template, tag: Tag) -> None:
        assert tag.expression
        message = f"{quoted(template.source(tag, tag.expression))} is an object, so this loop prints nothing"
        hint = "{{each}} loops over an array. Send one, or read the object's keys by name."
        self._record(_Event(SUSPICIOUS_EXPRESSION, snippet, *tag.span(tag.expression), message, hint))

    def _record(self, event: _Event) -> None:
        self.events.setdefault((event.snippet, event.message), event)


def _printing_fault(template: Template, tag: Tag, value: Any) -> tuple[Rule, str, str] | None:
    if isinstance(value, list):
        return UNPRINTABLE_VALUE, "is an array, which cannot be printed", "Loop over it with {{each …}}."
    if isinstance(value, dict):
        return UNPRINTABLE_VALUE, "is an object, which cannot be printed", "Print one of its keys."
    if not isinstance(value, str) or tag.raw or not tag.expression:
        return None
    raw = f"If you trust the data, write {{{{{{{shorten(template.source(tag, tag.expression))}}}}}}}."
    if tag.start in template.links:
        if "/" not in value or not template.text.endswith("://", 0, tag.start):
            return None
        scheme = quoted(template.text[template.links[tag.start].start : tag.start].rpartition("=")[2])
        if re.match(r"(?i)\s*https?://", value):
            return (
                ESCAPED_MARKUP,
                "is a whole address, so the link would start with two schemes",
                f"Remove the {scheme} before it.",
            )
        hint = (
            "Send a whole address, and print it with no http:// or https:// before it."
            if value[0] == "/"
            else raw
        )
        return ESCAPED_MARKUP, "has slashes, which SparkPost would turn into %2F in a link", hint
    if template.part in HTML_PARTS and compiled(_MARKUP).search(value):
        return ESCAPED_MARKUP, "contains HTML, which readers would see as text", raw
    return None


def render_samples(item: Item, texts: Sequence[ParsedText], context: CheckContext) -> SampleResults:
    results = SampleResults([], {})
    for parsed in texts if item.samples else ():
        if parsed.template.errors or not parsed.template.tags:
            continue
        samples: dict[_Event, list[str]] = defaultdict(list)
        renderings = []
        for sample in item.samples:
            recorder = _Recorder()
            try:
                output = render_text(parsed, sample.data, context, recorder)
            except RenderError as error:
                recorder.failed(error)
            else:
                if parsed.name == "html":
                    results.html_bytes[sample.name] = utf8_size(output)
                if not recorder.has_failed:
                    renderings.append((sample, output))
            for event in recorder.events.values():
                samples[event].append(sample.name)
        found = [_finding(event, names, parsed, item, context) for event, names in samples.items()]
        results.findings.extend(
            [*found, *apart_from(found, _output_faults(parsed, renderings, item, context))]
        )
    return results


def _output_faults(
    parsed: ParsedText, renderings: Sequence[tuple[Sample, str]], item: Item, context: CheckContext
) -> Iterator[Finding]:
    def render(text: str, sample: Sample) -> str:
        with suppress(RenderError):
            marked = parsed._replace(template=parse(text, parsed.template.part))
            return render_text(marked, sample.data, context, Observer())
        return ""

    printing = [tag for tag in parsed.template.tags if tag.kind == "value"]
    yield from check_rendered_urls(written(parsed), renderings, printing, render)
    # What the server supplies, and a snippet that is managed elsewhere, render as nothing here.
    unknown = {*SERVER_VARIABLES, *(["render_snippet"] if context.config.external_snippets else [])}
    sources = (parsed.template.text[tag.start : tag.end].strip("{} ") for tag in printing)
    is_known = not any(re.split(r"\W", source)[0] in unknown for source in sources)
    if is_known and (parsed.name == "subject" or parsed.template.part != "header"):
        yield from check_blank_samples(written(parsed), item, renderings)


def _finding(
    event: _Event, names: Sequence[str], parsed: ParsedText, item: Item, context: CheckContext
) -> Finding:
    samples = f"the sample{'s' if len(names) > 1 else ''} {listed(map(quoted, names))}"
    if event.snippet is not None:
        samples += f" of the template {quoted(item.key.id)}"
    cost = "A message sent with such data is lost. " if event.rule is RENDER_FAILURE else ""
    text = text_holding(parsed, event.snippet, context).text
    message = f"with {samples}, {event.message}"
    return event.rule.at(text, event.start, event.end, message, (cost + event.hint).strip())
