"""Formats the result of `health` as JSON, and that JSON as text and as Markdown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any

from click import style

from proofpost.providers.sending import HIDDEN
from proofpost.report.findings import ShowPath
from proofpost.report.markdown import Document, code_span, list_page
from proofpost.report.wrapping import wrap
from proofpost.util.wording import count, listed, printable

if TYPE_CHECKING:
    from proofpost.sending.health import FailureGroup, TargetHealth

_NO_PROOF = (
    "An empty answer soon after a publish proves nothing: failures take a minute or more to show, and only "
    "a message that was sent can fail."
)


def health_json(results: Sequence[TargetHealth], show: ShowPath) -> dict[str, Any]:
    targets = [
        {
            "name": result.name,
            "from": _utc(result.start),
            "to": _utc(result.end),
            "checked": result.checked,
            "failures": [_failure_json(group, show) for group in result.failures],
            "recently_changed": list(result.recent),
            "warnings": list(result.warnings),
            "note": "" if result.failures else _no_proof(result.recent),
        }
        for result in results
    ]
    return {"format": 1, "failed": sum(map(_failed, targets)), "targets": targets}


def health_text(document: Document) -> str:
    return "\n\n".join(paragraph for target in document["targets"] for paragraph in _paragraphs(target))


def health_markdown(document: Document, limit: int | None = None) -> str:
    sections = []
    for target in document["targets"]:
        entries = [("**warning**", [warning]) for warning in target["warnings"]]
        for failure in target["failures"]:
            title, place, cause = map(code_span, (_title(failure), _place(failure), failure["cause"]))
            head = f"template {title}, {place}: {cause}"
            head += f"<br>To undo the publish: {code_span(failure['undo'])}" if failure["undo"] else ""
            entries.append((head, [_how_often(failure), *_remarks(failure)]))
        entries += [("**note**", [target["note"]])] if target["note"] else []
        sections.append((f"{code_span(target['name'])}: {_verdict(target)}", entries))
    return list_page(sections, limit)


def _failure_json(group: FailureGroup, show: ShowPath) -> dict[str, Any]:
    source = group.built_from
    return {
        "template": group.template,
        **({"account_id": group.account_id} if group.account_id != group.template else {}),
        "kind": group.kind,
        "cause": group.cause,
        "count": group.count,
        "first": _utc(group.first),
        "last": _utc(group.last),
        "path": show(group.location.path),
        "line": group.location.line,
        "line_is_current": group.location.is_in_files,
        **({"source": {"path": show(source.path), "line": source.line}} if source else {}),
        "undo": group.undo.command,
        "hint": group.undo.note,
    }


def _paragraphs(target: Document) -> Iterator[str]:
    for failure in target["failures"]:
        place, title = style(f"{printable(_place(failure))}:", bold=True), printable(_title(failure))
        head = f"{place} {style('template ' + title, fg='red', bold=True)}: {printable(failure['cause'])}"
        lines = [wrap(head, 3), wrap(f"   {_how_often(failure)}")]
        # The command is never wrapped, so that it can be copied.
        lines += [f"   To undo the publish: {printable(failure['undo'])}"] if failure["undo"] else []
        yield "\n".join([*lines, *(wrap(f"   {printable(remark)}") for remark in _remarks(failure))])
    ending = [f"warning: {warning}" for warning in target["warnings"]]
    ending += [f"{target['name']}: {_verdict(target)}.", target["note"]]
    yield "\n".join(wrap(printable(line)) for line in ending if line)


def _no_proof(recent: Sequence[str]) -> str:
    return _NO_PROOF + (
        f" Check again later for {listed(recent)}, changed in the last half hour." if recent else ""
    )


def _failed(target: Document) -> int:
    return sum(failure["count"] for failure in target["failures"])


def _verdict(target: Document) -> str:
    found = f"{count(_failed(target), 'message')} lost" if target["failures"] else "no failures found"
    return f"{found}. Checked {count(target['checked'], 'template')}, back to {_shown(target['from'])}"


def _title(failure: Document) -> str:
    return (
        f"{failure['template']} (as {failure['account_id']})"
        if "account_id" in failure
        else str(failure["template"])
    )


def _place(failure: Document) -> str:
    return f"{failure['path']}:{failure['line']}" if failure["line"] else str(failure["path"])


def _how_often(failure: Document) -> str:
    first, last = _shown(failure["first"]), _shown(failure["last"])
    latest = "" if first == last else f", the last at {last}"
    return f"{count(failure['count'], 'message')} lost since {first}{latest}."


def _remarks(failure: Document) -> Iterator[str]:
    """The hint comes first, since it goes on from the undo command."""
    if failure["hint"]:
        yield failure["hint"]
    if "source" in failure:
        yield f"The failing line is built from {_place(failure['source'])}."
    if failure["line"] and not failure["line_is_current"]:
        yield "The line number is from the version that failed, which may differ from the files."
    if HIDDEN in failure["cause"]:
        yield f"{HIDDEN} stands for words that may be personal. The provider's search of events shows them."


def _utc(time: datetime) -> str:
    return f"{time.astimezone(timezone.utc):%Y-%m-%dT%H:%M:%SZ}"


def _shown(time: str) -> str:
    return f"{time[:10]} {time[11:16]} UTC"
