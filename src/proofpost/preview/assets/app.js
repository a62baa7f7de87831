// The page's state, and what changes it: the address, the controls, the keyboard and saved files.
"use strict";

const POLL_MS = 500;
const TYPING_MS = 200;
const DATA_ROWS = { least: 4, most: 18 };
// What the server calls data that was typed into the page.
const EDITED = "edited data";

const narrow = matchMedia("(max-width: 760px)");
const systemDark = matchMedia("(prefers-color-scheme: dark)");

const settings = { phone: narrow.matches, dark: systemDark.matches, images: true, marks: true, details: true };
const state = {
  index: null,
  // From the address: item, sample, view, file and line.
  place: {},
  entry: null,
  item: null,
  failure: "",
  // Data typed into the page: { text, rendering, fault }. It is never saved.
  edit: null,
  onlyChanged: true,
  // What the stage shows, so that it is left alone when that has not changed.
  staged: "",
};

function currentSample() {
  const { samples, default_sample: usual } = state.item;
  const changed = samples.filter((sample) => sample.changed);
  const pool = changed.length ? changed : samples;
  const named = (among, name) => among.find((sample) => sample.name === name);
  return named(samples, state.place.sample) ?? named(pool, usual) ?? pool[0];
}

const currentRendering = () => state.edit?.rendering ?? currentSample();

function currentView() {
  const names = Object.keys(viewsOf(state.item, currentRendering()));
  return names.includes(state.place.view) ? state.place.view : names[0];
}

/** The item in each of its languages. The export of a review leaves out those that did not change. */
const languages = () => state.index.items.filter((entry) => entry.source && entry.source === state.entry.source);

function lineAddress({ path, line }) {
  const isShown = state.item?.files.some((file) => file.path === path);
  const owner = isShown ? state.entry : state.index.items.find((entry) => path.startsWith(`${entry.path}/`));
  const sample = owner === state.entry ? state.place.sample : null;
  return owner && addressOf({ item: owner.path, sample, view: "source", file: path, line });
}

function listedEntries() {
  const found = state.index.items.filter((entry) => matches(entry, $("search").value));
  if (!state.index.base || !state.onlyChanged) return [found, []];
  return [found.filter(isChanged), found.filter((entry) => entry.change === "unseen")];
}

// Drawing

function drawList() {
  const { project, base, items, problem, findings } = state.index;
  const [entries, unseen] = listedEntries();
  $("project").textContent = project;
  $("review").hidden = !base;
  $("scope").hidden = !backend.live;
  if (base) $("review-summary").textContent = `${count(items.filter(isChanged).length, "change")} since ${baseName(base)}`;
  $("only-changed").ariaPressed = state.onlyChanged;
  $("everything").ariaPressed = !state.onlyChanged;
  const nothing = $("search").value && !entries.length && !unseen.length && h("p.caption", null, "Nothing matches.");
  fill($("list"), listOf(entries, unseen), nothing);
  markCurrentRow();
  $("problem").hidden = !problem && !findings.length;
  fill(
    $("problem"),
    problem && h("div.finding.error", null, h("p.message", null, "The project does not load."), h("pre", null, problem)),
    findings.map((finding) => findingCard(finding)),
  );
}

/** The list is one stop for Tab, however long it is; the arrow keys move inside it. */
function markCurrentRow() {
  const rows = [...$("list").querySelectorAll(".row")];
  const current = rows.find((row) => row.dataset.key === state.entry?.path);
  for (const row of rows) {
    row.ariaCurrent = row === current ? "page" : null;
    row.tabIndex = row === (current ?? rows[0]) ? 0 : -1;
  }
}

function drawSettings() {
  document.documentElement.dataset.theme = settings.dark ? "dark" : "light";
  for (const name of Object.keys(settings)) $(name).ariaPressed = settings[name];
  $("desktop").ariaPressed = !settings.phone;
  $("marks").hidden = !state.index?.base;
  $("inspector").hidden = !settings.details || !state.item;
}

function emptyStage() {
  const { base, items } = state.index;
  if (state.failure) return notice("This item cannot be shown", state.failure);
  if (state.place.item) return notice(`${state.place.item} is not here`, "It was deleted or renamed. Choose another item.");
  if (base) return notice("No email changed", `Every sample renders as it does in ${baseName(base)}.`);
  return items.length ? null : notice("No templates or snippets", "Add one with `proofpost new template ID`.");
}

