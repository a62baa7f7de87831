// The middle of the page: the envelope, and the email itself in the chosen view.
"use strict";

const PART_NAMES = { html: "HTML", text: "Text", amp_html: "AMP" };
const PART_FILES = { html: /\/(content\.html?|message\.eml)$/i, text: /\.txt$/i, amp_html: /\.amp\.html?$/i };
const SOURCE_FILE = /\/source\.(html|mjml|txt)$/i;
const FIELD_NAMES = { subject: "Subject", from: "From", reply_to: "Reply to", ...PART_NAMES };

/** The views that this rendering has, by name. */
function viewsOf(item, rendering) {
  const sides = present([rendering.before, rendering.after]);
  // A part that fails keeps its tab, so that the error appears where the email was.
  const failed = (part) =>
    sides.some((side) => side.faults.length) && item.files.some((file) => PART_FILES[part].test(file.path));
  const parts = Object.entries(PART_NAMES).filter(([part]) => sides.some((side) => part in side.parts) || failed(part));
  const diff = Object.keys(rendering.diffs).length ? { diff: "Diff" } : {};
  return { ...Object.fromEntries(parts.length ? parts : [["html", "HTML"]]), ...diff, source: "Source" };
}

function splitSender(from) {
  const open = from.lastIndexOf("<");
  if (open < 0 || !from.endsWith(">")) return { name: from, address: "" };
  const address = from.slice(open + 1, -1);
  const name = from.slice(0, open).trim().replace(/^"(.*)"$/, "$1");
  return name ? { name, address } : { name: address, address: "" };
}

function envelope(entry, rendering) {
  const { parts } = rendering.after ?? rendering.before;
  if (entry.kind === "snippet") {
    return [
      h("span.avatar.snippet", { "aria-hidden": true }, "{ }"),
      h("div", null, h("h1", null, entry.name || entry.id), h("p.sender", null, `Snippet in ${entry.path}`)),
    ];
  }
  const { name, address } = splitSender(parts.from ?? "");
  return [
    h("span.avatar", { "aria-hidden": true }, [...(name || entry.id)][0].toUpperCase()),
    h(
      "div",
      null,
      h("h1", { dir: "auto" }, parts.subject || entry.subject || entry.id),
      h(
        "p.sender",
        null,
        name && h("strong", null, name),
        address && h("span", null, address),
        parts.reply_to && h("span", null, `Replies to ${parts.reply_to}`),
      ),
      h("p.preheader", { dir: "auto", title: "What an inbox shows after the subject" }, preheader(parts)),
    ),
  ];
}

const notice = (title, ...text) => h("div.notice", null, h("h2", null, title), h("p", null, text));

/** One side's email, or why there is none. */
function emailOf(side, part, label, settings) {
  const faults = side.faults.map((fault) => findingCard(fault, label === "Before" ? null : lineAddress(fault)));
  if (!(part in side.parts)) {
    if (!faults.length) return notice(`No ${PART_NAMES[part]} part`);
    return h("div.failure", null, h("h2", null, "This email does not render"), faults);
  }
  const marked = settings.marks && side.marked[part];
  const mark = label === "Before" ? "mark.removed" : "mark.added";
  const email =
    part === "text"
      ? h(
          settings.phone ? "div.device.phone" : "div.device",
          null,
          h("pre.paper.plain", { dir: "auto" }, marked ? markedText(marked, mark) : side.parts.text),
        )
      : mailFrame(marked || side.parts[part], { ...settings, title: label, amp: part === "amp_html" });
  return [faults.length > 0 && h("div.failure", null, faults), email];
}

function remarks(rendering, part, settings) {
  const { before, after, diffs } = rendering;
  const html = part !== "text" && after?.parts[part];
  const reworded = before?.marked[part] || after?.marked[part];
  const others = Object.keys(diffs).map((name) => FIELD_NAMES[name] ?? name);
  return [
    part === "amp_html" && "AMP components need scripts, which never run here, so they are shown unfolded.",
    html && settings.dark && !/color-scheme/i.test(html) && "There are no dark styles here. Some mail apps will invert the colours.",
    diffs[part] && !reworded && "The words are the same, but markup, links or spacing changed. See Diff.",
    others.length > 0 && !diffs[part] && `This part is the same. Changed: ${others.join(", ")}.`,
  ].map((text) => text && h("p.remark", null, text));
}

const unbuiltRemark = () =>
  h("p.remark", null, "This is built from the files as they are saved. Run `proofpost build` before you commit.");

function reviewColumn(side, label, note, rendering, part, settings) {
  const mark = label === "Before" ? "mark.removed" : "mark.added";
  const fields = ["subject", "from", "reply_to"].filter((name) => rendering.diffs[name]);
  const rows = fields.map((name) => [
    h("dt", null, FIELD_NAMES[name]),
    h("dd", null, side.marked[name] ? markedText(side.marked[name], mark) : side.parts[name] || "None"),
  ]);
  const absent = label === "Before" ? "This item is new" : "This item was removed";
  return h(
    `section.column.${label.toLowerCase()}`,
    { "aria-label": label },
    h("h2", null, label, h("span", null, note)),
    rows.length > 0 && h("dl", null, rows),
    side ? emailOf(side, part, label, settings) : notice(absent),
  );
}

function emailView(rendering, part, base, settings) {
  const { before, after } = rendering;
  if (!base) return [remarks(rendering, part, settings), emailOf(after, part, "Email", settings)];
  const same = before && after && !rendering.changed;
  return [
    same && h("p.remark", null, `With this data, the email is the same as in ${base.ref}.`),
    remarks(rendering, part, settings),
    h(
      "div.columns",
      null,
      reviewColumn(before, "Before", baseName(base), rendering, part, settings),
      reviewColumn(after, "After", "", rendering, part, settings),
    ),
  ];
}

function baseName({ ref, commit }) {
  return commit.startsWith(ref) ? commit.slice(0, 7) : `${ref} (${commit.slice(0, 7)})`;
}

function diffView(rendering) {
  return Object.entries(rendering.diffs).map(([part, lines]) =>
    h("section.sheet", null, h("h2", null, FIELD_NAMES[part] ?? part), diffListing(lines)),
  );
}

function sourceView(item, faults, place) {
  const first = (pattern) => item.files.find((each) => pattern.test(each.path));
  const usual = first(SOURCE_FILE) ?? first(PART_FILES.html) ?? item.files[0];
  const file = item.files.find((each) => each.path === place.file) ?? usual;
  if (!file) return notice("No files");
  const isKnown = (fault) => item.findings.some((f) => ["path", "line", "column"].every((key) => f[key] === fault[key]));
  const findings = [...item.findings, ...faults.filter((fault) => !isKnown(fault))];
  const tabs = item.files.map(({ path }) =>
    h(
      "a",
      { href: addressOf({ ...place, file: path, line: null }), "aria-current": path === file.path, "data-key": path },
      path.startsWith(`${item.path}/`) ? path.slice(item.path.length + 1) : path,
      findings.some((finding) => finding.path === path) && h("span.dot", { title: "Has findings" }),
    ),
  );
  const here = findings.filter((finding) => finding.path === file.path);
  return h(
    "section.sheet",
    null,
    h("nav.files", { "aria-label": "Files" }, tabs),
    sourceListing(file, here, Number(place.line ?? 0)),
  );
}
