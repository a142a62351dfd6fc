// Small helpers for the page. Strings always become text nodes.
import type { Snapshot, Span } from "../stepper/snapshot.js";

import type { Problem } from "./protocol.js";

export const TYPING_PAUSE = 250;

type Child = Node | string | false | undefined;

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function element(name: string, className: string, ...children: Child[]): HTMLElement {
  const made = document.createElement(name);
  made.className = className;
  made.append(...children.filter((child): child is Node | string => Boolean(child)));
  return made;
}

export function button(className: string, label: string, onClick: () => void): HTMLElement {
  const made = element("button", className, label);
  made.onclick = onClick;
  return made;
}

export function download(name: string, type: string, text: string): void {
  const link = Object.assign(document.createElement("a"), {
    download: name,
    href: URL.createObjectURL(new Blob([text], { type })),
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

/** Shows SVG in the figure with this id, and makes its export button save it. */
export function showPicture(id: string, svg: string): void {
  // Markers are found by id, and one in a hidden tab would not be drawn.
  const unique = svg.replace(/( id="|url\(#)tip-/g, `$1${id}-tip-`);
  const root = new DOMParser().parseFromString(unique, "image/svg+xml").documentElement;
  const width = Number(root.getAttribute("width"));
  byId(id).replaceChildren(document.importNode(root, true));
  byId(id).style.setProperty("--natural", `${width}px`);
  byId(`${id}-export`).onclick = () => download(`${id}.svg`, "image/svg+xml", svg);
}

function marked(spans: readonly Span[]): HTMLElement[] {
  return spans.map(({ text, mark }) => element("span", mark ?? "", text));
}

export function locationCards({ locations, moreLocations }: Snapshot): HTMLElement[] {
  const cards = locations.map(({ name, changed, data, trace }) =>
    element(
      "div",
      `location${changed ? " changed" : ""}`,
      element("div", "holdings", element("b", "", name), ...marked(data)),
      element("code", "", ...marked(trace)),
    ),
  );
  return moreLocations > 0 ? [...cards, element("p", "hint", `and ${moreLocations} more locations`)] : cards;
}

export function blockedList({ blocked }: Snapshot): HTMLElement[] {
  return blocked.map(({ action, waitsFor }) =>
    element("li", "", element("code", "", action), ` waits for ${waitsFor.join("; and for ")}`),
  );
}

export function statusBadge({ status, depth }: Snapshot): HTMLElement {
  const kind = { running: "", finished: "holds", deadlock: "fails" }[status];
  const moves = `${depth} ${depth === 1 ? "reduction" : "reductions"}`;
  return element(
    "span",
    `badge ${kind}`,
    {
      running: depth > 0 ? `after ${moves}` : "start",
      finished: `finished after ${moves}`,
      deadlock: `deadlock after ${moves}`,
    }[status],
  );
}

export function problemText({ message, line, column }: Problem): string {
  return line ? `Line ${line}:${column}: ${message}` : message;
}

/** Calls back with each file that the user picks. */
export function onFile(id: string, use: (text: string, name: string) => Promise<void>): HTMLInputElement {
  const input = byId<HTMLInputElement>(id);
  input.onchange = async () => {
    const [file] = input.files ?? [];
    const text = await file?.text();
    input.value = "";
    if (file) await use(text, file.name);
  };
  return input;
}
