"""The projects that are measured."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import run

METADATA = json.dumps({"subject": "Hello {{name}}", "from": "hello@example.com"})
SMALL = ["<p>Hello {{name or 'friend'}}</p>\n{{if vip}}<p>Gold</p>{{end}}"]
_COMMITTER = ("-c", "user.name=Benchmark", "-c", "user.email=benchmark@example.com", "-c", "gc.auto=0")


def bodies(corpus: Path | None) -> list[str]:
    if corpus is None:
        return generated()
    files = sorted(corpus.rglob("*.html"))
    if not files:
        raise SystemExit(f"there is no .html file under {corpus}")
    return [file.read_text(encoding="utf-8") for file in files]


def generated() -> list[str]:
    """1,000 bodies that share no link and no colour. Within one, every link and cell differs."""
    return [_generated(seed) for seed in range(1000)]


def _generated(seed: int) -> str:
    rows = "".join(
        f'<tr>\n  <td class="row" style="padding:{row % 9}px 24px;color:#{_colour(seed * 50 + row % 50)};'
        f'font-family:Arial,sans-serif">\n    <a href="https://example.com/{seed}/{row}">Read part {row}</a>'
        f"{' {{if vip}}for {{name}}{{end}}' if row % 20 == 0 else ''}\n  </td>\n</tr>\n"
        for row in range(130)
    )
    # Without a background, contrast would not be checked.
    head = '<!doctype html>\n<html lang="en"><title>News</title><body bgcolor="#ffffff">'
    return f"{head}<table>\n{rows}</table></body></html>"


def _colour(number: int) -> str:
    """A colour for each number, dark enough to read on white."""
    return f"{number // 4096:02x}{number // 64 % 64:02x}{number % 64:02x}"


def distinct(texts: Sequence[str], number: int, revision: int = 0) -> str:
    return f"{texts[number % len(texts)]}\n<!-- {number} {revision} -->\n"


def make_project(folder: Path, texts: Sequence[str], size: int) -> Path:
    for number in range(size):
        item = folder / f"templates/t{number}"
        item.mkdir(parents=True)
        (item / "template.json").write_text(METADATA)
        (item / "content.html").write_text(distinct(texts, number), encoding="utf-8")
    (folder / "proofpost.toml").write_text('[targets.main]\nprovider = "sparkpost"\n')
    run(["git", "init", "-q", "-b", "main"], folder)
    return folder


def edit(folder: Path) -> None:
    with (folder / "templates/t0/content.html").open("a") as file:
        file.write("<!-- edited -->\n")


def commit(folder: Path) -> None:
    run(["git", "add", "-A"], folder)
    run(["git", *_COMMITTER, "commit", "-q", "-m", "Change"], folder)


def add_commits(folder: Path, texts: Sequence[str], size: int, commits: int) -> None:
    """Each commit edits one template, in turn."""
    records = []
    for revision in range(1, commits + 1):
        number = revision % size
        body = distinct(texts, number, revision).encode()
        time = 2_000_000_000 + revision
        head = f"commit refs/heads/main\ncommitter Benchmark <benchmark@example.com> {time} +0000\n"
        parent = "from refs/heads/main^0\n" if revision == 1 else ""
        change = f"M 100644 inline templates/t{number}/content.html\ndata {len(body)}\n"
        records.append(f"{head}data 4\nEdit\n{parent}{change}".encode() + body + b"\n")
    subprocess.run(["git", "fast-import", "--quiet"], cwd=folder, input=b"".join(records), check=True)
    run(["git", "repack", "-adfq"], folder)
    run(["git", "reset", "-q", "--hard"], folder)
