"""Checks an item against SparkPost's size limits, which count UTF-8 bytes."""

from __future__ import annotations

from collections.abc import Iterator

from proofpost.model.findings import Finding
from proofpost.model.version import LABELS
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.fields import LABEL_BYTES, body_of
from proofpost.providers.sparkpost.rules import SIZE_LIMIT

# A text that is within a limit even at this rate need not be encoded to be measured.
MOST_BYTES_PER_CHARACTER = 4

_SNIPPET_PART_BYTES = 100_000
_DOCUMENTED_TEMPLATE_BYTES = 5_000_000
_SHRINK = "Link to images and fonts instead of embedding them."


def utf8_size(text: str) -> int:
    return len(text if text.isascii() else text.encode(errors="replace"))


def check_sizes(item: Item, context: CheckContext) -> Iterator[Finding]:
    for name in LABELS:
        label = item.metadata.get(name)
        if item.metadata_file and label and (size := utf8_size(label.strip())) > LABEL_BYTES:
            message = _over(f'"{name}"', size, LABEL_BYTES)
            yield item.metadata_file.finding(SIZE_LIMIT, (name,), message, "Shorten it.")
    if item.samples:
        from proofpost.providers.sparkpost.checks.sample_limits import check_sample_limits

        yield from check_sample_limits(item)
    limit = _SNIPPET_PART_BYTES if item.key.kind == "snippet" else _DOCUMENTED_TEMPLATE_BYTES
    characters = sum(len(source.text) for source in item.bodies.values())
    if characters * MOST_BYTES_PER_CHARACTER <= min(limit, context.config.template_bytes):
        return
    sizes = {source.path: utf8_size(body_of(item, part)) for part, source in item.bodies.items()}
    if item.key.kind == "snippet":
        for path, size in sizes.items():
            if size > _SNIPPET_PART_BYTES:
                yield SIZE_LIMIT.on(path, _over("this part", size, _SNIPPET_PART_BYTES), _SHRINK)
    elif sizes:
        total, largest = sum(sizes.values()), max(sizes, key=sizes.__getitem__)
        if total > context.config.template_bytes:
            message = _over("this template's content", total, context.config.template_bytes)
            yield SIZE_LIMIT.on(largest, message, _SHRINK)
        elif total > _DOCUMENTED_TEMPLATE_BYTES:
            message = _over("this template's content", total, _DOCUMENTED_TEMPLATE_BYTES)
            hint = f"That is the limit SparkPost documents today; it used to accept 20 MB. {_SHRINK}"
            yield SIZE_LIMIT.on(largest, message, hint, severity="warning")


def _over(what: str, size: int, limit: int) -> str:
    return f"{what} has {size:,} bytes, and the limit is {limit:,}"
