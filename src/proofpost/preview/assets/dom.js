// Building the page. Users' text only ever becomes a text node or an attribute's value.
"use strict";

const $ = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** An element from "tag.class.class". Attributes that start with "on" are listeners. */
function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== null) element.setAttribute(name, value);
  }
  for (const child of present(children)) element.append(child);
  return element;
}

/** Replace an element's content. Focus stays with the control that has the same data-key. */
function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren();
  for (const child of present(children)) element.append(child);
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** Text with marks. Every second piece is marked. */
const markedText = (pieces, selector) =>
  pieces.map((piece, index) => (index % 2 ? h(selector, null, piece) : piece));

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

const lastStep = (path) => path.slice(path.lastIndexOf("/") + 1);

/** The address of a view, so that links, reloads and the back button all work. */
function addressOf(fields) {
  const set = Object.entries(fields).filter(([, value]) => value);
  return `#${new URLSearchParams(set)}`;
}

let toastTimer;

function toast(text) {
  $("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").textContent = ""), 6000);
}
