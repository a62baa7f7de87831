"""Warns of sample data that SparkPost would not take in a real send."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.project.jsonfile import JsonFile, JsonPath
from proofpost.providers.sparkpost.rules import SAMPLE_LIMIT
from proofpost.util.wording import shorten

_DATA_BYTES = 100_000
_METADATA_BYTES = 10_000
_NUMBERS = range(-(2**31), 2**31)
# Every number that is too large has ten digits or an exponent. Most samples have neither, and are not walked.
_LONG_NUMBER = re.compile(r"\d(?:\d{9}|[eE])")


def check_sample_limits(item: Item) -> Iterator[Finding]:
    # The recipients of one transmission share its file and its top-level data.
    layers = {
        (sample.file.source.path, path): (sample.file, layer)
        for sample in item.samples
        for path, layer in sample.layers.items()
    }
    reported: set[tuple[str | int, ...]] = set()
    for (name, root), (file, layer) in layers.items():
        text = json.dumps(layer, ensure_ascii=False, separators=(",", ":"))
        yield from _size(file, root, len(text.encode()))
        for path in _large_numbers(root, layer) if _LONG_NUMBER.search(text) else ():
            # One key is reported once, however many rows of an array have it.
            if (key := (name, *(step for step in path if isinstance(step, str)))) not in reported:
                reported.add(key)
                yield _number_finding(file, path)


def _size(file: JsonFile, root: JsonPath, size: int) -> Iterator[Finding]:
    what, limit = ("metadata", _METADATA_BYTES) if root[-1:] == ("metadata",) else ("data", _DATA_BYTES)
    if size > limit:
        message = f"this {what} has {size:,} bytes as compact JSON, and SparkPost's limit is {limit:,}"
        hint = (
            "SparkPost refuses a send with this much. Send only what the template reads, or link to the rest."
        )
        yield file.finding(SAMPLE_LIMIT, root, message, hint)


def _large_numbers(path: JsonPath, value: Any) -> Iterator[JsonPath]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _large_numbers((*path, key), inner)
    elif isinstance(value, int | float) and not _NUMBERS.start <= value < _NUMBERS.stop:
        yield path


def _number_finding(file: JsonFile, path: JsonPath) -> Finding:
    number = shorten(file.source.text[slice(*file.value_span(*path))])
    message = f"{number} is outside SparkPost's range for numbers, which is about ±2.1 billion"
    hint = f'It may arrive changed. Send it as the string "{number}", and compare it with strings only.'
    return file.finding(SAMPLE_LIMIT, path, message, hint)
