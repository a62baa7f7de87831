// Where the content comes from: the server, or the files of an export.
"use strict";

async function ask(name, path, options) {
  const response = await fetch(`api/${name}?${new URLSearchParams(path ? { path } : {})}`, options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const server = {
  live: true,
  version: async () => (await ask("version")).version,
  index: () => ask("index"),
  item: (entry) => ask("item", entry.path),
  render: (path, body) =>
    ask("render", path, { method: "POST", headers: { "Content-Type": "application/json" }, body }),
};

const received = new Map();

/** Called by each item's file in an export. */
function receiveItem(item) {
  received.set(item.path, item);
}

const staticFiles = {
  live: false,
  index: async () => JSON.parse($("exported").textContent),
  item: (entry) =>
    received.get(entry.path) ??
    new Promise((resolve, reject) => {
      const onload = () => resolve(received.get(entry.path));
      const onerror = () => reject(new Error(`${entry.file} is missing. Unpack the whole export first.`));
      document.head.append(h("script", { src: entry.file, onload, onerror }));
    }),
};

const backend = $("exported").textContent ? staticFiles : server;
