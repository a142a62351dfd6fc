import fc from "fast-check";
import { expect } from "vitest";
import { arbitraryInstance, arbitrarySystem } from "../../src/audit/generators.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { actionsOf, combine, isComposite, withoutActions } from "../../src/calculus/syntax/terms.js";
import { wellFormed } from "../../src/calculus/syntax/wellformed.js";
import { readCounterexamples } from "../../src/formats/swirl/counterexamples.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { check } from "../../src/verifier/verify.js";
import { encode } from "../../src/workflow/encode.js";
import { referenceGraph } from "./oracle.js";
import { racingThreads } from "./threads.js";

/** SWIRL_SEED picks another seed, and SWIRL_RUNS multiplies the number of runs. */
export const SEED = Number(process.env.SWIRL_SEED ?? 2024);
export const TIMES = Number(process.env.SWIRL_RUNS ?? 1);

export function forAll(arbitrary, runs, body) {
  const parameters = {
    seed: SEED,
    numRuns: runs * TIMES,
  };
  const details = fc.check(
    fc.property(arbitrary, (value) => void body(value)),
    parameters,
  );
  if (!details.failed) return;
  const shown = [details.counterexample?.[0]]
    .flat()
    .map((value) => (value?.locations?.[0]?.trace ? print(value) : fc.stringify(value)));
  throw new Error(`${details.errorInstance}\nfor\n${shown.join("\n")}`, { cause: details.errorInstance });
}

/** Skips the run if the reference semantics would take long. */
export function smallGraph(system, maxStates = 250) {
  const graph = referenceGraph(system, maxStates);
  fc.pre(graph !== undefined);
  return graph;
}

/** The verdict must be right, and its evidence must replay, also after it has been stored. */
export function expectVerdict(found, holds, system, against) {
  expect(found.verdict).toBe(holds ? "holds" : "fails");
  if (holds && !found.witness) return;
  const [{ counterexample }] = readCounterexamples({
    name: "stored.json",
    text: JSON.stringify(found.counterexample ?? found.witness),
  });
  const { verdict, explanation } = replay(system, counterexample, { against });
  expect(verdict, explanation).toBe("confirmed");
}

/** Counts outcomes, so that a property can show that it met each of them often. */
export class Coverage {
  counts = new Map();

  saw(outcome) {
    this.counts.set(outcome, (this.counts.get(outcome) ?? 0) + 1);
  }

  expectEach(outcomes, least) {
    for (const outcome of outcomes) expect(this.counts.get(outcome) ?? 0, outcome).toBeGreaterThanOrEqual(least);
  }
}

function mapTraces(system, change) {
  const visit = (trace) => (isComposite(trace) ? change({ kind: trace.kind, parts: trace.parts.map(visit) }) : trace);
  return wellFormed({ locations: system.locations.map((location) => ({ ...location, trace: visit(location.trace) })) });
}

/** Turns one operator between two neighbouring operands into another, or swaps the two. */
function rewired(system, position, kind) {
  let gaps = 0;
  mapTraces(system, (trace) => {
    gaps += trace.parts.length - 1;
    return trace;
  });
  let left = position % Math.max(1, gaps);
  return mapTraces(system, (trace) => {
    const at = left;
    left -= trace.parts.length - 1;
    if (at < 0 || left >= 0) return trace;
    const pair = trace.parts.slice(at, at + 2);
    return combine(
      trace.kind,
      trace.parts.toSpliced(at, 2, kind === trace.kind ? combine(kind, pair.reverse()) : combine(kind, pair)),
    );
  });
}

/** A small change, which about as often keeps a system's behaviour as not. */
export function mutated(system, { choice = true } = {}) {
  const count = Math.max(1, actionsOf(system).length);
  return fc.oneof(
    fc.nat(count - 1).map((number) => wellFormed(withoutActions(system, new Set([number])))),
    fc
      .tuple(fc.nat(50), fc.constantFrom("seq", "par", choice ? "choice" : "seq"))
      .map(([at, kind]) => rewired(system, at, kind)),
    fc.tuple(fc.nat(50), fc.constantFrom("seq", "par")).map(([at, kind]) => rewired(optimise(system).system, at, kind)),
    fc.constant(optimise(system, { rules: "paper" }).system),
  );
}

/** A congruent system: reordered, regrouped and padded with `0`. */
export function shuffled(system) {
  return fc.infiniteStream(fc.nat()).map((stream) => {
    const shuffle = (values) =>
      values
        .map((value) => [stream.next().value, value])
        .sort(([a], [b]) => a - b)
        .map(([, value]) => value);
    const visit = (trace) => {
      if (!isComposite(trace)) return trace;
      const [first, ...rest] = (trace.kind === "seq" ? trace.parts : shuffle(trace.parts)).map(visit);
      const padding = trace.kind === "choice" ? [] : [{ kind: "nil" }];
      return { kind: trace.kind, parts: [first, ...padding, { kind: trace.kind, parts: rest }] };
    };
    return { locations: shuffle(system.locations).map((location) => ({ ...location, trace: visit(location.trace) })) };
  });
}

export const encodings = arbitraryInstance({ maxSteps: 3 }).map(encode);

const ATOMS = ["exec(s,{}->{},{l})", "exec(t,{}->{},{l})", "send(d->p,l,l)", "recv(p,l,l)"];
const { trace } = fc.letrec((tie) => {
  const joined = (...operators) =>
    fc.tuple(tie("trace"), fc.constantFrom(...operators), tie("trace")).map((parts) => `(${parts.join("")})`);
  return {
    trace: fc.oneof(
      { maxDepth: 4, depthSize: "large" },
      fc.constantFrom(...ATOMS),
      joined(".", "|", "+"),
      joined(".", "|"),
    ),
  };
});
/** Terms of very few different actions, in which many paths lead to congruent states. */
export const repetitive = trace.map((text) => parse(`<l,{d},${text}>`));

const { thread } = fc.letrec((tie) => ({
  thread: fc.oneof(
    { maxDepth: 2, depthSize: "medium" },
    fc.constantFrom("S", "R", "(S+R)", "(S+R)", "(S|R)", "S.R", "(S+R+E)", "E"),
    fc.tuple(tie("thread"), fc.constantFrom(".", "|", "+"), tie("thread")).map((parts) => `(${parts.join("")})`),
    tie("thread").map((own) => `${own}.E`),
  ),
}));
/** Threads on one local channel, in which a communication can often be made with the roles either way round. */
export const twoWay = fc.array(thread, { minLength: 2, maxLength: 4 }).map((threads) => {
  let steps = 0;
  const action = (letter) => ({ S: "send(d->p,l,l)", R: "recv(p,l,l)" })[letter] ?? `exec(s${steps++ % 3},{}->{},{l})`;
  return parse(`<l,{d},${threads.join("|").replace(/[SRE]/g, action)}>`);
});

const liveWithConflicts = arbitrarySystem({ maxEvents: 5 }).filter(
  (system) =>
    analyseSystem(system).contested.length > 0 &&
    check(system, { engine: "explicit" }).deadlockFree.verdict === "holds",
);

export const systems = fc.oneof(
  repetitive,
  racingThreads(3),
  twoWay,
  liveWithConflicts,
  arbitrarySystem(),
  arbitrarySystem({ choice: false }),
  arbitrarySystem({ choice: false, repeats: false, maxEvents: 7 }),
  encodings,
  encodings.chain((system) => mutated(system)),
);
export const pairs = systems.chain((system) => fc.tuple(fc.constant(system), mutated(system)));
