"""Formats the JSON of lint, diff and sync as GitHub-flavoured Markdown, escaping users' text."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from proofpost.model.findings import SEVERITIES
from proofpost.util.wording import count, listed, printable

Document = Mapping[str, Any]

# What survives when a page must be cut, from first to last.
_HEADING, _BLOCKER, _ENTRY, _DETAIL = range(4)
_CUT = "\n_{:,} more not shown, for lack of room._\n"
_DONE = {"create": "created", "update": "updated", "publish": "published", "delete": "deleted"}

# An underscore inside a word has no meaning, and ":" and "." only have one in a link.
_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", re.I)
# GitHub finds mentions, issue numbers and emoji after it has removed backslashes.
_REFERENCE = re.compile(r"@(?=\w)|#(?=\d)|(?<!\w):(?=[\w+-]{1,40}:)")


class _Block(NamedTuple):
    """Whole lines that open and close all their own markup, so that any block can be left out."""

    rank: int
    text: str


def lint_markdown(document: Document, limit: int | None = None) -> str:
    """Format lint's JSON in at most `limit` bytes of UTF-8."""
    return _fit(list(_lint_blocks(document)), limit)


def plan_markdown(document: Document, limit: int | None = None) -> str:
    """Format a plan in at most `limit` bytes of UTF-8, dropping diffs first, conflicts and failures last."""
    blocks = [block for target in document["targets"] for block in _target_blocks(target)]
    if document.get("findings"):
        blocks += _lint_blocks(document)
        if not document["targets"]:
            blocks.append(_Block(_HEADING, "\nNothing was compared or written. Fix the errors first.\n"))
    return _fit(blocks, limit)


def list_page(sections: Sequence[tuple[str, Sequence[tuple[str, Sequence[str]]]]], limit: int | None) -> str:
    """Headings with lists. An entry is a head in Markdown, and sentences that are still to be escaped."""
    blocks = []
    for heading, entries in sections:
        blocks.append(_Block(_HEADING, f"\n### {heading}\n\n"))
        blocks += [_Block(_ENTRY, _list_entry(head, *sentences)) for head, sentences in entries]
    return _fit(blocks, limit)


