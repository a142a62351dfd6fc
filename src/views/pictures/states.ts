import { append, groupBy } from "../../support/collections.js";
import { moveText } from "../../verifier/evidence/describe.js";
import type { GrowingGraph } from "../stepper/growing-graph.js";
import { clipped } from "./labels.js";
import { arrow, picture, tag, text, tooltip } from "./svg.js";

const RADIUS = 13;
const ROW = 74;
const MAX_LABELLED_EDGES = 60;

/** Each state below all that lead to it, and near the middle of them. */
function rowsOf({ nodes }: GrowingGraph): number[][] {
  const sources = new Map<number, number[]>();
  for (const [from, { edges }] of nodes.entries()) for (const { to } of edges) append(sources, to, from);
  const depths = nodes.map(() => 0);
  const waiting = nodes.map((_, number) => sources.get(number)?.length ?? 0);
  const order = [0];
  for (const from of order) {
    for (const { to } of nodes[from].edges) {
      depths[to] = Math.max(depths[to], depths[from] + 1);
      if (--waiting[to] === 0) order.push(to);
    }
  }
  const offsets = nodes.map(() => 0);
  return [...groupBy(order, (number) => depths[number])]
    .sort(([a], [b]) => a - b)
    .map(([, row]) => {
      const pull = (number: number): number =>
        (sources.get(number) ?? []).reduce((sum, from, _, all) => sum + offsets[from] / all.length, 0);
      row.sort((a, b) => pull(a) - pull(b));
      for (const [index, number] of row.entries()) offsets[number] = index - (row.length - 1) / 2;
      return row;
    });
}

export function statesPicture(graph: GrowingGraph): string {
  const { nodes } = graph;
  const { system } = nodes[0].machine.analysis.program;
  const rows = rowsOf(graph);
  const isLabelled = nodes.flatMap(({ edges }) => edges).length <= MAX_LABELLED_EDGES;
  const widest = Math.max(...rows.map((row) => row.length));
  const column = Math.max(38, Math.min(130, 760 / widest));
  const width = Math.max(470, widest * column + 40);
  const places = new Map(
    rows.flatMap((row, depth) =>
      row.map((number, i) => [number, [width / 2 + (i - (row.length - 1) / 2) * column, 30 + depth * ROW]]),
    ),
  );
  const lines = nodes.flatMap(({ edges }, from) =>
    [...groupBy(edges, ({ to }) => to)].map(([to, parallel]) => {
      const [[x1, y1], [x2, y2]] = [places.get(from) ?? [], places.get(to) ?? []];
      const [dx, dy] = [x2 - x1, y2 - y1].map((delta) => (delta * RADIUS) / Math.hypot(x2 - x1, y2 - y1));
      const bow = y2 - y1 > ROW && Math.abs(x2 - x1) < column ? 60 : 0;
      const path = `M${[x1 + dx, y1 + dy].map(Math.round)} Q${[(x1 + x2) / 2 + bow, (y1 + y2) / 2, x2 - dx, y2 - dy].map(Math.round)}`;
      const labels = parallel.map(({ label }) => moveText(label, system));
      const steps = labels.flatMap((label) => /^exec\((.*)\)$/s.exec(label)?.[1] ?? []);
      const caption =
        isLabelled && steps.length > 0
          ? text(clipped(steps.join(", "), 16), x1 + 0.42 * (x2 - x1) + bow / 2, y1 + 0.42 * (y2 - y1) + 4, "halo")
          : "";
      return arrow(path, steps.length > 0 ? "kept" : "silent", {}, tooltip(labels.join("\n"))) + caption;
    }),
  );
  const circles = nodes.map(({ pending, edges, machine }, number) => {
    const [cx, cy] = places.get(number) ?? [];
    const kind = pending ? "open" : edges.length > 0 ? "step" : machine.isFinished() ? "finished" : "deadlock";
    const meaning = `state ${number}${{ open: ", with more to show", step: "", finished: ", finished", deadlock: ", a deadlock" }[kind]}`;
    const face = { open: "+", step: String(number), finished: "✓", deadlock: "✕" }[kind];
    const shape =
      tag("circle", { class: kind, cx, cy, r: RADIUS }) +
      text(face, cx, cy + 4, kind === "open" || kind === "step" ? "" : "inverse");
    return tag(
      "g",
      { "data-state": number, tabindex: 0, role: "button", "aria-label": meaning },
      tooltip(meaning),
      shape,
    );
  });
  const bottom = rows.length * ROW;
  const legend = [
    arrow(`M12,${bottom} h24`, "kept") + text("step", 42, bottom + 4, "note start"),
    arrow(`M84,${bottom} h24`, "silent") + text("communication", 114, bottom + 4, "note start"),
    ...["finished", "deadlock", "open"].map(
      (kind, i) =>
        tag("circle", { class: kind, cx: 222 + 82 * i, cy: bottom, r: 5 }) +
        text(kind === "open" ? "more" : kind, 232 + 82 * i, bottom + 4, "note start"),
    ),
  ];
  return picture("State graph", width, bottom + 18, [...lines, ...circles, ...legend]);
}
