// SPIN and Maude on the same systems.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { measure, saved, scratch } from "./measure.js";

const SPIN_FLAGS = ["-O2", "-DSAFETY", "-DNOREDUCE", "-DNOFAIR", "-DNOBOUNDCHECK", "-DNOCLAIM", "-DMEMLIM=12000"];

/** Measures the search alone, not the compilation. */
export function spin(model) {
  execFileSync("spin", ["-a", saved("model.pml", model)], { cwd: scratch });
  execFileSync("gcc", [...SPIN_FLAGS, "-o", "pan", "pan.c"], { cwd: scratch, stdio: "ignore" });
  const result = measure("./pan", ["-w24"], { runs: 1 });
  const states = Number(/([\d.e+]+) states, stored/.exec(result.stdout)[1]);
  return { ...result, states, deadlocks: /assertion violated|pan:\d+: invalid end state/.test(result.stdout) };
}

function maudeTerm(trace) {
  const names = (list) => [...new Set(list)].map((name) => `'${name}`).join(" & ") || "none";
  const data = (items) => names(items.map(({ datum }) => datum));
  if (trace.locations)
    return trace.locations.map((l) => `at('${l.name}, ${data(l.data)}, ${maudeTerm(l.trace)})`).join(" ");
  if (trace.parts) return `${trace.kind}(${trace.parts.map(maudeTerm).join(", ")})`;
  if (trace.kind === "exec")
    return `exec('${trace.step}, ${data(trace.inputs)}, ${data(trace.outputs)}, ${names(trace.mapping)})`;
  if (trace.kind === "nil") return "nil";
  return `${trace.kind}(${[trace.datum, trace.port, trace.from, trace.to]
    .filter(Boolean)
    .map((name) => `'${name}`)
    .join(", ")})`;
}

export function maude(system) {
  const rules = readFileSync(new URL("swirl.maude", import.meta.url), "utf8");
  const file = saved("search.maude", `${rules}\nsearch ${maudeTerm(system)} =>! X:System such that false .\nquit\n`);
  const result = measure("maude", ["-no-banner", file], { runs: 1 });
  return { ...result, states: Number(/states: (\d+)/.exec(result.stdout)[1]) };
}
