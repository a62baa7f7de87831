"""Finds the emails among a team's files and folders, as they are. Nothing is written."""

from __future__ import annotations

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from proofpost.errors import UsageError
from proofpost.importing import names
from proofpost.importing.emails import Email, read_text
from proofpost.importing.groups import Group, group_files
from proofpost.importing.names import MJML
from proofpost.importing.walk import NO_EMAIL, File, look_at, walk
from proofpost.model.version import BODIES, Key, Kind, Version
from proofpost.project.decode import decode
from proofpost.providers.base import Provider
from proofpost.util.progress import Progress, no_progress

_LAYOUT = "a layout; name the file itself to import it"
_PARTIAL = "a partial; name the file itself to import it"
_WEB_PAGE = "a web page, since it has a script; name the file itself to import it"
_PLAIN_TEXT = "plain text with no tags and no HTML beside it; name the file itself to import it"


@dataclass(frozen=True)
class Found:
    """Paths are absolute, and two emails may have one key. `left` has the reason for each path passed over.

    `doubtful` are partials and plain texts, whose files are in `left`. An account may show them to be items.
    """

    emails: Sequence[Email]
    left: Mapping[Path, str]
    doubtful: Sequence[Email] = ()


def find_emails(
    paths: Sequence[Path],
    provider: Provider,
    *,
    skip: Mapping[Path, str] | None = None,
    progress: Progress = no_progress,
) -> Found:
    """The emails in `paths`. A file that is named brings the other files of its email with it.

    `skip` has files and folders that are not looked into, each with the reason.
    """
    given = [_absolute(path) for path in paths]
    named = {path for path in given if path.is_symlink() or not path.is_dir()}
    left: dict[Path, str] = {}
    emails, doubtful = [], []
    groups = list(_groups(given, named, provider, skip or {}, left))
    advance = progress("Reading files", len(groups))
    for root, group in groups:
        for email in _emails(group, root, provider):
            reason = None if named.intersection(email.paths) else _why_doubtful(email, group, root)
            if group.description and group.description.is_layout:
                left.update(dict.fromkeys(email.paths, "a Postmark layout"))
            elif reason:
                left.update(dict.fromkeys(email.paths, reason))
                doubtful.append(email)
            else:
                emails.append(email)
        advance()
    emails = _with_used_snippets(_with_sources_joined(emails), doubtful, provider)
    taken = {path for email in emails for path in email.paths}
    left = {path: reason for path, reason in sorted(left.items()) if path not in taken}
    return Found(emails, left, [email for email in doubtful if email.paths[0] not in taken])


def _absolute(path: Path) -> Path:
    if not os.path.lexists(path):
        raise UsageError(f"there is no file or folder {path}")
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def _groups(
    given: Sequence[Path],
    named: set[Path],
    provider: Provider,
    skip: Mapping[Path, str],
    left: dict[Path, str],
) -> Iterator[tuple[Path, Group]]:
    """Each email's files, with the folder in which the search for them began."""
    folders = set(given) - named

    def is_wanted(path: Path) -> bool:
        reason = next((skip[each] for each in (path, *path.parents) if each in skip), None)
        left.update({path: reason} if reason else {})
        return reason is None

    seen: set[Path] = set()
    for root in filter(is_wanted, sorted(folders)):
        files = [file for file in walk(root, skip, left) if file.path not in seen]
        seen.update(file.path for file in files)
        for group in group_files(files, root, provider, left):
            yield root, group
    by_folder: dict[Path, list[File]] = defaultdict(list)
    for path in filter(is_wanted, sorted(named - seen)):
        by_folder[path.parent] += look_at(path, left)
    for folder, files in by_folder.items():
        # The other files of the folder are looked at only to complete the emails that were named.
        unused: dict[Path, str] = {}
        with suppress(PermissionError):
            others = [p for p in sorted(folder.iterdir()) if p not in named and not p.name.startswith(".")]
            files += [file for path in others if path not in seen for file in look_at(path, unused)]
        for group in group_files(files, folder, provider, unused):
            if any(file.path in named for file in group.files):
                yield folder, group
        left.update({path: reason for path, reason in unused.items() if path in named})
    for path in named - left.keys():
        left[path] = NO_EMAIL


def _emails(group: Group, root: Path, provider: Provider) -> Iterator[Email]:
    """One email, or several where the group has bodies that cannot share an item."""
    description = group.description
    fields = dict(description.fields) if description else {}
    doubts = description.doubts if description else ()
    if group.subject and (subject := " ".join(read_text(group.subject).strip().splitlines())):
        fields["subject"] = subject
        if decode(group.subject.name, group.subject.read_bytes()).source is None:
            doubts += ("the subject's file is not UTF-8, so it is read as Windows-1252",)
    name = (description and description.id) or _name(group, root)
    key = Key(_kind(group, root, provider), _new_id(name, provider))
    for files in _body_sets(group.bodies, provider) or [{}]:
        yield Email(
            key,
            name,
            files,
            group.samples,
            fields,
            (description and description.sample) or None,
            tuple(filter(None, (group.description_file, group.subject))),
            doubts,
        )


