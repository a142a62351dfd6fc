// Every small system of a class, smallest first, with few duplicates modulo renaming.

import { type Action, combine, type Exec, isComposite, type System, type Trace } from "../calculus/syntax/terms.js";
import { trusted } from "../calculus/syntax/wellformed.js";
import { product } from "../support/collections.js";
import type { Instance, InstanceDatum, InstanceStep } from "../workflow/instance.js";

const LOCATIONS = ["a", "b"];
const MAPPINGS = [["a"], ["b"], ["a", "b"]];

function subsets<T>(values: readonly T[]): T[][] {
  return values.reduce<T[][]>((all, value) => all.concat(all.map((subset) => [...subset, value])), [[]]);
}

/** `p0` holds the initial datum. A step may write nothing, a new port, or one that no step has read yet. */
function* extensions(
  steps: InstanceStep[],
  data: InstanceDatum[],
  left: number,
  isPlain: boolean,
): Generator<Instance> {
  const ports = [...new Set(data.map(({ port }) => port))];
  const isRead = (port: string): boolean => steps.some(({ inputs }) => inputs.includes(port));
  if (left === 0) {
    if (!ports.every((port) => port === "p0" || isRead(port))) return;
    // Without the initial datum, nothing tells the two locations apart.
    if (!isRead("p0") && steps.find(({ locations }) => locations.length === 1)?.locations[0] === "b") return;
    yield { locations: LOCATIONS.map((id) => ({ id })), steps, data: data.filter(({ port }) => isRead(port)) };
    return;
  }
  const port = `p${ports.length}`;
  for (const [inputs, locations] of product([subsets(ports), MAPPINGS])) {
    const add = (outputs: string[], fresh: number): Generator<Instance> => {
      const made = Array.from({ length: fresh }, (_, i) => ({ id: `d${data.length + i}`, port }));
      return extensions(
        [...steps, { id: `s${steps.length}`, inputs, outputs, locations }],
        [...data, ...made],
        left - 1,
        isPlain,
      );
    };
    yield* add([], 0);
    if (left === 1) continue;
    for (const fresh of isPlain ? [1] : [1, 2]) yield* add([port], fresh);
    for (const shared of isPlain ? [] : ports.slice(1))
      if (!isRead(shared) && !inputs.includes(shared)) yield* add([shared], 0);
  }
}

/** Workflows of up to `bound` steps on two locations, with one initial datum, and one output port at most for each step. */
export function* smallInstances(bound: number, isPlain: boolean): Generator<Instance> {
  for (let steps = 1; steps <= bound; steps++)
    yield* extensions([], [{ id: "d0", port: "p0", locations: ["a"] }], steps, isPlain);
}

function* actionLists(homes: readonly string[], earlier: readonly Action[]): Generator<readonly Action[]> {
  const home = homes[earlier.length];
  if (home === undefined) {
    yield earlier;
    return;
  }
  const steps = [...new Set(earlier.filter((action) => action.kind === "exec"))];
  const flows = [[], [{ datum: "d" }]];
  const fresh = [...product([flows, flows])].flatMap(([inputs, outputs]) =>
    [[home], LOCATIONS].map((mapping): Exec => ({ kind: "exec", step: `s${steps.length}`, inputs, outputs, mapping })),
  );
  const messages = LOCATIONS.flatMap((other): Action[] => [
    { kind: "send", datum: "d", port: "p", from: home, to: other },
    { kind: "recv", port: "p", from: other, to: home },
  ]);
  for (const action of [...messages, ...steps.filter(({ mapping }) => mapping.includes(home)), ...fresh])
    yield* actionLists(homes, [...earlier, action]);
}

function* nestings(actions: readonly Action[]): Generator<Trace> {
  if (actions.length < 2) yield combine("par", actions);
  for (let cut = 1; cut < actions.length; cut++) {
    for (const operands of product([[...nestings(actions.slice(0, cut))], [...nestings(actions.slice(cut))]])) {
      for (const operator of ["par", "seq", "choice"] as const) yield combine(operator, operands);
    }
  }
}

/** Text that is equal only for terms that differ in the order of operands and the names of steps. */
function keyOf(traces: readonly Trace[]): string {
  const write = (trace: Trace, name: (step: string) => string): string => {
    if (trace.kind === "exec")
      return `${name(trace.step)}:${trace.inputs.length}${trace.outputs.length}${trace.mapping}`;
    if (!isComposite(trace)) return trace.kind === "nil" ? "" : trace.kind + trace.from + trace.to;
    const anonymous = (part: Trace): string => write(part, () => "");
    const parts =
      trace.kind === "seq" ? trace.parts : trace.parts.toSorted((a, b) => (anonymous(a) < anonymous(b) ? -1 : 1));
    return `${trace.kind}(${parts.map((part) => write(part, name))})`;
  };
  const steps: string[] = [];
  return traces
    .map((trace) => write(trace, (step) => String(steps.includes(step) ? steps.indexOf(step) : steps.push(step) - 1)))
    .join("|");
}

/** Terms of up to `bound` actions on two locations, with one port and one datum. */
export function* smallSystems(bound: number): Generator<System> {
  for (let size = 1; size <= bound; size++) {
    const seen = new Set<string>();
    // The locations can be swapped, so the first has at least half of the actions.
    for (let first = size; 2 * first >= size; first--) {
      for (const actions of actionLists(
        Array.from({ length: size }, (_, i) => LOCATIONS[Number(i >= first)]),
        [],
      )) {
        for (const traces of product([[...nestings(actions.slice(0, first))], [...nestings(actions.slice(first))]])) {
          if (seen.size === seen.add(keyOf(traces)).size) continue;
          for (const holders of subsets(LOCATIONS)) {
            yield trusted({
              locations: LOCATIONS.map((name, i) => ({
                name,
                data: holders.includes(name) ? [{ datum: "d" }] : [],
                trace: traces[i],
              })),
            });
          }
        }
      }
    }
  }
}
