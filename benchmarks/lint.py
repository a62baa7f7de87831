"""Times lint against htmlhint, djlint and a process that only reads the files, and weighs it."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.measure import (
    BIN,
    RUNS,
    SLOW_RUNS,
    Row,
    at_most,
    faster,
    median_seconds,
    peak_megabytes,
    proofpost,
    run,
    side_by_side,
)
from benchmarks.projects import edit, generated, make_project

HTMLHINT = "htmlhint@1.9.2"
# Real templates may have errors, and reporting them is part of the work.
_LINT_CODES = (0, 1)


def _lint(folder: Path, *options: str) -> None:
    if "Checked " not in run(proofpost("lint", *options), folder, codes=_LINT_CODES)[-200:]:
        sys.exit("lint did not finish its report")


def _select_all_groups(folder: Path) -> Path:
    with (folder / "proofpost.toml").open("a") as file:
        file.write('[lint]\nselect = ["html", "accessibility", "clients"]\n')
    return folder


def htmlhint_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    if not shutil.which("npm"):
        sys.exit("htmlhint is installed with npm, which is not on the PATH")
    run(["npm", "install", "--prefix", scratch / "peer", "--ignore-scripts", "--no-audit", HTMLHINT], scratch)

    def htmlhint(folder: Path) -> None:
        # Node may exit before a pipe has taken all of a long report, so this one goes to a file.
        command = ["sh", "-c", '"$0" templates > report.txt', scratch / "peer/node_modules/.bin/htmlhint"]
        run(command, folder, codes=_LINT_CODES)
        if "Scanned 1000 files" not in (folder / "report.txt").read_text(encoding="utf-8")[-200:]:
            sys.exit("htmlhint did not read every template")

    for name, bodies in (("templates", texts), ("all-distinct templates", generated())):
        folder = _select_all_groups(make_project(scratch / name, bodies, 1000))
        pair = side_by_side(partial(_lint, folder, "--no-cache"), partial(htmlhint, folder), RUNS)
        yield faster(f"lint 1,000 {name}, all groups, no cache", pair, "htmlhint", 1.25)


def djlint_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    folder = make_project(scratch / "thousand", texts, 1000)

    def djlint(path: str) -> None:
        run([BIN / "djlint", "--lint", "--profile", "handlebars", path], folder, codes=_LINT_CODES)

    pair = side_by_side(partial(_lint, folder, "--no-cache"), partial(djlint, "templates"), SLOW_RUNS)
    yield faster("lint 1,000, default rules, no cache", pair, "djlint", 50)
    _lint(folder)
    one_file = partial(djlint, "templates/t0/content.html")
    pair = side_by_side(partial(_lint, folder), one_file, RUNS, partial(edit, folder))
    yield faster("lint 1,000 after one edit", pair, "djlint on that file", 1)


def cache_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    folder = make_project(scratch / "thousand", texts, 1000)
    _lint(folder)
    read = partial(run, [sys.executable, Path(__file__).with_name("read_and_hash.py")], folder)
    pair = side_by_side(partial(_lint, folder), read, 3 * RUNS)
    yield at_most("lint 1,000, warm cache", pair, "reading and hashing", 2)


def memory_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    small, large = (make_project(scratch / str(size), texts, size) for size in (1000, 10_000))
    unit, seconds = (median_seconds(partial(_lint, each, "--no-cache"), SLOW_RUNS) for each in (small, large))
    memory = peak_megabytes(proofpost("lint", "--no-cache"), large, codes=_LINT_CODES)
    against, met = f"{seconds / unit:.1f}× the time of 1,000", seconds <= 11 * unit and memory < 250
    yield Row("lint 10,000, no cache", f"{seconds:.2f} s, {memory:.0f} MB", against, "11×, 250 MB", met)
    _select_all_groups(large)
    for state in ("filling the cache", "warm cache"):
        memory = peak_megabytes(proofpost("lint"), large, codes=_LINT_CODES)
        yield Row(f"lint 10,000, all groups, {state}", f"{memory:.0f} MB", "", "250 MB", memory < 250)


GROUPS = {"htmlhint": htmlhint_rows, "djlint": djlint_rows, "cache": cache_rows, "memory": memory_rows}
