// Findings, source files and diffs.
"use strict";

const MOST_LINES = 5000;
const LONGEST_COLOURED_LINE = 5000;
const TOKENS = /(\{\{[^{}]*\}\}\}?|\{%[^%]*%\}|\[%[^%]*%\]|\[\[[^[\]]*\]\]|<\/?[A-Za-z][\w:-]*)/;

/** `link` is the address of the finding's line, where the page can show it. */
function findingCard(finding, link, { excerpt = true } = {}) {
  const where = `${link ? lastStep(finding.path) : finding.path}:${finding.line}:${finding.column}`;
  return h(
    `div.finding.${finding.severity}`,
    null,
    h(
      "p.finding-head",
      null,
      h("span.severity", null, finding.severity),
      h("span.rule", null, finding.rule),
      link ? h("a", { href: link, title: finding.path }, where) : h("span.where", null, where),
    ),
    h("p.message", null, finding.message),
    excerpt && finding.excerpt?.[0].trim() && h("pre", null, underlined(...finding.excerpt)),
    finding.hint && h("p.hint", null, finding.hint),
  );
}

/** Offsets count characters, where JavaScript's strings count UTF-16 units. */
function underlined(text, start, end) {
  const characters = [...text];
  const pieces = [[0, start], [start, end], [end]].map((range) => characters.slice(...range).join(""));
  return markedText(pieces, "u");
}

function coloured(line) {
  if (line.length > LONGEST_COLOURED_LINE) return line;
  return line
    .split(TOKENS)
    .map((piece, index) => (index % 2 ? h(piece[0] === "<" ? "span.element" : "span.tag", null, piece) : piece));
}

function sourceListing(file, findings, wantedLine) {
  const lines = file.text.replace(/\n$/, "").split("\n");
  const first = Math.max(0, Math.min(wantedLine - MOST_LINES / 2, lines.length - MOST_LINES));
  const rows = lines.slice(first, first + MOST_LINES).map((line, offset) => {
    const number = first + offset + 1;
    const here = findings.filter((finding) => Math.min(finding.line, lines.length) === number);
    const [finding] = here;
    const end = finding?.end_line === number ? finding.end_column - 1 : Infinity;
    const text = finding ? underlined(line, finding.column - 1, end) : coloured(line);
    const attributes = { "data-line": number, "aria-current": number === wantedLine ? "location" : null };
    return [
      h(finding ? `div.line.${finding.severity}` : "div.line", attributes, h("code", null, text)),
      here.map((each) => findingCard(each, null, { excerpt: false })),
    ];
  });
  const cut = `Showing ${MOST_LINES.toLocaleString("en")} of ${count(lines.length, "line")}.`;
  return h("div.listing", null, rows, lines.length > MOST_LINES && h("p.caption", null, cut));
}

function diffListing(lines) {
  const kinds = { "+": "div.line.added", "-": "div.line.removed", "@": "div.line.gap" };
  const rows = lines
    .slice(0, MOST_LINES)
    .map(({ sign, pieces }) =>
      h(kinds[sign] ?? "div.line", { "data-line": sign === "@" ? "" : sign }, h("code", null, markedText(pieces, "mark"))),
    );
  return h("div.listing.diff", null, rows);
}
