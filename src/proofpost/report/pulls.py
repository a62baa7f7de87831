"""Formats the results of a pull as text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from click import style

from proofpost.report.wrapping import cut_short, wrap
from proofpost.sync.pull.item import PullResult
from proofpost.util.wording import printable

_COLOURS = {"new": "green", "conflict": "red", "skipped": "red", "kept": "cyan"}


def pull_text(target: str, results: Sequence[PullResult]) -> str:
    tally = Counter(pulled.result for pulled in results)
    summary = ", ".join(f"{number:,} {result}" for result, number in tally.items()) or "nothing to pull"
    lines = [f"{style(printable(target), bold=True)}: {summary}"]
    # A first pull may bring a whole account. Only the rows that ask for nothing are cut short.
    plain = {pulled.key: pulled for pulled in results if pulled.result == "new" and not pulled.detail}
    lines += cut_short(map(_row, plain.values()), "each now has a folder", 2)
    lines += [_row(pulled) for pulled in results if pulled.result != "unchanged" and pulled.key not in plain]
    return "\n".join(lines)


def _row(pulled: PullResult) -> str:
    label = style(f"{pulled.result:<9}", fg=_COLOURS.get(pulled.result, "yellow"), bold=True)
    item = f"{pulled.key} from {pulled.account_id}" if pulled.account_id else pulled.key
    return wrap(f"  {label} {printable(f'{item}: {pulled.detail}'.removesuffix(': '))}", 12)
