"""Formats the results of `proofpost test` as text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from click import style

from proofpost.model.findings import Finding
from proofpost.report.diff import diff_text, text_diff
from proofpost.report.findings import ShowPath, finding_text
from proofpost.report.wrapping import cut_short, wrap
from proofpost.snapshots.local import SnapshotReport
from proofpost.snapshots.remote import Disagreement, RemoteReport
from proofpost.util.wording import count, listed, printable, quoted

_UPDATED = {"changed": "updated", "missing": "written", "stale": "removed"}
_REASONS = {"missing": "there is no snapshot yet", "stale": "no sample produces this snapshot any more"}


def snapshots_text(report: SnapshotReport, show: ShowPath, arguments: str = "") -> str:
    """`arguments` are the ids and targets that were tested, so that the hint updates no others."""
    blocks = [*_faults(report.faults, show), *_mismatches(report, show)]
    if report.unreached:
        lines = [f"  {show(at.path)}:{at.line}:{at.column}: {label}" for at, label in report.unreached]
        heading = style("Branches that no sample reaches:", fg="cyan", bold=True)
        blocks.append(
            "\n".join([heading, *cut_short((wrap(printable(line), 4) for line in lines), indent=2)])
        )
    if report.without_samples:
        paths = printable(listed(map(show, report.without_samples)))
        advice = "Add samples/default.json to each; {} will do for an email that takes no data."
        blocks.append(wrap(f"These have no sample, so they were not tested: {paths}. {advice}"))
    return "\n\n".join([*blocks, _summary(report, arguments)])


def remote_text(report: RemoteReport, show: ShowPath, flags: str = "") -> str:
    """`flags` end each command that reaches the account."""
    blocks = list(_faults(report.faults, show))
    blocks += [_disagreement(found, report.provider, show) for found in report.disagreements]
    if report.snippets:
        lines = [f"  snippet {quoted(name)} {state}" for name, state in sorted(report.snippets.items())]
        heading = f"{report.provider} renders with the account's snippets, not the local ones:"
        advice = (
            f"`proofpost diff{flags}` shows how they differ, "
            f"and `proofpost sync --publish{flags}` publishes them."
        )
        lines = [style(heading, fg="yellow", bold=True), *map(printable, [*lines, advice])]
        blocks.append("\n".join(map(wrap, lines)))
    compared = report.agreed + len(report.disagreements)
    verdicts = Counter("refused" if found.refusal else "different" for found in report.disagreements)
    totals = _totals({"alike": report.agreed, **verdicts}, report.faults)
    summary = f"Compared {count(compared, 'sample')} with {report.provider} ({report.target}){totals}."
    return "\n\n".join([*blocks, wrap(printable(summary))])


def _faults(faults: Mapping[Finding, Sequence[str]], show: ShowPath) -> Iterator[str]:
    for finding, samples in faults.items():
        others = [show(path) for path in samples if path != finding.path]
        stopped = "\n" + wrap(f"   Not rendered: {printable(listed(others))}") if others else ""
        yield finding_text(finding, show) + stopped


def _mismatches(report: SnapshotReport, show: ShowPath) -> Iterator[str]:
    lines = []
    for mismatch in report.mismatches:
        path = printable(show(mismatch.path))
        if report.update:
            lines.append(f"{style(_UPDATED[mismatch.state], fg='green')} {path}")
        elif mismatch.state == "changed":
            heading = f"{_red('changed')} {style(path, bold=True)} (- snapshot, + rendered now)"
            yield f"{wrap(heading, 3)}\n{_difference(mismatch.stored, mismatch.rendered)}"
        else:
            lines.append(wrap(f"{_red(mismatch.state)} {path}: {_REASONS[mismatch.state]}", 3))
    if lines:
        yield "\n".join(cut_short(lines, "`git status` lists them") if report.update else cut_short(lines))


def _disagreement(found: Disagreement, provider: str, show: ShowPath) -> str:
    sample = style(printable(show(found.sample)), bold=True)
    lines = [wrap(f"{_red('refused')} {sample}: {printable(found.refusal)}", 3)] if found.refusal else []
    for part, (local, remote) in found.parts.items():
        lines.append(wrap(f"{_red('different')} {sample}: {part} (- local, + {provider})", 3))
        lines.append(_difference(local, remote))
    if found.snippets:
        names = listed(map(quoted, found.snippets))
        lines.append(wrap(printable(f"   The cause may be the account's copy of {names}; see below.")))
    return "\n".join(lines)


def _difference(old: str, new: str) -> str:
    text = diff_text(text_diff(old, new))
    trimmed = [[line.rstrip(" \t") for line in side.rstrip().split("\n")] for side in (old, new)]
    if trimmed[0] == trimmed[1]:
        text += "\n   Only spaces at the ends of lines differ. Does an editor or hook trim them?"
    return text


def _summary(report: SnapshotReport, arguments: str) -> str:
    states = Counter(_UPDATED[m.state] if report.update else m.state for m in report.mismatches)
    numbers = {"unchanged" if report.update else "passed": report.matched, **states}
    total = report.matched + len(report.mismatches)
    checked = f"Checked {count(total, 'snapshot')} of {count(report.samples, 'sample')}"
    lines = [f"{checked}{_totals(numbers, report.faults)}."]
    if report.mismatches and not report.update:
        lines.append(
            f"If the emails are right, run `proofpost test --update{arguments}` and commit the result."
        )
    return "\n".join(wrap(printable(line)) for line in lines)


def _totals(numbers: Mapping[str, int], faults: Mapping[Finding, Sequence[str]]) -> str:
    words = [f"{number:,} {word}" for word, number in numbers.items() if number]
    words += [count(len(faults), "error")] if faults else []
    return f": {', '.join(words)}" if words else ""


def _red(word: str) -> str:
    return style(word, fg="red", bold=True)
