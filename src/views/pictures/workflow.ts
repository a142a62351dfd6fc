// The workflow picture: a lane for each location, with its steps in order of depth.
// Like steps share a box when there are many.

import { displayName } from "../../calculus/syntax/print.js";
import type { System } from "../../calculus/syntax/terms.js";
import type { Analysis } from "../../model/analysis/contention.js";
import type { Rules } from "../../optimiser/optimise.js";
import { depthsOf, getOrAdd, groupBy } from "../../support/collections.js";
import { plural, some } from "../../support/words.js";
import { dataflowOf, type FlowNode, type Link } from "./dataflow.js";
import { BOX_HEIGHT, type Layout, layOutLanes, type Placed } from "./lanes.js";
import { arrow, CHARACTER, clipped, picture, tag, text, tooltip, widthOf } from "./svg.js";

const MAX_SINGLE_STEPS = 24;
const MAX_BOXES = 250;
const MAX_LANES = 16;
const MAX_ROWS = 40;

interface Box extends Placed {
  readonly id: number;
  readonly members: readonly FlowNode[];
  readonly label: string;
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
    .concat(
      alike.length >= MAX_LANES ? [["others", alike.slice(MAX_LANES - 1).flatMap(([, members]) => members)]] : [],
    );
  return new Map(
    kept.flatMap(([shared, members]) =>
      members.map(([name, shown]) => [name, members.length > 1 ? `${shared} ×${members.length}` : shown]),
    ),
  );
}

function boxesOf(nodes: readonly FlowNode[], lanes: ReadonlyMap<string, string>): Box[] {
  const depths = depthsOf(nodes, ({ sources }) => [...sources.keys()]);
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
    return {
      id,
      members,
      label,
      lane: lanes.get(first.location) ?? "",
      row: rowOf(first),
      width: Math.max(56, widthOf(label) * CHARACTER + 18),
      x: 0,
      y: 0,
    };
  });
}

function edgesOf(boxes: readonly Box[], layout: Layout): string[] {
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
    const path = (shift: number): string => layout.route(from, to, shift);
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
  const layout = layOutLanes([...new Set(lanes.values())], boxes);
  const { bottom } = layout;
  const drawn = boxes.map((box) => {
    const { isStep } = box.members[0];
    const shape = tag("rect", {
      class: isStep ? "step" : "data",
      x: box.x - box.width / 2,
      y: box.y,
      width: box.width,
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
  return picture("Workflow", Math.max(layout.width, 400), bottom + 38, [
    ...layout.backdrop,
    ...edgesOf(boxes, layout),
    ...drawn,
    ...legend,
  ]);
}
