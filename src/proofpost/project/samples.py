"""Chooses the sample data that an item is rendered with."""

from __future__ import annotations

from dataclasses import replace

from proofpost.errors import RefusedError, UsageError
from proofpost.model.common_rules import RENDER_FAILURE
from proofpost.model.findings import Finding
from proofpost.project.decode import decode
from proofpost.project.items import Item, Sample, make_samples
from proofpost.project.jsonfile import parse_json
from proofpost.project.layout import SAMPLE
from proofpost.util.wording import did_you_mean, listed, quoted


class BrokenSample(RefusedError):
    """The chosen sample's file does not load."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(f"{finding.path}:{finding.line}:{finding.column}: {finding.message}", finding.hint)
        self.finding = finding


def sample_names(item: Item) -> list[str]:
    """Every sample of the item in order, including those that do not load."""
    return sorted(role.removeprefix(SAMPLE) for role in item.folder.files if role.startswith(SAMPLE))


def sample_folder(item: Item) -> str:
    """Where to add a sample. For a translation that is its source's folder, which serves every language."""
    return f"{item.folder.translation_of or item.folder.path}/samples"


def default_sample(item: Item) -> str | None:
    names = sample_names(item)
    return "default" if "default" in names else next(iter(names), None)


def load_sample(item: Item, name: str) -> Sample | Finding:
    """One of `sample_names`, or why it does not load."""
    path = item.folder.files[SAMPLE + name]
    loaded = next((sample for sample in item.samples if sample.name == name), None)
    return loaded or next(finding for finding in item.findings if finding.path == path)


def choose_sample(item: Item, name: str | None) -> Sample | None:
    """The named sample. With no name: the one called "default", else the first, else None.

    A sample that does not load raises BrokenSample. Another is never taken in its place.
    """
    names = sample_names(item)
    if name is None:
        name = default_sample(item)
    elif name not in names and name.removesuffix(".json") in names:
        name = name.removesuffix(".json")
    if name is None:
        return None
    if name not in names:
        choices = f"It has {listed(names)}." if names else f"Samples go in {sample_folder(item)}/."
        raise UsageError(f"{item.key} has no sample {quoted(name)}", did_you_mean(name, names) or choices)
    sample = load_sample(item, name)
    if isinstance(sample, Finding):
        raise BrokenSample(sample)
    return sample


def blame_missing_sample(fault: Finding, item: Item) -> Finding:
    """Names the real cause, if `fault` is a failure to render an item that has no sample to render with."""
    if sample_names(item) or fault.rule != RENDER_FAILURE.name or "missing or null" not in fault.message:
        return fault
    message = f"{item.key} has no sample, and cannot be rendered without data: {fault.message}"
    hint = f"Put the data that senders supply in {sample_folder(item)}/default.json."
    return replace(fault, message=message, hint=f"{hint} Or name any JSON file with --data.")


def parse_sample(path: str, raw: bytes) -> Sample | Finding:
    """Data from outside the project, read as a sample file would be."""
    source, finding = decode(path, raw)
    if source is None:
        assert finding
        return finding
    parsed = parse_json(source)
    samples = parsed if isinstance(parsed, Finding) else make_samples(path, parsed)
    return samples if isinstance(samples, Finding) else samples[0]
