// The workflow picture: a lane for each location, and a row for each depth. Like steps share a box when there are many.
import type { Rules } from "../optimiser/optimise.js";
import type { Analysis } from "../structure/contention.js";
import { getOrAdd, groupBy } from "../syntax/collections.js";
import { displayName } from "../syntax/print.js";
import type { System } from "../syntax/terms.js";
import { plural } from "../verifier/explain.js";
import { some } from "../workflow/names.js";
import { dataflowOf, depthsOf, type FlowNode, type Link } from "./dataflow.js";
import { arrow, CHARACTER, clipped, curve, picture, tag, text, tooltip } from "./svg.js";

const MAX_SINGLE_STEPS = 24;
const MAX_BOXES = 250;
const MAX_LANES = 16;
const MAX_ROWS = 40;
const [BOX_HEIGHT, LINE_HEIGHT, ROW_GAP, GAP, TOP] = [28, 38, 34, 10, 52];

interface Box {
  readonly id: number;
  readonly members: readonly FlowNode[];
  readonly label: string;
  readonly lane: string;
  readonly row: number;
  x: number;
  y: number;
}

/** `mProject_ID0000012` and `mProject_ID0000013` are alike. */
function stem(name: string): string {
  return name.replace(/\[[\d,]+\]/g, "").replace(/[_ .-]*\(?(ID)?\d+\)?$/, "") || name;
}

function laneNames(system: System, nodes: readonly FlowNode[]): Map<string, string> {
  const used = new Set(nodes.map(({ location }) => location));
  const names = system.locations
    .filter(({ name }) => used.has(name))
    .map(({ name }) => [name, displayName(system, "location", name)]);
  if (names.length <= MAX_LANES) return new Map(names.map(([name, shown]) => [name, shown]));
  const alike = [...groupBy(names, ([, shown]) => stem(shown))];
  const kept = alike
    .slice(0, MAX_LANES - 1)
    .concat(alike.length >= MAX_LANES ? [["others", alike.slice(MAX_LANES - 1).flatMap(([, own]) => own)]] : []);
  return new Map(
    kept.flatMap(([shared, own]) =>
      own.map(([name, shown]) => [name, own.length > 1 ? `${shared} ×${own.length}` : shown]),
    ),
  );
}

function boxesOf(nodes: readonly FlowNode[], lanes: ReadonlyMap<string, string>): Box[] {
  const depths = depthsOf(nodes);
  const deepest = [...depths.values()].reduce((a, b) => Math.max(a, b), 0);
  const rowOf = (node: FlowNode): number => Math.floor((depths.get(node) ?? 0) / Math.ceil((deepest + 1) / MAX_ROWS));
  const grouped = (nameOf: (node: FlowNode) => string): FlowNode[][] => [
    ...groupBy(nodes, (node) => `${lanes.get(node.location)} ${rowOf(node)} ${nameOf(node)}`).values(),
  ];
  let groups = grouped(({ name }) => (nodes.length > MAX_SINGLE_STEPS ? stem(name) : name));
  if (groups.length > MAX_BOXES) groups = grouped(() => "");
  return groups.map((members, id) => {
    const [first] = members;
    const shared = members.every(({ name }) => stem(name) === stem(first.name)) ? stem(first.name) : "steps";
    const label =
      members.length > 1
        ? `${clipped(shared, 22)} ×${members.length}`
        : clipped(nodes.length > MAX_SINGLE_STEPS ? shared : first.name, 26);
    return { id, members, label, lane: lanes.get(first.location) ?? "", row: rowOf(first), x: 0, y: 0 };
  });
}

