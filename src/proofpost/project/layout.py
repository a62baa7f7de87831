"""Decides from names alone which folders are items, and what each of their files is for."""

from __future__ import annotations

import posixpath
import re
import shlex
from collections.abc import Collection, Iterable
from typing import NamedTuple

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.version import Key, Kind
from proofpost.project.build_record import RECORD_FILE
from proofpost.project.submodules import is_submodule_problem
from proofpost.project.tree import FileEntry, Tree, Unreadable
from proofpost.util.wording import did_you_mean, listed, quoted

BODY_FILES = {
    "html": "content.html",
    "text": "content.txt",
    "amp_html": "content.amp.html",
    "email_rfc822": "message.eml",
}
SOURCE_FILES = ("source.html", "source.mjml", "source.txt")
CONTRACT_FILE = "data.schema.json"
IGNORE_FILE = ".proofpost-ignore"
METADATA = "metadata"
SAMPLE = "sample:"

_ROLES: dict[Kind, dict[str, str]] = {
    "template": {"template.json": METADATA, **{name: part for part, name in BODY_FILES.items()}},
    "snippet": {"snippet.json": METADATA, **{n: p for p, n in BODY_FILES.items() if p != "email_rfc822"}},
}
_ENDINGS = {".amp.html": "amp_html", ".html": "html", ".htm": "html", ".txt": "text", ".eml": "email_rfc822"}
_CLUTTER = re.compile(
    r"[.#].*|~\$.*|.*~|.*\.(?:bak|orig|rej|old|sw[op]|te?mp|save|md)|.*:zone\.identifier"
    r"|thumbs\.db|desktop\.ini|__macosx|icon\r|readme(?:\.txt)?",
    re.I | re.S,
)


class Folder(NamedTuple):
    """An item's folder. `files` maps a role (METADATA, a body part, or SAMPLE and a name) to a path.

    `links` holds where its symbolic links lead, from the repository's top. `translation_of` is the folder
    of a built translation's source.
    """

    key: Key
    path: str
    files: dict[str, str]
    findings: tuple[Finding, ...] = ()
    links: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    record: str | None = None
    translation_of: str | None = None
    contract: str | None = None

    @property
    def how_to_refill(self) -> str:
        """For a folder without a body, advice where `import --copy` wrote it. Git may ignore such a body."""
        is_copied = self.record and not (self.sources or self.translation_of)
        return "Run your builder, then `proofpost import FOLDER --copy` on its output." if is_copied else ""


class Listing(NamedTuple):
    folders: dict[Key, Folder]
    findings: tuple[Finding, ...]

    @property
    def problems(self) -> list[str]:
        """Why files or folders could not be read, in the items and outside them."""
        findings = (*self.findings, *(found for folder in self.folders.values() for found in folder.findings))
        return [found.message for found in findings if found.rule == common_rules.UNREADABLE_FILE.name]


def kind_path(target_path: str, kind: Kind) -> str:
    return posixpath.normpath(f"{target_path}/{kind}s")


def is_clutter(name: str) -> bool:
    return _CLUTTER.fullmatch(name) is not None


def relist_kind(earlier: Listing, tree: Tree, path: str, kind: Kind, files: Iterable[str]) -> Listing:
    """The listing after a change to `files`. Only the folders that hold them are read."""
    names = {file[len(path) + 1 :].split("/")[0] for file in files if file.startswith(f"{path}/")}
    if not names:
        return earlier
    new, folders = list_kind(tree, path, kind, names), dict(earlier.folders)
    for name in names:
        if Key(kind, name) not in new.folders:
            folders.pop(Key(kind, name), None)
    kept = (found for found in earlier.findings if found.path.removeprefix(f"{path}/") not in names)
    return Listing(folders | new.folders, tuple(dict.fromkeys((*kept, *new.findings))))


def list_kind(tree: Tree, path: str, kind: Kind, names: Collection[str] | None = None) -> Listing:
    """Lists the items in templates/ or snippets/, or only those with these `names`."""
    findings: list[Finding] = []
    folders = {}
    top = tree.entry(path)
    if top and names is not None and top.is_folder:
        entries = list(filter(None, (tree.entry(f"{path}/{name}") for name in sorted(names))))
    else:
        entries = _children(tree, path, top, findings) if top else []
    for entry in entries:
        child = f"{path}/{entry.name}"
        if entry.is_folder or (entry.problem and not is_clutter(entry.name)):
            is_hidden = entry.name.startswith((".", "__MACOSX"))
            if not is_hidden and (folder := read_folder(tree, kind, child, entry)):
                folders[folder.key] = folder
        elif not is_clutter(entry.name):
            hint = _stray_file_hint(path, entry.name, kind)
            findings.append(common_rules.UNKNOWN_FILE.on(child, "this file is in no item's folder", hint))
    return Listing(folders, tuple(findings))


