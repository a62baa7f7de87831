// The list on the left, and the findings and relations on the right.
"use strict";

const SEVERITIES = ["error", "warning", "note"];
const MOST_RELATIONS = 200;

const isChanged = (entry) => Boolean(entry.change) && entry.change !== "unseen";

function matches(entry, query) {
  const levels = SEVERITIES.filter((level) => entry.counts[level]);
  const text = [entry.path, entry.name, entry.subject, entry.change, ...levels].join(" ").toLowerCase();
  return query.toLowerCase().split(/\s+/).every((word) => text.includes(word));
}

function lintStatus({ counts, change }) {
  const levels = SEVERITIES.filter((level) => counts[level]);
  if (change === "removed") return null;
  const label = levels.map((level) => count(counts[level], level)).join(", ") || "No findings";
  return h(`span.status.${levels[0] ?? "clean"}`, { role: "img", "aria-label": label, title: label }, counts[levels[0]]);
}

function listRow(entry) {
  return h(
    "a.row",
    { href: addressOf({ item: entry.path }), "data-key": entry.path, tabindex: -1 },
    h("span.id", null, entry.id),
    isChanged(entry) && h(`span.change.${entry.change}`, null, entry.change),
    lintStatus(entry),
    entry.kind === "template" && h("span.subject", null, entry.subject || entry.name),
  );
}

function listOf(entries, unseen) {
  const rows = entries.map((entry, index) => [
    entry.group !== entries[index - 1]?.group && h("h2", null, entry.group),
    listRow(entry),
  ]);
  return [rows, unseen.length > 0 && [h("h2", null, "Edited, but no sample shows it"), unseen.map(listRow)]];
}

function findingsPanel(findings) {
  const ordered = SEVERITIES.flatMap((level) => findings.filter((finding) => finding.severity === level));
  return [
    h("h2", null, "Findings", findings.length > 0 && h("span", null, findings.length)),
    ordered.map((finding) => findingCard(finding, lineAddress(finding), { excerpt: false })),
    !findings.length && h("p.all-clear", null, h("span.status.clean"), "Lint finds nothing."),
  ];
}

function relationsPanel(entry, item, entries) {
  const listed = new Set(entries.map((each) => each.path));
  // The export of a review leaves out the items that did not change.
  const chip = (path) =>
    listed.has(path) ? h("a", { href: addressOf({ item: path }) }, lastStep(path)) : h("span", null, lastStep(path));
  const group = (title, paths) => [
    h("h2", null, title, h("span", null, paths.length)),
    !paths.length && h("p.hint", null, "No item of this project."),
    h("p.chips", null, paths.slice(0, MOST_RELATIONS).map(chip), paths.length > MOST_RELATIONS && "…"),
  ];
  return [
    entry.kind === "snippet" && group("Used by", item.users),
    item.uses.length > 0 && group("Snippets", item.uses),
  ];
}
