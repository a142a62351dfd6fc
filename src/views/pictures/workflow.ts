// The workflow picture: a lane for each location, with its steps in order of depth.
// Like steps share a box when there are many.

import type { Analysis } from "../../model/analysis/contention.js";
import type { Rules } from "../../optimiser/optimise.js";
import { depthsOf, getOrAdd, groupBy } from "../../support/collections.js";
import { plural, some } from "../../support/words.js";
import type { Stop } from "../../verifier/evidence/counterexample.js";
import { dataflowOf, type FlowNode, type Link } from "./dataflow.js";
import { CHARACTER, labelsOf, widthOf } from "./labels.js";
import { BOX_HEIGHT, type Layout, layOutLanes, type Placed } from "./lanes.js";
import { arrow, type EdgeKind, picture, tag, text, tooltip } from "./svg.js";

const MAX_SINGLE_STEPS = 24;
const MAX_BOXES = 250;
const MAX_LANES = 16;
const MAX_ROWS = 40;
const MAX_LABEL = 28;

interface Box extends Placed {
  readonly id: number;
  readonly members: readonly FlowNode[];
  readonly label: string;
}

/** The arrows that stand for a link. */
type Look = (link: Link) => EdgeKind[];
type Legend = readonly (readonly [EdgeKind, meaning: string])[];

/** `mProject_ID0000012` and `mProject_ID0000013` are alike. */
function stem(name: string): string {
  return name.replace(/\[[^\]]*\]/g, "").replace(/[_ .-]*\(?(ID)?\d+\)?$/, "") || name;
}

/** By the name of a location, the title of its lane. */
function laneTitles(nodes: readonly FlowNode[]): Map<string, string> {
  const names = [...new Set(nodes.toSorted((a, b) => a.rank - b.rank).map(({ lane }) => lane))];
  if (names.length <= MAX_LANES) return new Map(names.map((name) => [name, name]));
  const alike = [...groupBy(names, stem)];
  const others = alike.slice(MAX_LANES - 1).flatMap(([, members]) => members);
  const kept = [...alike.slice(0, MAX_LANES - 1), ["others", others] as const];
  return new Map(
    kept.flatMap(([shared, members]) =>
      members.map((name) => [name, members.length > 1 ? `${shared} ×${members.length}` : name]),
    ),
  );
}

function boxesOf(nodes: readonly FlowNode[], lanes: ReadonlyMap<string, string>): Box[] {
  const depths = depthsOf(nodes, ({ sources }) => [...sources.keys()]);
  const deepest = [...depths.values()].reduce((a, b) => Math.max(a, b), 0);
  const rowOf = (node: FlowNode): number => Math.floor((depths.get(node) ?? 0) / Math.ceil((deepest + 1) / MAX_ROWS));
  const grouped = (nameOf: (node: FlowNode) => string): FlowNode[][] => [
    ...groupBy(nodes, (node) => `${lanes.get(node.lane)} ${rowOf(node)} ${node.mark} ${nameOf(node)}`).values(),
  ];
  const ownName = ({ name, mark }: FlowNode): string =>
    nodes.length > MAX_SINGLE_STEPS && mark !== "lit" ? stem(name) : name;
  let groups = grouped(ownName);
  if (groups.length > MAX_BOXES) groups = grouped(({ name, mark }) => (mark ? stem(name) : ""));
  if (groups.length > 2 * MAX_BOXES) groups = grouped(() => "");
  const titles = groups.map(([first, ...others]) => {
    if (others.length === 0) return first.mark ? first.name : ownName(first);
    return others.every(({ name }) => stem(name) === stem(first.name)) ? stem(first.name) : "steps";
  });
  const labels = labelsOf(titles, MAX_LABEL);
  return groups.map((members, id) => {
    const label = `${labels.get(titles[id])}${members.length > 1 ? ` ×${members.length}` : ""}`;
    const width = Math.max(56, widthOf(label) * CHARACTER + 16);
    return { id, members, label, width, lane: lanes.get(members[0].lane) ?? "", row: rowOf(members[0]), x: 0, y: 0 };
  });
}

function edgesOf(boxes: readonly Box[], layout: Layout, look: Look): string[] {
  const boxOf = new Map(boxes.flatMap((box) => box.members.map((member) => [member, box])));
  const edges = boxes.flatMap((to) => {
    const links = new Map<string, Link & { from: Box }>();
    for (const [source, { transfers, removed, mark }] of to.members.flatMap((member) => [...member.sources])) {
      const from = boxOf.get(source) as Box;
      const link = getOrAdd(links, `${from.id} ${mark}`, () => ({ from, mark, transfers: 0, removed: 0 }));
      link.transfers += transfers;
      link.removed += removed;
    }
    return [...links.values()].filter(({ from }) => from !== to).map((link) => ({ to, ...link }));
  });
  const isFaint = edges.length > 60 || edges.some(({ mark }) => mark === "lit");
  // What is marked is drawn last, over the rest.
  return edges
    .sort((a, b) => Number(Boolean(a.mark)) - Number(Boolean(b.mark)))
    .flatMap((edge) => {
      const { from, to, transfers, removed, mark } = edge;
      const hint =
        transfers > 0
          ? tooltip(`${from.label} to ${to.label}: ${plural(transfers, "transfer")}, ${removed} removed`)
          : "";
      const attributes = { "data-ends": `${from.id} ${to.id}`, opacity: isFaint && !mark ? 0.5 : undefined };
      return look(edge).map((kind, index) => arrow(layout.route(from, to, 5 * index), kind, attributes, hint));
    });
}

function drawnBox({ id, members, label, x, y, width }: Box): string {
  const [{ isStep, mark }] = members;
  const shape = tag("rect", {
    class: [isStep ? "step" : "data", ...(mark ? [mark] : [])].join(" "),
    ...{ x: x - width / 2, y, width, height: BOX_HEIGHT, rx: isStep ? 5 : 14 },
  });
  const names = some(
    members.map(({ name }) => name),
    8,
  );
  return tag("g", { "data-box": id, tabindex: 0 }, tooltip(names), shape, text(label, x, y + 18));
}

export function flowPicture(title: string, nodes: readonly FlowNode[], legend: Legend, look: Look): string {
  const lanes = laneTitles(nodes);
  const boxes = boxesOf(nodes, lanes);
  const layout = layOutLanes([...new Set(lanes.values())], boxes);
  const { bottom } = layout;
  let right = 12;
  const keys = legend.map(([kind, meaning]) => {
    const left = right;
    right += 50 + 6.5 * meaning.length;
    return arrow(`M${left},${bottom + 20} h28`, kind) + text(meaning, left + 34, bottom + 24, "note start");
  });
  const parts = [...layout.backdrop, ...edgesOf(boxes, layout, look), ...boxes.map(drawnBox), ...keys];
  return picture(title, Math.max(layout.width, right), bottom + 38, parts);
}

function lookOfTransfers({ transfers, removed, mark }: Link): EdgeKind[] {
  if (mark || transfers === 0) return [mark ?? "plain"];
  return [...(removed < transfers ? ["kept" as const] : []), ...(removed > 0 ? ["removed" as const] : [])];
}

/** `trail` is lit up. */
export function workflowPicture(analysis: Analysis, rules: Rules, trail: readonly Stop[] = []): string {
  const legend: Legend = [
    ["kept", "transfer"],
    ["removed", `removed by the ${rules} rules`],
    ["plain", "order"],
    ...(trail.length > 0 ? [["lit", "how the data got there"] as const] : []),
  ];
  return flowPicture("Workflow", dataflowOf(analysis, rules, trail), legend, lookOfTransfers);
}