def _body_sets(bodies: Sequence[File], provider: Provider) -> list[dict[str, Path]]:
    sets: list[dict[str, Path]] = []
    for parts in provider.part_groups:
        current: dict[str, Path] = {}
        for role in (*parts, *([MJML] if "html" in parts else [])):
            for path in (file.path for file in bodies if file.role == role):
                if role in current:
                    sets.append({role: path})
                else:
                    current[role] = path
        sets += [current] if current else []
    return sets


def _name(group: Group, root: Path) -> str:
    here = Path().resolve()
    # The folder that was given counts for its language, and names only an email with no name of its own.
    folders = [*group.folder.relative_to(root).parts]
    base = group.stem.partition(".")[0]
    has_no_name = names.is_generic(base) or names.is_language(base)
    if root == here and not folders:
        # The project's own name stands in only for an email that is all that it holds.
        has_no_name = has_no_name and (not base or (group.is_alone and base.lower() == "index"))
    has_no_ending = root != here and {file.path.suffix for file in group.bodies} == {""}
    if names.is_language(root.name) and root != here:
        folders[:0] = [root.parent.name, root.name] if has_no_name and not folders else [root.name]
    elif (has_no_name or has_no_ending) and all(map(names.is_language, folders)):
        folders.insert(0, root.name)
    return names.email_name(folders, group.stem, owns_folder=group.is_alone)


def _kind(group: Group, root: Path, provider: Provider) -> Kind:
    folders = [name.lower() for name in (root.name, *group.folder.relative_to(root).parts)]
    is_message = any(file.role == "email_rfc822" for file in group.bodies)
    if "template" not in provider.schemas or ("snippets" in folders and not is_message):
        return "snippet"
    return "template"


def _new_id(name: str, provider: Provider) -> str:
    plain = names.without_accents(name)
    if any(letter.isalpha() and not letter.isascii() for letter in plain):
        # The letters of other scripts are dropped, so a digest keeps such names apart.
        plain = f"{plain[:50]}-{hashlib.sha256(plain.encode(errors='replace')).hexdigest()[:6]}"
    new_id = provider.new_id(plain)
    # Windows keeps these names for devices, so no folder can have one.
    return f"{new_id}-email" if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", new_id) else new_id


def _why_doubtful(email: Email, group: Group, root: Path) -> str | None:
    steps = (*group.folder.relative_to(root).parts, group.stem)
    if any(map(names.is_layout, steps)):
        return _LAYOUT
    if email.key.kind == "snippet" or email.described_by:
        return None
    html = email.bodies().get("html", "").lower()
    if any(map(names.is_partial, steps)) and not ("<html" in html and "</html" in html):
        return _PARTIAL
    if "<script" in html and not any(sign in html for sign in ("<table", "{{", "ampproject", "ld+json")):
        return _WEB_PAGE
    if email.files.keys() == {MJML} and "<mjml" not in read_text(email.files[MJML]):
        return _PARTIAL
    is_only_text = email.files.keys() == {"text"} and not (email.samples or names.is_generic(group.stem))
    return _PLAIN_TEXT if is_only_text and "{{" not in email.bodies()["text"] else None


def _with_sources_joined(emails: list[Email]) -> list[Email]:
    """Makes one email of src/receipt.mjml and the dist/receipt.html that was compiled from it."""
    by_key: dict[Key, list[Email]] = defaultdict(list)
    for email in emails:
        by_key[email.key].append(email)
    joined = []
    for namesakes in by_key.values():
        source, *compiled = sorted(namesakes, key=lambda email: MJML not in email.files)
        is_only_source = source.paths == [source.files.get(MJML)]
        if is_only_source and len(compiled) == 1 and compiled[0].files.keys() & {"html", MJML} == {"html"}:
            joined.append(replace(compiled[0], files={**compiled[0].files, **source.files}))
        else:
            joined += namesakes
    return joined


def _with_used_snippets(emails: list[Email], doubtful: list[Email], provider: Provider) -> list[Email]:
    """The emails, where those that another one includes by id are snippets. That may take in a partial."""
    used: set[str] = set()
    for email in emails:
        # Parsing is slow, and few bodies need it.
        bodies = {part: text for part, text in email.bodies().items() if "snippet" in text and part in BODIES}
        used |= provider.uses(Version.of(bodies)).ids - {email.key.id} if bodies else set()
    used -= {email.key.id for email in emails if email.key.kind == "snippet"}

    def is_snippet(email: Email) -> bool:
        return email.key.id in used and not email.described_by and "email_rfc822" not in email.files

    return [
        replace(email, key=Key("snippet", email.key.id)) if is_snippet(email) else email
        for email in (*emails, *filter(is_snippet, doubtful))
    ]
