// An email in a sandboxed frame, laid out at a device's width and as tall as its content.
"use strict";

const PHONE_WIDTH = 375;
const DESKTOP_WIDTHS = { least: 640, most: 900 };
const LEAST_HEIGHT = 120;

function mailPolicy(remote) {
  const hosts = remote ? "http: https:" : "";
  return `default-src 'none'; style-src 'unsafe-inline' ${hosts}; img-src data: ${hosts}; font-src data: ${hosts}`;
}

function mailFrame(html, { title, phone, dark, images, amp }) {
  // Never add allow-scripts. Without it, allow-same-origin only lets this page measure the email.
  const frame = h("iframe", { sandbox: "allow-same-origin", title, scrolling: "no" });
  // AMP hides the body until its runtime, a script, has started.
  const unhide = amp ? "<style>body{visibility:visible!important}</style>" : "";
  frame.srcdoc = `<meta http-equiv="Content-Security-Policy" content="${mailPolicy(images)}">${unhide}${html}`;
  const paper = h("div.paper", null, frame);
  const caption = h("p.caption");
  const holder = h(phone ? "div.device.phone" : "div.device", null, paper, caption);
  const fit = () => fitFrame(frame, paper, caption, phone);
  const observer = new ResizeObserver(() => (holder.isConnected ? requestAnimationFrame(fit) : observer.disconnect()));
  whenParsed(frame, (mail) => {
    forceScheme(mail, dark ? "dark" : "light");
    fit();
    observer.observe(holder);
    observer.observe(mail.documentElement);
    mail.addEventListener("load", fit, true);
    mail.addEventListener("click", showLink);
    mail.addEventListener("keydown", onKey);
    frame.dispatchEvent(new Event("fitted", { bubbles: true }));
  });
  return holder;
}

/** The load event would also wait for every remote image. */
function whenParsed(frame, action) {
  const look = () => {
    const mail = frame.contentDocument;
    if (mail?.URL === "about:srcdoc" && mail.readyState !== "loading") action(mail);
    else if (frame.isConnected) setTimeout(look, 10);
  };
  setTimeout(look);
}

/** Not every browser passes a frame's color-scheme on to the media queries inside it. */
function forceScheme(mail, scheme) {
  const settle = (query, wanted) => (wanted === scheme ? "(min-width: 0px)" : "(max-width: 0px)");
  const visit = ({ media, cssRules }) => {
    if (media) media.mediaText = media.mediaText.replace(/\(prefers-color-scheme: (\w+)\)/g, settle);
    for (const rule of cssRules ?? []) visit(rule);
  };
  for (const style of mail.querySelectorAll("style")) if (style.sheet) visit(style.sheet);
}

function fitFrame(frame, paper, caption, phone) {
  const root = frame.contentDocument?.documentElement;
  const room = paper.clientWidth;
  if (!root || !room) return;
  const device = phone ? PHONE_WIDTH : Math.min(Math.max(room, DESKTOP_WIDTHS.least), DESKTOP_WIDTHS.most);
  // Measured from a small frame, or an email with height: 100% could only ever grow.
  Object.assign(frame.style, { width: `${device}px`, height: `${LEAST_HEIGHT}px` });
  // Like a mail app, shrink an email that is too wide for the screen.
  const width = Math.max(device, root.scrollWidth);
  frame.style.width = `${width}px`;
  const height = Math.max(root.scrollHeight, frame.contentDocument.body?.scrollHeight ?? 0);
  const scale = Math.min(room / width, 1);
  Object.assign(frame.style, { height: `${height}px`, transform: scale < 1 ? `scale(${scale})` : "" });
  paper.style.height = `${Math.ceil(height * scale)}px`;
  const size = width > device ? `Needs ${width} px on a screen of ${device} px` : `${device} px`;
  caption.textContent = scale < 0.995 ? `${size}, shown at ${Math.round(scale * 100)}%` : size;
}

/** Following a link could confirm or unsubscribe something, so a click only shows where it leads. */
function showLink(event) {
  const link = event.target.closest?.("a[href], area[href]");
  if (!link) return;
  event.preventDefault();
  toast(`Links to ${link.getAttribute("href") || "nothing"}`);
}

/** The text that an inbox shows after the subject. A parsed document runs and loads nothing. */
function preheader(parts) {
  let text = parts.text ?? "";
  if (parts.html) {
    const template = document.createElement("template");
    template.innerHTML = parts.html;
    template.content.querySelectorAll("style, script, title").forEach((element) => element.remove());
    template.content.querySelectorAll("br, p, td, div, h1, h2").forEach((element) => element.after(" "));
    text = template.content.textContent;
  }
  return text.replace(/[\s\u00ad\u034f\u200b\u200c]+/g, " ").trim().slice(0, 140);
}
