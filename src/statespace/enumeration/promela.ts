import type { Program } from "../../model/analysis/program.js";
import { compileNet, type Field, type Transition } from "../../model/petri/net.js";
import { LimitReached } from "../../support/budget.js";
import { moveLabel } from "./graph.js";

const TERMS_PER_TEST = 100;

function typeOf({ capacity }: Field): string {
  return capacity === 1 ? "bit" : capacity < 256 ? "byte" : "int";
}

/** SPIN recurses on an expression and keeps its text in a fixed buffer, so a long conjunction is nested in groups. */
function conjunction(terms: readonly string[]): string {
  if (terms.length <= TERMS_PER_TEST) return terms.join(" && ") || "true";
  const half = terms.length >>> 1;
  return `(${conjunction(terms.slice(0, half))}) && (${conjunction(terms.slice(half))})`;
}

function option({ atLeast, zero, add, reset }: Transition): string {
  const guard = [...atLeast.map(([field, amount]) => `f${field} >= ${amount}`), ...zero.map((field) => `!f${field}`)];
  const changes = add.map(([field, amount]) => `f${field} = f${field} ${amount < 0 ? "-" : "+"} ${Math.abs(amount)}`);
  return `d_step { ${conjunction(guard)} -> ${[...changes, ...reset.map((field) => `f${field} = 0`)].join("; ")} }`;
}

/** A model for SPIN with one variable for each counter of the packed state. A deadlock is an assertion violation. */
export function* promelaLines(program: Program): Generator<string> {
  const net = compileNet(program) ?? compileNet(program, { canonical: false });
  if (!net) throw new LimitReached("effort");
  yield "/* A SWIRL system. The assertion fails exactly when it can deadlock. */";
  for (const [index, field] of net.fields.entries()) yield `${typeOf(field)} f${index} = ${field.initial};`;
  yield "active proctype swirl() {";
  yield "  do";
  for (const transition of net.transitions)
    yield `  :: ${option(transition)} /* ${moveLabel(program, transition.action)} */`;
  const finished = net.fields.flatMap(({ weight }, index) => (weight > 0 ? `!f${index}` : []));
  yield `  :: d_step { timeout -> assert(${conjunction(finished)}) }`;
  yield "  od";
  yield "}";
}
