import type { Net, Transition } from "../explorer/net.js";

const ROUNDS = 60;

export function fieldsOf({ atLeast, zero, add, reset }: Transition): number[] {
  return [...new Set([...atLeast.map(([field]) => field), ...add.map(([field]) => field), ...zero, ...reset])];
}

/** Each field just after what it waits for, so that one branch of a workflow is listed before the next begins. */
function causesFirst({ fields, transitions }: Net, touched: readonly number[][]): number[] {
  const changedBy: number[][] = fields.map(() => []);
  const awaited = new Set(transitions.flatMap(({ zero }) => zero));
  for (const [index, { add, reset }] of transitions.entries()) {
    for (const field of add.map(([own]) => own).concat(reset)) changedBy[field].push(index);
  }
  const order: number[] = [];
  const seenFields = new Set<number>();
  const seenTransitions = new Set<number>();
  const visit = (field: number): void => {
    if (seenFields.size === seenFields.add(field).size) return;
    for (const transition of changedBy[field]) {
      if (seenTransitions.size < seenTransitions.add(transition).size)
        for (const other of touched[transition]) visit(other);
    }
    order.push(field);
  };
  for (const field of fields.keys()) if (!awaited.has(field)) visit(field);
  for (const field of fields.keys()) visit(field);
  return order;
}

/** Orders fields so that those of one transition lie close together: FORCE (Aloul, Markov and Sakallah, 2003). */
export function orderFields(net: Net): number[] {
  const touched = net.transitions.map(fieldsOf);
  let order = causesFirst(net, touched);
  let best = { order, span: Number.POSITIVE_INFINITY };
  for (let round = 0; round < ROUNDS; round++) {
    const position = new Float64Array(order.length);
    for (const [index, field] of order.entries()) position[field] = index;
    const pull = position.slice();
    const weight = new Float64Array(order.length).fill(1);
    let span = 0;
    for (const fields of touched) {
      const places = fields.map((field) => position[field]);
      const centre = places.reduce((a, b) => a + b) / places.length;
      span += Math.max(...places) - Math.min(...places);
      for (const field of fields) {
        pull[field] += centre;
        weight[field]++;
      }
    }
    if (span < best.span) best = { order, span };
    order = order.toSorted((a, b) => pull[a] / weight[a] - pull[b] / weight[b]);
  }
  return best.order;
}
