// An order of a system's actions that does not depend on how the operands of `|` and `+` were written.
import { actionKey } from "../../calculus/syntax/terms.js";
import { ACTION, childrenOf, type NodeId, PAR, type Program, SEQ } from "./program.js";

/**
 * Operands go by the least name of a step in them, which small rewrites keep, and then by their least action, their
 * size and their structure. So only congruent ones are tied. It covers the threads that have one of the `wanted` actions.
 */
export function actionsInFixedOrder(program: Program, wanted: Iterable<NodeId> = program.actionNodes): NodeId[] {
  const { kind, end, parent } = program;
  const isCovered = new Uint8Array(program.size);
  for (const action of wanted) {
    if (isCovered[action]) continue;
    let thread = action;
    while (parent[thread] >= 0 && (kind[parent[thread]] !== PAR || parent[parent[thread]] >= 0))
      thread = parent[thread];
    isCovered.fill(1, thread, end[thread]);
    if (parent[thread] >= 0) isCovered[parent[thread]] = 1;
  }
  const least = new Array<string>(program.size);
  const operands = new Array<NodeId[]>(program.size);
  const compare = (a: NodeId, b: NodeId): number => {
    if (least[a] !== least[b]) return least[a] < least[b] ? -1 : 1;
    let order = end[a] - a - (end[b] - b) || kind[a] - kind[b] || operands[a].length - operands[b].length;
    for (let i = 0; order === 0 && i < operands[a].length; i++) order = compare(operands[a][i], operands[b][i]);
    return order;
  };
  for (let node = program.size - 1; node >= 0; node--) {
    if (!isCovered[node]) continue;
    operands[node] = childrenOf(program, node).filter((child) => isCovered[child]);
    if (kind[node] === ACTION) {
      const action = program.actionAt(node);
      least[node] = `${action.kind} ${actionKey(action)}`;
    } else if (kind[node] !== SEQ) operands[node].sort(compare);
    if (parent[node] >= 0 && !(least[parent[node]] <= least[node])) least[parent[node]] = least[node];
  }
  const order: NodeId[] = [];
  const visit = (node: NodeId): void => {
    if (kind[node] === ACTION) order.push(node);
    for (const operand of operands[node]) visit(operand);
  };
  for (const root of program.roots) if (isCovered[root]) visit(root);
  return order;
}
