import type { Net, Transition } from "../explorer/net.js";

const ROUNDS = 60;

export function fieldsOf({ atLeast, zero, add, reset }: Transition): number[] {
  return [...new Set([...atLeast.map(([field]) => field), ...add.map(([field]) => field), ...zero, ...reset])];
}

/** Each field just after what it waits for, so that one branch of a workflow is listed before the next begins. */
function causesFirst({ fields, transitions }: Net): number[] {
  const linked: number[][] = fields.map(() => []);
  const awaited = new Set(transitions.flatMap(({ zero }) => zero));
  for (const transition of transitions) {
    const touched = fieldsOf(transition);
    for (const field of touched) if (!transition.zero.includes(field)) linked[field] = linked[field].concat(touched);
  }
  const order: number[] = [];
  const seen = new Set<number>();
  const visit = (field: number): void => {
    if (seen.size === seen.add(field).size) return;
    for (const other of linked[field]) visit(other);
    order.push(field);
  };
  for (const field of fields.keys()) if (!awaited.has(field)) visit(field);
  for (const field of fields.keys()) visit(field);
  return order;
}

/** Orders fields so that those of one transition lie close together: FORCE (Aloul, Markov and Sakallah, 2003). */
export function orderFields(net: Net): number[] {
  const touched = net.transitions.map(fieldsOf);
  let order = causesFirst(net);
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
