"""Loads a template or snippet from its files, keeping the source positions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.model.version import Key
from proofpost.project.decode import decode
from proofpost.project.jsonfile import JsonFile, JsonPath, parse_json
from proofpost.project.layout import METADATA, SAMPLE, Folder
from proofpost.project.schema import violations
from proofpost.project.transmission import recipients_of
from proofpost.project.tree import Tree, Unreadable

_CONFLICT = re.compile(r"^(?:<{7}|>{7})(?: .*)?$", re.M)

# A file's content by role, or why it could not be read.
RawFiles = Mapping[str, bytes | str]


@dataclass(frozen=True)
class Sample:
    """Data to render an item with. It is merged from `layers`, which are objects in `file`, by their path."""

    name: str
    file: JsonFile
    layers: Mapping[JsonPath, Mapping[str, Any]]
    data: Mapping[str, Any]

    def path_of(self, *keys: str | int) -> JsonPath:
        """Where the file holds the value at `keys` in `data`. For one that it lacks, where that would go."""
        holders = [root for root, layer in self.layers.items() if keys and keys[0] in layer]
        return (*(holders or [(), *self.layers])[-1], *keys)


@dataclass(frozen=True)
class Item:
    """A loaded item. What failed to load is in `findings` and left out, so the rest can be trusted.

    `metadata` holds the keys of `metadata_file` that fit the schema. `bodies` holds, by part, each body file
    that could be decoded, even an empty one, with its final line breaks. `samples` has one entry for each
    file, and one more for each further recipient of a transmission.
    """

    folder: Folder
    metadata_file: JsonFile | None
    metadata: Mapping[str, Any]
    bodies: Mapping[str, Source]
    samples: tuple[Sample, ...]
    findings: tuple[Finding, ...]

    @property
    def key(self) -> Key:
        return self.folder.key

    @property
    def main_path(self) -> str:
        """The file that a finding about the whole item points at."""
        files = self.folder.files
        return files.get(METADATA) or next(iter(files.values()), self.folder.path)

    @property
    def is_whole(self) -> bool:
        """Whether all but the samples loaded. If not, something that seems missing may only be unreadable."""
        samples = f"{self.folder.path}/samples/".lower()
        # A translation uses its source's samples, which lie in another folder.
        borrowed = {path for role, path in self.folder.files.items() if role.startswith(SAMPLE)}
        errors = (each for each in self.findings if each.severity == "error" and each.path not in borrowed)
        return all(error.path.lower().startswith(samples) for error in errors)


def read_files(tree: Tree, folder: Folder, *, samples: bool = True) -> RawFiles:
    files: dict[str, bytes | str] = {}
    for role, path in folder.files.items():
        if samples or not role.startswith(SAMPLE):
            try:
                files[role] = tree.read(path)
            except Unreadable as error:
                files[role] = str(error)
    return files


def build_item(folder: Folder, files: RawFiles, schema: str) -> Item:
    findings = list(folder.findings)
    metadata_file, metadata, bodies, samples = None, {}, {}, []
    for role, raw in files.items():
        source = _decoded_source(folder.files[role], raw, findings)
        if source is None:
            continue
        marker = conflict_marker(source)
        findings += [marker] if marker else []
        if role != METADATA and not role.startswith(SAMPLE):
            bodies[role] = source
        elif isinstance(parsed := parse_json(source), Finding):
            findings += [] if marker else [parsed]
        elif role == METADATA:
            metadata_file, metadata = parsed, _valid_metadata(parsed, schema, findings)
        elif isinstance(made := make_samples(role.removeprefix(SAMPLE), parsed), Finding):
            findings.append(made)
        else:
            samples += made
    samples.sort(key=lambda sample: sample.name)
    return Item(folder, metadata_file, metadata, bodies, tuple(samples), tuple(findings))


def make_samples(name: str, file: JsonFile) -> list[Sample] | Finding:
    """A sample for each recipient in the file. The first has the file's name."""
    samples = []
    for number, recipient in enumerate(recipients_of(file.value), 1):
        for root, layer in recipient.layers.items():
            if not isinstance(layer, dict):
                message = "sample data must be a JSON object"
                return file.finding(common_rules.SCHEMA, root, message, 'Write {"name": "Ada"}.')
        label = name if number == 1 else f"{name}, recipient {number}"
        samples.append(Sample(label, file, recipient.layers, recipient.merged()))
    return samples


def _decoded_source(path: str, raw: bytes | str, findings: list[Finding]) -> Source | None:
    if isinstance(raw, str):
        findings.append(common_rules.UNREADABLE_FILE.on(path, raw))
        return None
    source, finding = decode(path, raw)
    findings += [finding] if finding else []
    return source


def conflict_marker(source: Source) -> Finding | None:
    text = source.text
    # In HTML, searching backwards measured twice as fast.
    if text.rfind("<<<<<<<") < 0 and text.rfind(">>>>>>>") < 0:
        return None
    # A line of arrows alone may be decoration or a deep quote; Git's markers come in pairs or have a label.
    markers = list(_CONFLICT.finditer(text))
    paired = {marker[0][0] for marker in markers} == {"<", ">"}
    for marker in markers:
        if paired or re.fullmatch(r"<{7} \S+|>{7} (?:account|[0-9a-f]{7,40}\b.*)", marker[0]):
            hint = "Keep the lines that you want from each side, and remove the markers."
            return common_rules.MERGE_CONFLICT.at(source, *marker.span(), "unresolved merge conflict", hint)
    return None


def _valid_metadata(file: JsonFile, schema: str, findings: list[Finding]) -> dict[str, Any]:
    faults = violations(schema, file.value)
    findings += [file.finding(common_rules.SCHEMA, *fault) for fault in faults]
    faulty = {fault.path[0] for fault in faults if fault.path}
    members = file.value.items() if isinstance(file.value, dict) else ()
    return _without_nulls({key: value for key, value in members if key not in faulty})


def _without_nulls(members: Mapping[str, Any]) -> dict[str, Any]:
    """Null is the same as absent, so nothing that reads metadata has to allow for it."""
    present = ((key, value) for key, value in members.items() if value is not None)
    return {key: _without_nulls(value) if isinstance(value, dict) else value for key, value in present}
