// Writing SVG. All text goes through `escaped`, so a name is only ever text.
import { CHARACTER, widthOf } from "./labels.js";

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`).replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

export function tag(name: string, attributes: Attributes, ...children: readonly string[]): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${typeof value === "number" ? Math.round(value * 10) / 10 : escaped(value)}"`,
  );
  return `<${name}${written.join("")}>${children.join("")}</${name}>`;
}

export function text(content: string, x: number, y: number, className = ""): string {
  // Other characters may come from a font of any width.
  const isForeign = /[^ -~…×✓✕]/.test(content);
  const fit = isForeign ? { textLength: widthOf(content) * CHARACTER, lengthAdjust: "spacingAndGlyphs" } : {};
  return tag("text", { x, y, class: className || undefined, ...fit }, escaped(content));
}

export function tooltip(content: string): string {
  return tag("title", {}, escaped(content));
}

const LIGHT = {
  ink: "#1c2330",
  faint: "#5f6b7c",
  line: "#a9b2c0",
  lane: "#f2f4f8",
  paper: "#ffffff",
  step: "#e3ecff",
  kept: "#2b62d9",
  removed: "#d9730d",
  good: "#1a8a55",
  bad: "#d1303c",
};
const DARK: typeof LIGHT = {
  ink: "#e4e8f0",
  faint: "#9aa6b8",
  line: "#5a6578",
  lane: "#1d2330",
  paper: "#151a23",
  step: "#22355e",
  kept: "#7ba6ff",
  removed: "#f5a04a",
  good: "#4cc38a",
  bad: "#ff7078",
};

/** Plain colours and no CSS variables, which converters to PDF do not know. */
function styleFor(
  root: string,
  { ink, faint, line, lane, paper, step, kept, removed, good, bad }: typeof LIGHT,
): string {
  const rules = {
    text: `fill:${ink};font:12px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;text-anchor:middle`,
    ".head": "font-weight:600",
    ".note": `fill:${faint};font:11px system-ui,"Segoe UI",Helvetica,Arial,sans-serif`,
    ".start": "text-anchor:start",
    ".halo": `stroke:${paper};stroke-width:5;paint-order:stroke`,
    ".paper": `fill:${paper}`,
    ".lane": `fill:${lane}`,
    ".step": `fill:${step};stroke:${kept};stroke-width:1`,
    ".data": `fill:${paper};stroke:${line}`,
    ".open": `fill:${paper};stroke:${kept};stroke-dasharray:3 2`,
    ".finished": `fill:${good};stroke:${good}`,
    ".deadlock": `fill:${bad};stroke:${bad}`,
    ".inverse": `fill:${paper};font-weight:600`,
    ".edge": "fill:none;stroke-width:1.4",
    ".edge.plain": `stroke:${line}`,
    ".edge.kept": `stroke:${kept}`,
    ".edge.removed": `stroke:${removed};stroke-dasharray:5 4`,
    ".edge.silent": `stroke:${line};stroke-dasharray:4 3`,
    "rect.new": `fill:${paper};stroke:${good};stroke-width:2.5`,
    "rect.changed": `fill:${paper};stroke:${removed};stroke-width:2.5`,
    "rect.lit,rect.gone": `fill:${paper};stroke:${bad};stroke-width:2.5`,
    ".edge.new": `stroke:${good};stroke-width:2.2`,
    ".edge.changed": `stroke:${removed};stroke-width:2.2`,
    ".edge.lit,.edge.gone": `stroke:${bad};stroke-width:2.2`,
    ".gone": "stroke-dasharray:5 4",
    ".tip-new": `fill:${good}`,
    ".tip-lit,.tip-gone": `fill:${bad}`,
    ".tip-plain,.tip-silent": `fill:${line}`,
    ".tip-kept": `fill:${kept}`,
    ".tip-removed,.tip-changed": `fill:${removed}`,
  };
  return Object.entries(rules)
    .map(([selector, body]) => `${selector.split(",").map((single) => `${root} ${single}`)}{${body}}`)
    .join("");
}

/** For a page that shows pictures in the dark. */
export const DARK_PICTURES = styleFor("main .swirl-picture", DARK);

/** What stands out: the way of a leak, or a difference between two versions. */
export type Mark = "lit" | "new" | "gone" | "changed";
const EDGE_KINDS = ["plain", "kept", "removed", "silent", "lit", "new", "gone", "changed"] as const;
export type EdgeKind = (typeof EDGE_KINDS)[number];

export function arrow(path: string, kind: EdgeKind, attributes: Attributes = {}, ...children: string[]): string {
  return tag("path", { d: path, class: `edge ${kind}`, "marker-end": `url(#tip-${kind})`, ...attributes }, ...children);
}

export function picture(title: string, width: number, height: number, parts: readonly string[]): string {
  const tips = EDGE_KINDS.map((kind) => {
    const marker = {
      id: `tip-${kind}`,
      viewBox: "0 0 8 8",
      refX: 7,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      markerUnits: "userSpaceOnUse",
      orient: "auto",
    };
    return tag("marker", marker, tag("path", { d: "M0,0 L8,4 L0,8 z", class: `tip-${kind}` }));
  });
  const size = { width: Math.ceil(width), height: Math.ceil(height) };
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    class: "swirl-picture",
    ...size,
    viewBox: `0 0 ${size.width} ${size.height}`,
    role: "group",
    "aria-label": title,
  };
  return tag(
    "svg",
    root,
    tag("style", {}, styleFor(".swirl-picture", LIGHT)),
    tag("defs", {}, ...tips),
    tag("rect", { class: "paper", ...size }),
    parts.join(""),
  );
}
