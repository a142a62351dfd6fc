// An order of a system's actions that does not depend on how the operands of `|` and `+` were written.
import { actionKey } from "../../calculus/syntax/terms.js";
import { ACTION, childrenOf, type NodeId, type Program, SEQ } from "./program.js";

/** Operands go by the least name of a step in them, which small rewrites keep, and then by their least action and their size. */
export function actionsInFixedOrder(program: Program): NodeId[] {
  const { kind, end, parent } = program;
  const least = new Array<string>(program.size);
  for (let node = program.size - 1; node >= 0; node--) {
    if (kind[node] === ACTION) {
      const action = program.actionAt(node);
      least[node] = `${action.kind} ${actionKey(action)}`;
    }
    if (parent[node] >= 0 && !(least[parent[node]] <= least[node])) least[parent[node]] = least[node];
  }
  const compare = (a: NodeId, b: NodeId): number =>
    least[a] === least[b] ? end[a] - a - (end[b] - b) : least[a] < least[b] ? -1 : 1;
  const order: NodeId[] = [];
  const visit = (node: NodeId): void => {
    if (kind[node] === ACTION) order.push(node);
    const children = childrenOf(program, node);
    for (const child of kind[node] === SEQ ? children : children.sort(compare)) visit(child);
  };
  for (const root of program.roots) visit(root);
  return order;
}
