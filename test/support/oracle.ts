// Every checked property, computed by its definition on the reference semantics.
import { Map as PersistentMap } from "immutable";
import { classOf } from "../../src/calculus/semantics/congruence.js";
import { reductions } from "../../src/calculus/semantics/rules.js";
import { isFinished, start } from "../../src/calculus/semantics/state.js";

export function referenceGraph(system, maxStates = Number.POSITIVE_INFINITY) {
  const states = [start(system).state];
  const numbers = PersistentMap([[classOf(states[0]), 0]]).asMutable();
  const edges = [];
  for (const state of states) {
    if (states.length > maxStates) return undefined;
    const own = new Map();
    for (const { label, target } of reductions(state)) {
      const key = classOf(target);
      if (!numbers.has(key)) numbers.set(key, states.push(target) - 1);
      own.set(`${label} ${numbers.get(key)}`, { label, to: numbers.get(key) });
    }
    edges.push([...own.values()]);
  }
  return { states, edges };
}

const ends = ({ states, edges }) => states.filter((_, i) => edges[i].length === 0);

export function figuresOf(graph) {
  return {
    states: String(graph.states.length),
    transitions: String(graph.edges.flat().length),
    normalForms: String(ends(graph).length),
    deadlocks: String(ends(graph).filter((state) => !isFinished(state)).length),
    complete: true,
  };
}

export function propertiesOf(graph) {
  const next = graph.edges.map((own) => own.map(({ to }) => to));
  const meet = (a, b) => a === b || next[a].some((state) => next[b].includes(state));
  return {
    deadlockFree: ends(graph).every(isFinished),
    diamond: next.every((own) => own.every((a) => own.every((b) => meet(a, b)))),
    confluent: ends(graph).length === 1,
  };
}

export function shortestDeadlock({ states, edges }) {
  const depths = [0];
  for (const [state, own] of edges.entries()) {
    if (own.length === 0 && !isFinished(states[state])) return depths[state];
    for (const { to } of own) depths[to] ??= depths[state] + 1;
  }
  return undefined;
}

export function sameData(left, right) {
  const dataOf = (state) =>
    [...state]
      .flatMap(([name, { data }]) => [...data].map((d) => `${name}:${d}`))
      .sort()
      .join();
  const [a, b] = [left, right].map((graph) => [...new Set(ends(graph).map(dataOf))].sort().join(";"));
  return a === b;
}

/** Partition refinement on the saturated union of the two graphs. */
export function bisimilar(left, right) {
  const offset = left.edges.length;
  const edges = [...left.edges, ...right.edges.map((own) => own.map(({ label, to }) => ({ label, to: to + offset })))];
  const isSilent = ({ label }) => label.startsWith("comm(");
  const closures = edges.map((_, state) => {
    const reached = new Set([state]);
    for (const from of reached) for (const { to } of edges[from].filter(isSilent)) reached.add(to);
    return [...reached];
  });
  const weak = closures.map((closure) => [
    ...closure.map((to) => ["", to]),
    ...closure
      .flatMap((from) => edges[from].filter((edge) => !isSilent(edge)))
      .flatMap(({ label, to }) => closures[to].map((end) => [label, end])),
  ]);
  let blocks = edges.map(() => 0);
  for (let count = 0; count < new Set(blocks).size; ) {
    count = new Set(blocks).size;
    const signatures = weak.map((moves) =>
      [...new Set(moves.map(([label, to]) => `${label}>${blocks[to]}`))].sort().join(),
    );
    const numbers = new Map(signatures.map((signature, i) => [signature, i]));
    blocks = signatures.map((signature) => numbers.get(signature));
  }
  return blocks[0] === blocks[offset];
}

/** The graph as it is seen with these steps hidden. */
export function hiding({ states, edges }, steps) {
  const relabelled = (label) => (steps.some((step) => label === `exec(${step})`) ? "comm()" : label);
  return { states, edges: edges.map((own) => own.map(({ label, to }) => ({ label: relabelled(label), to }))) };
}

const seen = (label) => (label.startsWith("comm(") ? "" : `${label} `);

/** The steps of each maximal run, followed by how it ends. */
export function runsOf({ states, edges }) {
  const known = [];
  const from = (state) => {
    known[state] ??= new Set(
      edges[state].length === 0
        ? [isFinished(states[state]) ? "finished" : "deadlock"]
        : edges[state].flatMap(({ label, to }) => [...from(to)].map((rest) => seen(label) + rest)),
    );
    return known[state];
  };
  return from(0);
}

export function refines(left, right) {
  const allowed = runsOf(right);
  return [...runsOf(left)].every((run) => allowed.has(run));
}

export function sameTraces(left, right) {
  const prefixes = (run) => run.split(" ").map((_, length, steps) => steps.slice(0, length).join());
  const [a, b] = [left, right].map((graph) => [...new Set([...runsOf(graph)].flatMap(prefixes))].sort().join(";"));
  return a === b;
}

/** The largest relation that meets the definition of van Glabbeek and Weijland. Acyclic graphs let it be recursive. */
export function branchingBisimilar(left, right) {
  const closure = (graph, state) => {
    const reached = new Set([state]);
    for (const from of reached) for (const { label, to } of graph.edges[from]) if (!seen(label)) reached.add(to);
    return [...reached];
  };
  const simulates = (own, other, s, t, related) =>
    own.edges[s].every(
      ({ label, to }) =>
        (!seen(label) && related(to, t)) ||
        closure(other, t).some(
          (u) =>
            other.edges[u].some((edge) => seen(edge.label) === seen(label) && related(to, edge.to)) &&
            (u === t || related(s, u)),
        ),
    );
  const known = new Map();
  const related = (s, t) => {
    const key = `${s} ${t}`;
    if (!known.has(key))
      known.set(key, simulates(left, right, s, t, related) && simulates(right, left, t, s, (a, b) => related(b, a)));
    return known.get(key);
  };
  return related(0, 0);
}
