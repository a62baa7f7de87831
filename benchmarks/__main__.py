"""Runs the benchmarks and prints a Markdown table. The exit code is 1 if a row misses its goal."""

from __future__ import annotations

import argparse
import compileall
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import httpx

from benchmarks import build, lint, lsp, mjml
from benchmarks.measure import (
    RUNS,
    SLOW_RUNS,
    Pair,
    Row,
    at_most,
    faster,
    median_seconds,
    peak_megabytes,
    proofpost,
    run,
    side_by_side,
)
from benchmarks.projects import SMALL, add_commits, bodies, commit, distinct, edit, make_project
from proofpost.sandbox import Sandbox

ROOT = Path(__file__).parents[1]


def fill(sandbox: Sandbox, texts: Sequence[str], size: int) -> dict[str, str]:
    """Publishes what `make_project` writes, and returns the environment that reaches the sandbox."""
    with httpx.Client(
        base_url=sandbox.origin, headers={"Authorization": "benchmark"}, trust_env=False
    ) as client:
        for number in range(size):
            content = {
                "subject": "Hello {{name}}",
                "from": "hello@example.com",
                "html": distinct(texts, number),
            }
            body = {"id": f"t{number}", "name": f"t{number}", "content": content, "published": True}
            client.post("/api/v1/templates", json=body).raise_for_status()
            sandbox.exchanges.clear()
    return {"PROOFPOST_BASE_URL": sandbox.origin, "SPARKPOST_API_KEY": "benchmark"}


def huge_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    # With SparkPost's starter template, the list is then exactly at its limit.
    size = 49_999
    folder = make_project(scratch / "huge", SMALL, size + 1)
    commit(folder)
    edit(folder)
    commit(folder)
    with Sandbox() as sandbox:
        env = fill(sandbox, SMALL, size)
        for words in (("lint", "--no-cache"), ("diff", "--since", "HEAD~1")):
            memory = peak_megabytes(proofpost(*words), folder, env)
            seconds = median_seconds(lambda words=words: run(proofpost(*words), folder, env), SLOW_RUNS)
            work = f"`{' '.join(words[:2])}` of 50,000 small"
            yield Row(work, f"{seconds:.1f} s, {memory:.0f} MB", "", "1 GB", memory < 1000)


def sync_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    folder = make_project(scratch / "synced", texts, 1000)
    commit(folder)
    with (
        Sandbox() as sandbox,
        httpx.Client(headers={"Authorization": "benchmark"}, trust_env=False) as client,
    ):
        env = fill(sandbox, texts, 1000)

        def idle() -> None:
            sandbox.exchanges.clear()
            if "nothing to do" not in run(proofpost("sync", "--publish"), folder, env):
                sys.exit("the sync was not idle")

        def in_a_row() -> None:
            for name in ("", *(f"/t{number}" for number in range(1000))):
                client.get(f"{sandbox.origin}/api/v1/templates{name}").raise_for_status()

        sandbox.latency = 0.05
        ours, peer = median_seconds(idle, SLOW_RUNS), median_seconds(in_a_row, 1)
        pair = Pair(ours, peer, peer / ours)
        yield faster("idle `sync --publish` of 1,000 at 50 ms", pair, "1,001 requests in a row", 10)
        sandbox.sparkpost.rate_limit = 100
        seconds = median_seconds(idle, 1)
        refused = sum(exchange.status == 429 for exchange in sandbox.exchanges)
        result = f"{seconds:.1f} s, {refused} refused"
        yield Row("the same, throttled to 100 a second", result, "", "backs off", 0 < refused < 250)
        sandbox.sparkpost.rate_limit = None
        edit(folder)
        commit(folder)
        sandbox.exchanges.clear()
        run(proofpost("sync", "--publish", "--since", "HEAD~1"), folder, env)
        requests = len(sandbox.exchanges)
        yield Row(
            "`sync --publish --since`, one change", f"{requests} requests", "", "12", 0 < requests <= 12
        )


def history_rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    folder, first = (
        make_project(scratch / name, texts, size) for name, size in (("long", 1000), ("first", 200))
    )
    commit(folder)
    add_commits(folder, texts, 1000, 4999)
    pair = side_by_side(
        lambda: run([sys.executable, "-m", "benchmarks.origins", folder, first], ROOT),
        lambda: run(["git", "log", "--raw"], folder),
        RUNS,
    )
    yield at_most("origins of 200 items in 5,000 commits", pair, "`git log --raw`", 5)


GROUPS = {
    **lint.GROUPS,
    "build": build.rows,
    "lsp": lsp.rows,
    "mjml": mjml.rows,
    "sync": sync_rows,
    "history": history_rows,
    "huge": huge_rows,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--corpus", type=Path, help="a folder of .html templates; default: generated ones")
    parser.add_argument(
        "--only",
        choices=["lint", *GROUPS],
        action="append",
        help=f"run this group; repeatable. lint is {', '.join(lint.GROUPS)}",
    )
    options = parser.parse_args()
    # pip compiled the peer, but not this editable install, and PYTHONDONTWRITEBYTECODE would keep it so.
    compileall.compile_dir(ROOT / "src", quiet=1)
    texts = bodies(options.corpus)
    size = sum(len(distinct(texts, number).encode()) for number in range(1000))
    print(f"1,000 templates are {size / 1e6:.1f} MB, cycled from {len(texts)} bodies.\n")
    print("| Work | proofpost | Against | Goal | Met |\n|---|---|---|---|---|")
    missed = False
    chosen = options.only or GROUPS
    for name in (name for name in GROUPS if name in chosen or ("lint" in chosen and name in lint.GROUPS)):
        with tempfile.TemporaryDirectory() as scratch:
            for row in GROUPS[name](Path(scratch), texts):
                print(f"| {' | '.join(row[:4])} | {'yes' if row.met else 'no'} |", flush=True)
                missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
