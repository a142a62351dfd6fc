// A static scheduler: node specs/scheduler.js < workflow.swirl
// Each location runs its steps one after another, with its transfers in parallel beside them.
import { parse, print } from "swirl-mc";
import { actionsIn, joined, standardInput } from "./terms.js";

const system = parse(await standardInput());
const execs = system.locations.flatMap(({ trace }) => actionsIn(trace)).filter(({ kind }) => kind === "exec");
const producers = new Map(execs.flatMap((exec) => exec.outputs.map(({ datum }) => [datum, exec])));

// All locations follow one order, in which a step comes after those that make its inputs.
const rank = new Map();
const met = new Set();
function place({ step, inputs }) {
  if (met.has(step)) return;
  met.add(step);
  for (const { datum } of inputs) if (producers.has(datum)) place(producers.get(datum));
  rank.set(step, rank.size);
}
for (const exec of execs) place(exec);

const locations = system.locations.map((location) => {
  const actions = actionsIn(location.trace);
  const steps = actions.filter(({ kind }) => kind === "exec").sort((a, b) => rank.get(a.step) - rank.get(b.step));
  return {
    ...location,
    trace: joined("par", [joined("seq", steps), ...actions.filter(({ kind }) => kind !== "exec")]),
  };
});
process.stdout.write(print({ locations }));
