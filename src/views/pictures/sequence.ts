import { displayName } from "../../calculus/syntax/print.js";
import { actionsOf, type System } from "../../calculus/syntax/terms.js";
import { plural } from "../../support/words.js";
import type { PathMove } from "../../verifier/evidence/counterexample.js";
import { CHARACTER, clipped, labelsOf, widthOf } from "./labels.js";
import { arrow, picture, tag, text, tooltip } from "./svg.js";

const [COLUMN, ROW, TOP] = [124, 34, 62];
const MAX_IDLE_LANES = 8;

/** A message sequence chart of the last `most` moves of a path, which must be a path of the system. */
export function sequencePicture(system: System, path: readonly PathMove[], most: number): string {
  const actions = actionsOf(system);
  const skipped = Math.max(0, path.length - most);
  const subjects = path.slice(skipped).map((move) => actions[move.actions[0]]);
  const busy = new Set(
    subjects.flatMap((action) => (action.kind === "exec" ? action.mapping : [action.from, action.to])),
  );
  const names = system.locations.map(({ name }) => name);
  const lanes =
    names.length > MAX_IDLE_LANES && busy.size > 0
      ? names.filter((name) => busy.has(name))
      : names.slice(0, MAX_IDLE_LANES);
  const xOf = (name: string): number => 28 + (lanes.indexOf(name) + 0.5) * COLUMN;
  const height = TOP + Math.max(1, subjects.length) * ROW;
  const lifelines = lanes.map((name) => {
    const head = tag("rect", {
      class: "lane",
      x: xOf(name) - COLUMN / 2 + 6,
      y: 8,
      width: COLUMN - 12,
      height: 28,
      rx: 6,
    });
    return (
      head +
      text(clipped(displayName(system, "location", name), 14), xOf(name), 27, "head") +
      tag("path", { class: "edge plain", d: `M${xOf(name)},36 V${height - 6}` })
    );
  });
  const labels = labelsOf(
    subjects.flatMap((action) => (action.kind === "exec" ? displayName(system, "step", action.step) : [])),
    14,
  );
  const rows = subjects.map((action, index) => {
    const y = TOP + index * ROW;
    const number = text(String(skipped + index + 1), 16, y + 4, "note");
    if (action.kind === "exec") {
      const name = displayName(system, "step", action.step);
      const label = labels.get(name) ?? name;
      const width = widthOf(label) * CHARACTER + 18;
      const xs = action.mapping.map(xOf);
      const boxes = xs.map(
        (x) =>
          tag("rect", { class: "step", x: x - width / 2, y: y - 12, width, height: 24, rx: 5 }) + text(label, x, y + 4),
      );
      return tag(
        "g",
        {},
        tooltip(name),
        number,
        tag("path", { class: "edge kept", d: `M${Math.min(...xs)},${y} H${Math.max(...xs)}` }),
        ...boxes,
      );
    }
    const [from, to] = [xOf(action.from), xOf(action.to)];
    const datum = action.kind === "send" ? displayName(system, "data", action.datum) : "";
    const line = from === to ? `M${from},${y - 8} h14 v14 h-13` : `M${from},${y + 4} H${to}`;
    const caption =
      from === to
        ? text(clipped(datum, 7), from + 18, y + 3, "start")
        : text(clipped(datum, 16), from + Math.sign(to - from) * (COLUMN / 2), y - 2);
    return tag("g", {}, tooltip(`${datum} on port ${action.port}`), number, arrow(line, "kept"), caption);
  });
  const note = skipped > 0 ? [text(`after ${plural(skipped, "earlier move")}`, 8, height + 10, "note start")] : [];
  return picture("Message sequence chart", 36 + lanes.length * COLUMN, height + 16 * note.length, [
    ...lifelines,
    ...rows,
    ...note,
  ]);
}
