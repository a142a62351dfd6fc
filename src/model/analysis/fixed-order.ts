// An order of a system's actions that does not depend on how the operands of `|` and `+` were written.
import { actionKey } from "../../calculus/syntax/terms.js";
import { ACTION, childrenOf, type NodeId, type Program, SEQ } from "./program.js";

/**
 * Operands go by the least name of a step in them, which small rewrites keep, and then by their least action, their
 * size and their structure. So only congruent ones are tied.
 */
export function actionsInFixedOrder(program: Program): NodeId[] {
  const { kind, end, parent } = program;
  const least = new Array<string>(program.size);
  const operands = new Array<NodeId[]>(program.size);
  const compare = (a: NodeId, b: NodeId): number => {
    if (least[a] !== least[b]) return least[a] < least[b] ? -1 : 1;
    let order = end[a] - a - (end[b] - b) || kind[a] - kind[b] || operands[a].length - operands[b].length;
    for (let i = 0; order === 0 && i < operands[a].length; i++) order = compare(operands[a][i], operands[b][i]);
    return order;
  };
  for (let node = program.size - 1; node >= 0; node--) {
    operands[node] = childrenOf(program, node);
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
  for (const root of program.roots) visit(root);
  return order;
}