function draw() {
  const { entry, item, edit } = state;
  drawSettings();
  $("toolbar").hidden = !item;
  document.title = `${entry ? entry.id : state.index.project} · proofpost`;
  if (!item) {
    state.staged = "";
    fill($("envelope"));
    fill($("stage"), emptyStage());
    return;
  }
  const [sample, rendering, view] = [currentSample(), currentRendering(), currentView()];
  fill($("envelope"), envelope(entry, rendering));
  const tab = ([name, label]) =>
    h("button", { "aria-pressed": name === view, "data-key": name, onclick: () => go({ view: name }) }, label);
  fill($("views"), Object.entries(viewsOf(item, rendering)).map(tab));
  const option = ({ name, changed }) => h("option", { value: name ?? "" }, name ?? "none", changed && " (changed)");
  fill($("sample"), item.samples.map(option));
  $("sample").value = sample.name ?? "";
  $("sample").disabled = sample.name === null;
  fill($("language"), languages().map(({ path, language }) => h("option", { value: path }, language)));
  $("language").value = entry.path;
  $("languages").hidden = languages().length < 2;
  fill($("findings"), entry.change !== "removed" && findingsPanel(item.findings));
  fill($("relations"), relationsPanel(entry, item, state.index.items));
  if (!edit) $("data").value = sample.data;
  $("data").rows = Math.min(Math.max($("data").value.split("\n").length, DATA_ROWS.least), DATA_ROWS.most);
  $("reset").hidden = !edit;
  $("data").ariaInvalid = Boolean(edit?.fault);
  $("data-note").textContent = dataNote();
  drawStage(rendering, view);
}

function dataNote() {
  const fault = state.edit?.fault;
  if (fault) return `Line ${fault.line}: ${fault.message}. ${fault.hint}`;
  return backend.live ? "Edit to try other data. Nothing is saved." : "Run `proofpost preview` to try other data.";
}

function drawStage(rendering, view) {
  const { item, place, index } = state;
  const stage = $("stage");
  const shown = JSON.stringify([item.path, item.unbuilt, view, rendering, settings, view === "source" && [item, place]]);
  if (shown === state.staged) return;
  state.staged = shown;
  // After a save or an edit the reader stays where they were, so the old height is held while frames load.
  const spot = JSON.stringify([item.path, view, place.file, place.line]);
  const stay = spot === stage.dataset.spot;
  const [top, height] = stay ? [stage.scrollTop, stage.firstElementChild?.offsetHeight] : [0, 0];
  stage.dataset.spot = spot;
  const views = {
    source: () => sourceView(item, rendering.after?.faults ?? [], { ...place, item: item.path }),
    diff: () => diffView(rendering),
  };
  const content = h("div.content", null, item.unbuilt && unbuiltRemark(), views[view]?.() ?? emailView(rendering, view, index.base, settings));
  let loading = content.querySelectorAll("iframe").length;
  if (loading) content.style.minHeight = `${height}px`;
  content.addEventListener("fitted", () => {
    if (--loading) return;
    content.style.minHeight = "";
    if (!stay && !narrow.matches) revealFirstMark(stage);
  });
  fill(stage, content);
  stage.scrollTop = top;
  if (!stay) content.querySelector(".line[aria-current]")?.scrollIntoView({ block: "center" });
}

/** In a long email, the change may be far below the first screen. */
function revealFirstMark(stage) {
  const tops = [...stage.querySelectorAll("iframe")].flatMap((frame) => {
    const marks = [...frame.contentDocument.querySelectorAll("mark[data-proofpost]")];
    const mark = marks.find((each) => each.offsetWidth);
    const box = frame.getBoundingClientRect();
    return mark ? [box.top + (mark.getBoundingClientRect().top * box.width) / frame.offsetWidth] : [];
  });
  const { top, bottom, height } = stage.getBoundingClientRect();
  if (tops.length && Math.min(...tops) > bottom - 40) stage.scrollTop = Math.min(...tops) - top - height / 2;
}

// Loading

let latestLoad = 0;

async function loadItem() {
  const ticket = ++latestLoad;
  const { items } = state.index;
  const entry = state.place.item ? items.find((each) => each.path === state.place.item) : listedEntries()[0][0];
  let [item, failure] = [null, ""];
  try {
    item = entry ? await backend.item(entry) : null;
  } catch (error) {
    failure = error.message;
  }
  if (ticket !== latestLoad) return;
  if (entry && !state.place.item) {
    state.place.item = entry.path;
    history.replaceState(null, "", addressOf(state.place));
  }
  Object.assign(state, { entry, item, failure });
  markCurrentRow();
  if (state.edit && item) await renderEdit();
  else draw();
}

async function renderEdit() {
  const { edit, item } = state;
  if (!edit || !item) return;
  const { text } = edit;
  const rendering = await backend.render(item.path, text).catch((error) => toast(error.message));
  if (!rendering || edit !== state.edit || text !== edit.text) return;
  // While the data is half typed, the last good rendering stays.
  edit.fault = (rendering.after ?? rendering.before).faults.find((fault) => fault.path === EDITED);
  if (!edit.fault) edit.rendering = rendering;
  draw();
}

