// Two versions of a workflow in one picture: the new one, with what only the old one has beside it.
import type { Differences } from "../../diff/compare.js";
import type { Rules } from "../../optimiser/optimise.js";
import { getOrAdd } from "../../support/collections.js";
import { dataflowOf, type FlowNode, type Link } from "./dataflow.js";
import { flowPicture } from "./workflow.js";

export function differencePicture({ versions, report: { steps } }: Differences, rules: Rules): string {
  const [old, now] = versions.map(({ analysis }) => dataflowOf(analysis, rules));
  const renamed = new Map(steps.renamed.map(({ from, to }) => [from, to]));
  const changed = new Set([...renamed.values(), ...steps.changed.map(({ name }) => name)]);
  const moved = new Set(steps.moved.map(({ name }) => name));
  const keyOf = ({ lane, isStep }: FlowNode, name: string): string => JSON.stringify([lane, isStep, name]);
  const merged = new Map(now.map((node) => [keyOf(node, node.name), node]));
  for (const node of now) {
    node.mark = moved.has(node.name) ? "changed" : "new";
    for (const link of node.sources.values()) link.mark = "new";
  }
  const counterpartOf = (node: FlowNode): FlowNode =>
    getOrAdd(merged, keyOf(node, renamed.get(node.name) ?? node.name), () => ({
      ...node,
      sources: new Map(),
      mark: "gone",
    }));
  for (const before of old) {
    const node = counterpartOf(before);
    if (node.mark === "new") node.mark = changed.has(node.name) ? "changed" : undefined;
    for (const [source, link] of before.sources) {
      const shared = getOrAdd(node.sources, counterpartOf(source), (): Link => ({ ...link, mark: "gone" }));
      if (shared.mark === "new") shared.mark = undefined;
    }
  }
  return flowPicture(
    "Differences",
    [...merged.values()],
    [
      ["new", "new"],
      ["gone", "gone"],
      ["changed", "changed, moved or renamed"],
      ["plain", "as before"],
    ],
    ({ mark }) => [mark ?? "plain"],
  );
}
