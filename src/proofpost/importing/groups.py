"""Sorts files into groups, each with the bodies, subject, metadata and samples of one email."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from proofpost.importing import names
from proofpost.importing.emails import read_json
from proofpost.importing.json_files import Description, description_in, is_sample_data, is_sample_name
from proofpost.importing.names import JSON, MJML, SUBJECT
from proofpost.importing.walk import NO_EMAIL, File
from proofpost.model.version import BODIES
from proofpost.providers.base import Provider


@dataclass
class Group:
    """`is_alone` says that no other email is in `folder` or below it."""

    folder: Path
    stem: str
    is_alone: bool = False
    files: list[File] = field(default_factory=list)
    subject: Path | None = None
    description: Description | None = None
    description_file: Path | None = None
    samples: dict[str, Path] = field(default_factory=dict)

    @property
    def bodies(self) -> list[File]:
        return [file for file in self.files if file.role not in (SUBJECT, JSON)]


def group_files(files: Sequence[File], root: Path, provider: Provider, left: dict[Path, str]) -> list[Group]:
    """The groups among `files`, which are below `root`. A file that joins none is added to `left`."""
    roles = {part for parts in provider.part_groups for part in parts}
    roles |= {MJML} if "template" in provider.schemas else set()
    folders: dict[Path, dict[str, Group]] = defaultdict(dict)
    unnamed = Counter((_home(f, root), f.role) for f in files if f.role in roles and names.is_generic(f.stem))
    crowded = {folder for (folder, _), number in unnamed.items() if number > 1}

    def key_for(file: File) -> str:
        """`index.html` and `body.txt` are parts of one email, but `index.html` and `email.html` are two."""
        return file.stem.casefold() if _home(file, root) in crowded else _stem_key(file.stem)

    def group_for(file: File) -> Group:
        folder = _home(file, root)
        return folders[folder].setdefault(key_for(file), Group(folder, file.stem))

    for file in files:
        if file.role in roles:
            group_for(file).files.append(file)
        elif file.role not in (SUBJECT, JSON):
            left[file.path] = f"{provider.title} has no use for this kind of file"
    for groups in folders.values():
        _join_labelled_parts(groups)
        _join_unnamed_parts(groups)
    for file in (file for file in files if file.role in (SUBJECT, JSON)):
        document = read_json(file.path) if file.role == JSON else None
        description = description_in(file.path.name, document, provider)
        beside = folders[_home(file, root)]
        group = beside.get(key_for(file))
        if group is None and description and not description.fields.keys().isdisjoint(BODIES):
            # Saved with its bodies, it is an email by itself, unless it describes its folder's only one.
            is_metadata = len(beside) == 1 and (file.stem == "meta" or names.is_generic(file.stem))
            group = None if is_metadata else group_for(file)
        if group is None and len(beside) == 1 and _fits_any_email(file, document, description):
            (group,) = beside.values()
        if group and _add(group, file, document, description):
            group.files.append(file)
        else:
            left[file.path] = _why_left(file, document, has_email=group is not None)
    found = [group for groups in folders.values() for group in groups.values()]
    parents = {parent for group in found for parent in group.folder.parents}
    for group in found:
        group.is_alone = len(folders[group.folder]) == 1 and group.folder not in parents
    return found


def _home(file: File, root: Path) -> Path:
    folder = file.path.parent
    return folder.parent if folder != root and names.is_part_folder(folder.name) else folder


def _stem_key(stem: str) -> str:
    return "" if names.is_generic(stem) else stem.casefold()


def _join_labelled_parts(groups: dict[str, Group]) -> None:
    """Joins `receipt-text.txt` to `receipt.html` or `receipt-html.html`, as the email `receipt`."""
    for key, text in list(groups.items()):
        name = names.without_text_label(key)
        if name == key or [file.role for file in text.files] != ["text"]:
            continue
        html_key = next(
            (each for each in (name, *(f"{name}{mark}html" for mark in "-_.")) if each in groups), None
        )
        roles = {file.role for file in groups[html_key].files} if html_key else set()
        if html_key and "text" not in roles and roles & {"html", MJML}:
            html = groups[name] = groups.pop(html_key)
            html.stem = names.without_text_label(text.stem)
            html.files += groups.pop(key).files


def _join_unnamed_parts(groups: dict[str, Group]) -> None:
    """Joins a folder's `text.txt` to its only other email, such as `receipt.html`."""
    if len(groups) == 2 and "" in groups:
        (other,) = (group for key, group in groups.items() if key)
        roles = {file.role for file in groups[""].files}
        if roles <= {"text", "amp_html"} - {file.role for file in other.files}:
            other.files += groups.pop("").files


def _fits_any_email(file: File, document: Any, description: Description | None) -> bool:
    """Whether a file belongs to its folder's only email, although it has another name."""
    if file.role == SUBJECT:
        return not file.stem
    if description:
        return True
    is_wrapped = isinstance(document, dict) and "substitution_data" in document
    return is_wrapped or is_sample_name(file.stem) or names.is_part_folder(file.path.parent.name)


def _add(group: Group, file: File, document: Any, description: Description | None) -> bool:
    if file.role == SUBJECT:
        group.subject = group.subject or file.path
        return group.subject == file.path
    if description:
        if group.description is None:
            group.description, group.description_file = description, file.path
        return group.description_file == file.path
    if not is_sample_data(document):
        return False
    is_default = file.path.parent == group.folder or _stem_key(file.stem) == _stem_key(group.stem)
    name = "default" if is_default and not group.samples else file.path.stem
    return group.samples.setdefault(name, file.path) == file.path


def _why_left(file: File, document: Any, *, has_email: bool) -> str:
    if file.role == SUBJECT:
        return "a second subject for the same email" if has_email else "a subject with no email beside it"
    if not has_email:
        may_be_saved = document is None and b'"content"' in file.path.read_bytes()
        return "not valid JSON in UTF-8, so it cannot be a saved template" if may_be_saved else NO_EMAIL
    return (
        "not valid JSON in UTF-8, so it cannot be a sample"
        if document is None
        else "JSON that does not look like sample data"
    )