def read_folder(tree: Tree, kind: Kind, path: str, entry: FileEntry) -> Folder | None:
    """Lists an item's files by role. None if there is only clutter, which deleting an item often leaves."""
    files: dict[str, str] = {}
    findings: list[Finding] = []
    unknown: list[str] = []
    links = [entry.link]
    sources, record, contract = [], None, None
    roles = _ROLES[kind]

    def add_file(role: str | None, folder: str, child: FileEntry) -> None:
        file = f"{folder}/{child.name}"
        if role is None and is_clutter(child.name):
            return
        if child.problem:
            findings.append(common_rules.UNREADABLE_FILE.on(file, child.problem))
        elif role is None or child.is_folder:
            unknown.append(file)
        elif role in files:
            message = f"this file and {posixpath.basename(files[role])} stand for the same part"
            findings.append(common_rules.DUPLICATE_FILE.on(file, message, "Remove one of them."))
        else:
            files[role] = file
            links.append(child.link)

    for child in _children(tree, path, entry, findings):
        name = child.name.lower()
        if is_submodule_problem(child.problem) and name != "samples" and _role(roles, name) is None:
            child = FileEntry(child.name, True)  # Nothing in it is read, so it is like any other folder.
        if child.is_folder and name == "samples":
            links.append(child.link)
            samples = f"{path}/{child.name}"
            for sample in _children(tree, samples, child, findings):
                is_sample = sample.name.lower().endswith(".json") and not is_clutter(sample.name)
                add_file(SAMPLE + sample.name[:-5] if is_sample else None, samples, sample)
        elif name in SOURCE_FILES and not (child.is_folder or child.problem):
            sources.append(f"{path}/{child.name}")
        elif name == RECORD_FILE and not (child.is_folder or child.problem):
            record = f"{path}/{child.name}"
        elif name == CONTRACT_FILE and not child.is_folder:
            contract = f"{path}/{child.name}"
        elif not (child.is_folder and name == "snapshots"):
            add_file(_role(roles, name), path, child)
    findings += [_unknown_file(file, path, roles, _lacking(roles, files, sources)) for file in unknown]
    if not (files or sources) and (not findings or _is_marked_ignored(tree, path)):
        return None
    key = Key(kind, posixpath.basename(path))
    linked = tuple(filter(None, links))
    return Folder(key, path, files, tuple(findings), linked, tuple(sources), record, contract=contract)


def with_fitting_hints(folder: Folder, part_groups: Iterable[Collection[str]]) -> Folder:
    """The folder, whose hints name only the bodies that its provider takes beside those that it has."""
    held = BODY_FILES.keys() & folder.files
    fitting = {METADATA, *held, *(part for parts in part_groups if held.issubset(parts) for part in parts)}
    roles = {name: role for name, role in _ROLES[folder.key.kind].items() if role in fitting}
    lacking = _lacking(roles, folder.files, folder.sources)
    findings = (
        _unknown_file(each.path, folder.path, roles, lacking)
        if each.rule == common_rules.UNKNOWN_FILE.name
        else each
        for each in folder.findings
    )
    return folder._replace(findings=tuple(findings))


def _lacking(roles: dict[str, str], files: Collection[str], sources: Collection[str]) -> list[str]:
    return [] if sources else [name for name, role in roles.items() if role not in files]


def _is_marked_ignored(tree: Tree, path: str) -> bool:
    # Below a link that cannot be followed, every name has an entry, which holds that problem.
    mark = tree.entry(f"{path}/{IGNORE_FILE}")
    return mark is not None and not mark.problem


def _role(roles: dict[str, str], name: str) -> str | None:
    return roles.get(name + "l" if name.endswith(".htm") else name)


def _children(tree: Tree, path: str, entry: FileEntry, findings: list[Finding]) -> list[FileEntry]:
    try:
        if entry.problem:
            raise Unreadable(entry.problem)
        return tree.entries(path) if entry.is_folder else []
    except Unreadable as error:
        findings.append(common_rules.UNREADABLE_FILE.on(path, str(error)))
        return []


def _body_file_for(name: str) -> str | None:
    """What a file would be called as a body, to judge by its ending."""
    return next((BODY_FILES[part] for end, part in _ENDINGS.items() if name.lower().endswith(end)), None)


def _stray_file_hint(path: str, name: str, kind: Kind) -> str:
    command = f"`proofpost import {shlex.quote(path)}`"
    advice = f"If this file belongs to an email, {command} takes it. If not, move it out of {path}/."
    example = f"Each {kind} is a folder, such as {path}/{name.split('.')[0]}/content.html. "
    return example + advice if _body_file_for(name) else advice


def _unknown_file(path: str, folder: str, roles: Collection[str], lacking: Collection[str]) -> Finding:
    """`roles` are the names that the item's `folder` may hold, and `lacking` those that it does not."""
    name = posixpath.basename(path)
    # Notepad and TextEdit add .txt to a name that has another ending.
    meant = name.lower().removesuffix(".txt")
    if posixpath.dirname(path) != folder:
        hint = "A sample is a .json file."
    elif meant != name.lower() and meant in (*roles, *SOURCE_FILES, CONTRACT_FILE):
        hint = f"Did you mean {quoted(meant)}?"
    elif name.lower().endswith(".mjml") and BODY_FILES["html"] in lacking:
        hint = "If it is this item's email, rename it to source.mjml, and run `proofpost build`."
    elif close := did_you_mean(name, [*roles, *SOURCE_FILES, "samples", CONTRACT_FILE]):
        hint = close
    elif (body := _body_file_for(name)) and body in lacking:
        hint = f"If it is a body of this item, rename it to {body}. Until then, the item is sent without it."
    else:
        hint = f"This item can hold {listed([*roles, 'samples/'])}."
    message = f"{quoted(name)} is not part of the layout and is left out"
    return common_rules.UNKNOWN_FILE.on(path, message, hint)
