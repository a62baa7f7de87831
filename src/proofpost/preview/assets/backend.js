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

/** Called by the script of each item in an export, and of each file that items share. */
function receive(content) {
  received.set(content.path, content);
}

const loadScript = ({ path, file }) =>
  received.get(path) ??
  new Promise((resolve, reject) => {
    const onload = () => resolve(received.get(path));
    const onerror = () => reject(new Error(`${file} is missing. Unpack the whole export first.`));
    document.head.append(h("script", { src: file, onload, onerror }));
  });

const staticFiles = {
  live: false,
  index: async () => JSON.parse($("exported").textContent),
  item: async (entry) => {
    const item = await loadScript(entry);
    return { ...item, files: await Promise.all(item.files.map((each) => (each.file ? loadScript(each) : each))) };
  },
};

const backend = $("exported").textContent ? staticFiles : server;
