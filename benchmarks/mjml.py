"""Times `build` against the npm compiler on the same MJML files."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measure import SLOW_RUNS, Row, faster, proofpost, run, side_by_side
from benchmarks.projects import make_project

NPM_MJML = "mjml@5.4.1"
SIZE = 1000
# The npm command names each output after its input, and every source has one name, so this calls its library.
_COMPILE_ALL = """
const fs = require("fs"), compile = require(process.argv[1]);
(async () => {
  for (const id of fs.readdirSync("templates")) {
    const { html, errors } = await compile(fs.readFileSync(`templates/${id}/source.mjml`, "utf8"));
    if (errors.length) throw new Error(errors[0].formattedMessage);
    fs.writeFileSync(`${process.argv[2]}/${id}.html`, html);
  }
})();
"""


def newsletter(number: int) -> str:
    """An email of eight sections, with words and addresses of its own."""
    stories = "".join(
        f"""
    <mj-section background-color="#ffffff" padding="{10 + story}px 0">
      <mj-column width="40%">
        <mj-image src="https://example.com/{number}/{story}.png" alt="Story {story}" width="200px" />
      </mj-column>
      <mj-column width="60%">
        <mj-text font-size="20px" font-weight="bold">Story {story} of issue {number}</mj-text>
        <mj-text><p>Dear {{{{name or "reader"}}}}, this is <b>story {story}</b> of the week.</p></mj-text>
        <mj-button href="https://example.com/{number}/{story}" align="left">Read on</mj-button>
      </mj-column>
    </mj-section>"""
        for story in range(6)
    )
    return f"""<mjml>
  <mj-head>
    <mj-title>Issue {number}</mj-title>
    <mj-preview>Six stories</mj-preview>
    <mj-attributes><mj-all font-family="Arial, sans-serif" /><mj-text line-height="22px" /></mj-attributes>
  </mj-head>
  <mj-body background-color="#eeeeee">
    <mj-section><mj-column><mj-text align="center">Issue {number}</mj-text></mj-column></mj-section>{stories}
    <mj-section>
      <mj-column>
        <mj-divider border-width="1px" />
        <mj-social><mj-social-element name="github" href="https://example.com/code" /></mj-social>
      </mj-column>
    </mj-section>
  </mj-body>
</mjml>
"""


def rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    if not shutil.which("npm"):
        sys.exit("the MJML compiler to compare with is installed with npm, which is not on the PATH")
    run(["npm", "install", "--prefix", scratch / "peer", "--ignore-scripts", "--no-audit", NPM_MJML], scratch)
    folder, outputs = make_project(scratch / "project", texts, SIZE), scratch / "outputs"
    outputs.mkdir()
    for number in range(SIZE):
        (folder / f"templates/t{number}/source.mjml").write_text(newsletter(number), encoding="utf-8")

    def remove_outputs() -> None:
        for file in [*folder.glob("templates/*/content.html"), *folder.glob("templates/*/built.json")]:
            file.unlink()

    def build() -> None:
        run(proofpost("build"), folder)

    def npm() -> None:
        run(["node", "-e", _COMPILE_ALL, scratch / "peer/node_modules/mjml", outputs], folder)

    pair = side_by_side(build, npm, SLOW_RUNS, remove_outputs)
    if len([*folder.glob("templates/*/content.html"), *outputs.iterdir()]) != 2 * SIZE:
        sys.exit("a compiler did not write every email")
    yield faster(f"build {SIZE:,} MJML sources", pair, "npm mjml", 5)
