"""Times `build` against lint of what it makes, and weighs it."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measure import (
    RUNS,
    SLOW_RUNS,
    Pair,
    Row,
    at_most,
    median_seconds,
    peak_megabytes,
    proofpost,
    run,
    side_by_side,
)
from benchmarks.projects import make_project

SIZE = 1000
_LAYOUT = """[% block body %][% endblock %]
<style>
  td { font-family: Arial, sans-serif } a { color: #1a4fb4 } .row a { text-decoration: none }
  .footer { font-size: 12px } @media (max-width: 600px) { .footer { font-size: 14px !important } }
</style>
<p class="footer">Example Shop, <a href="https://example.com/preferences">preferences</a></p>
"""


def make_sources(folder: Path, texts: Sequence[str], size: int) -> Path:
    """A project in which each body is a source that extends one layout, with CSS and text switched on."""
    make_project(folder, texts, size)
    (folder / "layouts").mkdir()
    (folder / "layouts/base.html").write_text(_LAYOUT)
    with (folder / "proofpost.toml").open("a") as file:
        file.write("[build]\ninline_css = true\ntext = true\n")
    for file_path in list(folder.glob("templates/*/content.html")):
        body = file_path.read_text(encoding="utf-8")
        source = f'[% extends "layouts/base.html" %]\n[% block body %]{body}[% endblock %]\n'
        file_path.with_name("source.html").write_text(source, encoding="utf-8")
        file_path.unlink()
    return folder


def _remove_outputs(folder: Path) -> None:
    for file in [*folder.glob("templates/*/content.*"), *folder.glob("templates/*/built.json")]:
        file.unlink()


def rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    folder = make_sources(scratch / "thousand", texts, SIZE)

    def build(expected: str) -> None:
        if expected not in run(proofpost("build"), folder)[-100:]:
            sys.exit(f"the build did not end in {expected!r}")

    def lint(*options: str) -> None:
        # Real templates may have errors, and reporting them is part of the work.
        run(proofpost("lint", *options), folder, codes=(0, 1))

    def build_all() -> None:
        build(f": {SIZE:,} built.")

    def build_one() -> None:
        with (folder / "templates/t0/source.html").open("a") as file:
            file.write("[# edited #]\n")
        build(": 1 built,")

    cold = side_by_side(build_all, lambda: lint("--no-cache"), SLOW_RUNS, lambda: _remove_outputs(folder))
    yield at_most(f"build {SIZE:,} with CSS and text", cold, "lint with no cache", 5)
    lint()
    idle = side_by_side(lambda: build(f": {SIZE:,} up to date."), lint, RUNS)
    yield at_most("build with nothing to do", idle, "cached lint", 1.5)
    one = median_seconds(build_one, RUNS)
    yield at_most("build one changed source", Pair(one, cold.ours, cold.ours / one), "the whole build", 0.1)

    _remove_outputs(folder)
    small = peak_megabytes(proofpost("build"), folder)
    shutil.rmtree(folder)
    large = peak_megabytes(proofpost("build"), make_sources(scratch / "large", texts, 10 * SIZE))
    against = f"{small:.0f} MB for {SIZE:,}"
    yield Row(f"memory to build {10 * SIZE:,}", f"{large:.0f} MB", against, "under 2×", large < 2 * small)
