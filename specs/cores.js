// A dynamic scheduler: node specs/cores.js [CORES] < workflow.swirl
// Each location has a few cores. A step that is ready takes whichever is free, and gives it back when it has run.
import { parse, print } from "swirl-mc";
import { actionsIn, joined, standardInput } from "./terms.js";

const cores = Number(process.argv[2] ?? 2);
const system = parse(await standardInput());
// A step on several locations goes unscheduled. Two of those could each hold the last core that the other needs.
const needsCore = ({ kind, mapping }) => kind === "exec" && new Set(mapping).size === 1;

const locations = system.locations.map(({ name, data, trace }) => {
  const send = (port) => ({ kind: "send", datum: "core", port, from: name, to: name });
  const recv = (port) => ({ kind: "recv", port, from: name, to: name });
  const scheduled = (part) => {
    if (part.parts) return joined(part.kind, part.parts.map(scheduled));
    return needsCore(part) ? joined("seq", [recv("core_free"), part, send("core_back")]) : part;
  };
  // Each action fires once, so a core is written out as one turn for each step that it will serve.
  const turns = Array.from({ length: cores }, () => []);
  for (const index of actionsIn(trace).filter(needsCore).keys())
    turns[index % cores].push(send("core_free"), recv("core_back"));
  const threads = [scheduled(trace), ...turns.map((turn) => joined("seq", turn))];
  return { name, data: [...data, { datum: "core" }], trace: joined("par", threads) };
});
process.stdout.write(print({ locations }));