def output_markdown(title: str, output: str, limit: int) -> str:
    """A heading and what a command printed. If that is too long, its end is kept: the verdict is there."""
    heading = f"### {_escaped(title)}\n"
    kept = output.strip("\n")
    while kept and _size(page := f"{heading}\n{fenced(kept, 'text')}") > limit:
        kept = "…" + kept[len(kept) // 4 + 2 :] if len(kept) > 8 else ""
    return page if kept else heading


def lint_title(document: Document) -> str:
    levels = Counter(finding["severity"] for finding in document["findings"])
    found = ", ".join(count(levels[level], level) for level in SEVERITIES if levels[level])
    kinds = document["checked"].items()
    checked = listed(count(number, kind.removesuffix("s")) for kind, number in kinds if number)
    if not (found or checked):
        return "Lint: no items were checked"
    return f"Lint: {found or 'no problems'} in {checked or 'no items'}"


def _lint_blocks(document: Document) -> Iterator[_Block]:
    yield _Block(_HEADING, f"\n### {lint_title(document)}\n\n")
    findings = sorted(document["findings"], key=lambda finding: SEVERITIES.index(finding["severity"]))
    for finding in findings:
        where = code_span("{path}:{line}:{column}".format_map(finding))
        label = f"**{finding['severity']}** {code_span(finding['rule'])}"
        rank = _BLOCKER if finding["severity"] == "error" else _ENTRY
        yield _Block(rank, _list_entry(f"{label} {where}", finding["message"], finding["hint"]))


def _target_blocks(target: Document) -> Iterator[_Block]:
    changes = target["changes"]
    outcomes = Counter(_outcome(change) for change in changes)
    tally = [f"{number:,} {outcome}" for outcome, number in outcomes.items()] or ["no changes"]
    tally += [f"{target['unchanged']:,} unchanged"] if target["unchanged"] else []
    yield _Block(_HEADING, f"\n### {code_span(target['name'])}: {', '.join(tally)}\n\n")
    for warning in target.get("warnings", ()):
        yield _Block(_ENTRY, _list_entry("**warning**", warning))
    for change in changes:
        yield _change_block(change)
        for warning in change.get("data_warnings", ()):
            where = f" {code_span('{path}:{line}'.format_map(warning))}" if warning["path"] else ""
            yield _Block(_BLOCKER, _list_entry(f"**warning**{where}", warning["message"], warning["hint"]))
    for change in changes:
        is_conflict, edits = change["action"] == "conflict", change.get("overwrites", ())
        for edit in edits:
            note = f", as edited in {edit['version']}{'' if is_conflict else ', which is overwritten'}"
            yield from (_Block(_DETAIL, _details(change, diff, note)) for diff in edit["diff"])
        if not (is_conflict and edits):
            yield from (_Block(_DETAIL, _details(change, diff)) for diff in change.get("diff") or ())


def _outcome(change: Document) -> str:
    action: str = change["action"]
    status: str = change["status"]
    if action in ("conflict", "hold"):
        return "held" if action == "hold" else "in conflict"
    return {"planned": f"to {action}", "done": _DONE.get(action, status)}.get(status, status)


def _change_block(change: Document) -> _Block:
    action, status = change["action"], change["status"]
    head = f"**{action}** {change['kind']} {code_span(change['id'])}"
    head += f" as {code_span(change['account_id'])}" if "account_id" in change else ""
    if action not in ("conflict", "hold"):
        effect = "**live**" if change["live"] else "not live"
        head += f" ({effect})" if status == "planned" else f" ({effect}, {status})"
    head += f": {', '.join(map(code_span, change['fields']))}" if change["fields"] else ""
    rank = _BLOCKER if action == "conflict" or status == "failed" else _ENTRY
    return _Block(rank, _list_entry(head, change.get("reason") or "", change.get("hint") or ""))


def _list_entry(head: str, *sentences: str) -> str:
    lines = [_escaped(line) for sentence in sentences for line in sentence.split("\n") if line.strip()]
    return f"- {'<br>'.join([head, *lines])}\n"


def _details(change: Document, diff: Document, note: str = "") -> str:
    item, field = (html.escape(printable(name)) for name in (change["id"], diff["field"]))
    title = f"{change['kind']} <code>{item}</code>: <code>{field}</code>{html.escape(note)}"
    return f"\n<details><summary>{title}</summary>\n\n{fenced(diff['text'], 'diff')}\n</details>\n"


def _escaped(text: str) -> str:
    """Escape users' text for use within a line, never at its start."""
    inert = _REFERENCE.sub("\\g<0>\u200b", printable(text))
    return html.escape(_MARKUP.sub(r"\\\g<0>", inert), quote=False)


def code_span(text: str) -> str:
    text = _split_backtick_runs(printable(text))
    ticks = _delimiter(text, 1)
    return f"{ticks} {text} {ticks}" if text != text.strip("` ") or not text else f"{ticks}{text}{ticks}"


def fenced(text: str, language: str) -> str:
    body = _split_backtick_runs("\n".join(map(printable, text.rstrip("\n").split("\n"))))
    fence = _delimiter(body, 3)
    return f"{fence}{language}\n{body}\n{fence}\n"


def _split_backtick_runs(text: str) -> str:
    """Break up long runs of backticks, because GitHub's parser limits the length of a delimiter."""
    return re.sub("`{40}(?=`)", "\\g<0>\u200b", text)


def _delimiter(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _size(text: str) -> int:
    return len(text.encode())


def _fit(blocks: Sequence[_Block], limit: int | None) -> str:
    texts = [block.text for block in blocks]
    if limit is not None and sum(map(_size, texts)) > limit:
        room = limit - _size(_CUT.format(len(blocks)))
        for index in sorted(range(len(blocks)), key=lambda index: blocks[index].rank):
            if _size(texts[index]) <= room:
                room -= _size(texts[index])
            else:
                texts[index] = ""
        texts.append(_CUT.format(texts.count("")))
    return "".join(texts).strip("\n")
