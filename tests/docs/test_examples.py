import difflib
import os
import shutil

import pytest

from proofpost.sandbox import Sandbox
from tests.docs.reader import Reader, matches
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "docs/getting-started.md", *sorted(ROOT.glob("docs/guides/*.md"))]
UPDATE = os.environ.get("PROOFPOST_UPDATE_DOCS")


def follow(text, home):
    with Sandbox() as account:
        reader = Reader(home, account.origin)
        return list(reader.follow(text)), reader.commands


def refreshed(shown, printed):
    """What was printed, with each "…" of the page that still fits, since those stand for hashes and times."""
    old, lines = shown.splitlines(keepends=True), []
    patterns = [line for line in old if "…" in line and line.strip() != "…"]
    new = [
        next((p for p in patterns if matches(p, line)), line) for line in printed.splitlines(keepends=True)
    ]
    for _, start, end, new_start, new_end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        is_left_out = [line.strip() for line in old[start:end]] == ["…"]
        lines += old[start:end] if is_left_out else new[new_start:new_end]
    return "".join(lines)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_shows_what_its_commands_print(page, tmp_path):
    text = page.read_text("utf-8")
    if "curl " in text and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    differences, commands = follow(text, tmp_path)
    if UPDATE:
        for found in reversed(differences):
            text = text[: found.start] + refreshed(found.shown, found.printed) + text[found.end :]
        page.write_text(text, "utf-8")
        return
    report = [
        line
        for found in differences
        for line in [f"$ {found.command}", *difflib.ndiff(found.shown.split("\n"), found.printed.split("\n"))]
    ]
    assert not report, "\n".join([*report, "If the new output is right, run `make docs`."])
    assert commands


def test_the_reader_notices_wrong_output_and_failures(tmp_path_factory):
    page = "Save this as `a/b.txt`:\n\n```\none\n```\n\nThen:\n\n```console\n$ cd a\n$ cat b.txt\ntwo\n```\n"
    differences, _ = follow(page, tmp_path_factory.mktemp("home"))
    assert [(found.printed, page[found.start : found.end]) for found in differences] == [("one\n", "two\n")]
    with pytest.raises(AssertionError, match="exit 1"):
        follow("Run:\n\n```sh\nfalse\ntrue\n```\n", tmp_path_factory.mktemp("home"))


def test_an_update_keeps_each_ellipsis_that_still_fits():
    assert refreshed("old\nrun …\n…\nend\n", "new\nrun 12\na\nb\nend\n") == "new\nrun …\n…\nend\n"


def test_an_ellipsis_stands_for_part_of_a_line_or_for_whole_lines():
    assert matches("run …\n…\nend\n", "run 12\na\nb\nend\n")
    assert not matches("run …\nend\n", "run 12\na\nend\n")