async function loadIndex() {
  const first = !state.index;
  state.index = await backend.index();
  if (first) settings.details = !state.index.base;
  drawList();
  await loadItem();
}

async function poll() {
  let connected = true;
  try {
    if (!state.index || (!document.hidden && (await backend.version()) !== state.index.version)) await loadIndex();
  } catch {
    connected = false;
  }
  const status = connected ? "Live" : "Disconnected";
  if ($("connection").textContent !== status) $("connection").textContent = status;
  $("connection").className = status.toLowerCase();
  setTimeout(poll, POLL_MS);
}

// Controls

function readAddress() {
  const before = state.place;
  state.place = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (state.place.item !== before.item || state.place.sample !== before.sample) state.edit = null;
  if (!state.index) return;
  if (state.item && state.place.item === state.item.path) {
    latestLoad += 1;
    draw();
  } else loadItem();
}

function go(changes) {
  history.replaceState(null, "", addressOf({ ...state.place, ...changes }));
  readAddress();
}

function change(name, value = !settings[name]) {
  settings[name] = value;
  if (state.index) draw();
}

function showList(open) {
  document.body.classList.toggle("listing-open", open);
  $("menu").ariaExpanded = open;
}

function move(step) {
  const rows = [...$("list").querySelectorAll(".row")];
  const fromSearch = document.activeElement === $("search");
  const row = fromSearch ? rows[0] : rows[rows.findIndex((each) => each.dataset.key === state.place.item) + step];
  if (!row) return;
  row.focus();
  go({ item: row.dataset.key, sample: null, file: null, line: null });
}

/** Languages share their samples, so data that was typed stays too. */
function showLanguage(path) {
  const { edit } = state;
  go({ item: path, file: null, line: null });
  state.edit = edit;
}

const following = (names, name) => names[(names.indexOf(name) + 1) % names.length];

const SHORTCUTS = {
  "/": () => {
    showList(true);
    $("search").select();
  },
  j: () => move(1),
  k: () => move(-1),
  s: () => state.item && go({ sample: following(state.item.samples.map(({ name }) => name), currentSample().name) }),
  v: () => state.item && go({ view: following(Object.keys(viewsOf(state.item, currentRendering())), currentView()) }),
  l: () => state.entry?.source && showLanguage(following(languages(), state.entry).path),
  w: () => change("phone"),
  d: () => change("dark"),
  i: () => change("images"),
  m: () => change("marks"),
  f: () => change("details"),
};

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const { key, target } = event;
  let action = target.closest?.("input, textarea, select") ? null : SHORTCUTS[key];
  if (key === "Escape") showList(false);
  if (key === "Enter" && target === $("search")) action = SHORTCUTS.j;
  if ($("sidebar").contains(target)) action ??= { ArrowDown: SHORTCUTS.j, ArrowUp: SHORTCUTS.k }[key];
  if (!action) return;
  event.preventDefault();
  action();
}

let typingTimer;

function onDataInput() {
  state.edit ??= {};
  state.edit.text = $("data").value;
  clearTimeout(typingTimer);
  typingTimer = setTimeout(renderEdit, TYPING_MS);
}

function start() {
  const on = (id, event, action) => $(id).addEventListener(event, action);
  for (const name of ["dark", "images", "marks", "details"]) on(name, "click", () => change(name));
  on("phone", "click", () => change("phone", true));
  on("desktop", "click", () => change("phone", false));
  on("menu", "click", () => showList(!document.body.classList.contains("listing-open")));
  on("list", "click", (event) => event.target.closest(".row") && showList(false));
  on("sample", "change", () => go({ sample: $("sample").value }));
  on("language", "change", () => showLanguage($("language").value));
  on("search", "input", () => state.index && drawList());
  on("data", "input", onDataInput);
  on("reset", "click", () => {
    state.edit = null;
    draw();
    $("data").focus();
  });
  for (const id of ["only-changed", "everything"]) {
    on(id, "click", () => {
      state.onlyChanged = id === "only-changed";
      drawList();
    });
  }
  document.querySelector("main").addEventListener("click", (event) => event.target.closest("#menu") || showList(false));
  addEventListener("keydown", onKey);
  addEventListener("hashchange", readAddress);
  systemDark.addEventListener("change", () => change("dark", systemDark.matches));
  $("data").readOnly = !backend.live;
  readAddress();
  drawSettings();
  if (backend.live) poll();
  else loadIndex();
}

start();