function edgesOf(boxes: readonly Box[], widthOf: (box: Box) => number): string[] {
  const boxOf = new Map(boxes.flatMap((box) => box.members.map((member) => [member, box])));
  const edges = boxes.flatMap((to) => {
    const links = new Map<Box, Link>();
    for (const [source, { transfers, removed }] of to.members.flatMap((member) => [...member.sources])) {
      const link = getOrAdd(links, boxOf.get(source) as Box, () => ({ transfers: 0, removed: 0 }));
      link.transfers += transfers;
      link.removed += removed;
    }
    return [...links].filter(([from]) => from !== to).map(([from, link]) => ({ from, to, ...link }));
  });
  const opacity = edges.length > 60 ? 0.5 : undefined;
  return edges.flatMap(({ from, to, transfers, removed }) => {
    const lean = (box: Box, other: Box): number => box.x + Math.tanh((other.x - box.x) / 400) * (widthOf(box) / 2 - 8);
    const bow = Math.abs(from.x - to.x) < 20 && to.y - from.y > LINE_HEIGHT + ROW_GAP ? widthOf(to) * 0.72 : 0;
    const path = (shift: number): string =>
      curve(lean(from, to) + shift, from.y + BOX_HEIGHT, lean(to, from) + shift, to.y, bow);
    const hint = tooltip(`${from.label} to ${to.label}: ${plural(transfers, "transfer")}, ${removed} removed`);
    const ends = { "data-ends": `${from.id} ${to.id}`, opacity };
    if (transfers === 0) return [arrow(path(0), "plain", ends)];
    return [
      ...(removed < transfers ? [arrow(path(0), "kept", ends, hint)] : []),
      ...(removed > 0 ? [arrow(path(removed < transfers ? 5 : 0), "removed", ends, hint)] : []),
    ];
  });
}

export function workflowPicture(analysis: Analysis, rules: Rules): string {
  const nodes = dataflowOf(analysis, rules);
  const lanes = laneNames(analysis.program.system, nodes);
  const boxes = boxesOf(nodes, lanes);
  const cells = groupBy(boxes, ({ lane, row }) => `${lane} ${row}`);
  const names = [...new Set(lanes.values())];
  const perLine = names.length > 6 ? 1 : names.length > 3 ? 2 : 4;
  const rows = [...new Set(boxes.map(({ row }) => row))].sort((a, b) => a - b);
  const tops = [TOP];
  for (const row of rows) {
    const lines = Math.max(...names.map((lane) => Math.ceil((cells.get(`${lane} ${row}`)?.length ?? 0) / perLine)));
    tops.push(tops[tops.length - 1] + lines * LINE_HEIGHT + ROW_GAP);
  }
  const bottom = tops[rows.length] - ROW_GAP + 6;
  const widthOf = (box: Box): number => Math.max(56, box.label.length * CHARACTER + 18);
  let left = GAP;
  const backdrop = names.map((lane) => {
    const lines = rows.flatMap((row, index) => {
      const own = cells.get(`${lane} ${row}`) ?? [];
      return [...groupBy(own, (box) => Math.floor(own.indexOf(box) / perLine))].map(([line, inLine]) => {
        return {
          inLine,
          y: tops[index] + line * LINE_HEIGHT,
          width: inLine.reduce((sum, box) => sum + widthOf(box) + GAP, -GAP),
        };
      });
    });
    const title = clipped(lane, 24);
    const width = Math.max(names.length > 6 ? 0 : 110, title.length * 8, ...lines.map((line) => line.width)) + 2 * GAP;
    for (const line of lines) {
      let x = left + (width - line.width) / 2;
      for (const box of line.inLine) {
        Object.assign(box, { x: x + widthOf(box) / 2, y: line.y });
        x += widthOf(box) + GAP;
      }
    }
    const band =
      tag("rect", { class: "lane", x: left, y: GAP, width, height: bottom - GAP, rx: 8 }, tooltip(lane)) +
      text(title, left + width / 2, 32, "head");
    left += width + GAP;
    return band;
  });
  const drawn = boxes.map((box) => {
    const { isStep } = box.members[0];
    const shape = tag("rect", {
      class: isStep ? "step" : "data",
      x: box.x - widthOf(box) / 2,
      y: box.y,
      width: widthOf(box),
      height: BOX_HEIGHT,
      rx: isStep ? 5 : 14,
    });
    return tag(
      "g",
      { "data-box": box.id, tabindex: 0 },
      tooltip(
        some(
          box.members.map(({ name }) => name),
          8,
        ),
      ),
      shape,
      text(box.label, box.x, box.y + 18),
    );
  });
  const legend = (
    [
      ["kept", "transfer", 12],
      ["removed", `removed by the ${rules} rules`, 110],
      ["plain", "order", 310],
    ] as const
  ).map(
    ([kind, meaning, x]) => arrow(`M${x},${bottom + 20} h28`, kind) + text(meaning, x + 34, bottom + 24, "note start"),
  );
  return picture("Workflow", Math.max(left, 400), bottom + 38, [
    ...backdrop,
    ...edgesOf(boxes, widthOf),
    ...drawn,
    ...legend,
  ]);
}
