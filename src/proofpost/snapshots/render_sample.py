"""Renders an item with one sample, and collects the errors from loading and rendering it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from proofpost.model.findings import Finding
from proofpost.project.items import Item, Sample
from proofpost.project.layout import SAMPLE
from proofpost.providers.base import Branch
from proofpost.providers.target_items import TargetItems


class Rendered(NamedTuple):
    """`parts` has what did render, even where there are `faults`."""

    parts: Mapping[str, str]
    faults: tuple[Finding, ...] = ()
    reached: frozenset[Branch] = frozenset()


def load_errors(item: Item) -> list[Finding]:
    """The errors met while loading the item, apart from those in its samples."""
    samples = {path for role, path in item.folder.files.items() if role.startswith(SAMPLE)}
    return [found for found in item.findings if found.severity == "error" and found.path not in samples]


def render_with(target_items: TargetItems, item: Item, sample: Sample | Finding | None) -> Rendered:
    """Render the item. `sample` is a Finding if the sample did not load, and None for no data."""
    if isinstance(sample, Finding):
        return Rendered({}, (*load_errors(item), sample))
    rendering = target_items.render(item, sample.data if sample else {})
    faults = dict.fromkeys([*load_errors(item), *rendering.failures.values()])
    return Rendered(rendering.parts, tuple(faults), rendering.reached)
