// Confirms a counterexample on the reference semantics.
import { Set as PersistentSet } from "immutable";
import { type CongruenceClass, classOf, congruent } from "../../calculus/semantics/congruence.js";
import { activeActions, reductions } from "../../calculus/semantics/rules.js";
import { isFinished, type State } from "../../calculus/semantics/state.js";
import { printAction } from "../../calculus/syntax/print.js";
import { actionsOf, type System } from "../../calculus/syntax/terms.js";
import { optimise } from "../../optimiser/optimise.js";
import { plural } from "../../support/words.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { Side } from "../finding.js";
import type { Counterexample, StuckAction } from "./counterexample.js";
import { identify } from "./identity.js";
import { confirmCompared } from "./replay-comparison.js";
import { confirmProperty } from "./replay-property.js";
import { haveSameItems, insist, judge, onSomeForm, type Replay, titleOf, Walker } from "./walker.js";

export interface ReplayOptions {
  /** The other system of a comparison. Counterexamples from `verify` do not need it. */
  readonly against?: System | Lts;
  readonly maxStates?: number;
}

const DEFAULT_MAX_STATES = 200_000;

export function asSystem(subject: System | Lts): System {
  insist("locations" in subject, `the evidence is about a system, and ${titleOf(subject)} is a graph`);
  return subject;
}

interface Cast {
  /** The system that the path is in, and the other one. */
  readonly subject?: System | Lts;
  readonly other?: System | Lts;
  readonly title?: string;
}

/** Whether the system is the optimised one of a counterexample, and not the one that was optimised. */
export function isOptimisedInput(input: System | Lts, { systems, rules }: Counterexample): boolean {
  if (!systems || !rules) return false;
  const { digest } = identify(input);
  return systems.right.digest === digest && systems.left.digest !== digest;
}

/** Throws `Refuted` if the systems at hand are not those that the counterexample names. */
function cast(input: System | Lts, counterexample: Counterexample, against?: System | Lts): Cast {
  const { side = "left", systems, rules } = counterexample;
  const isNamed = (system: System | Lts, onSide: Side): boolean =>
    !systems || systems[onSide].digest === identify(system).digest;
  const unruled = isNamed(input, side) ? side : otherSide(side);
  const role = rules ? (isOptimisedInput(input, counterexample) ? "right" : "left") : unruled;
  insist(isNamed(input, role), `the evidence is about another system than ${titleOf(input)}`);
  const isDerived = rules !== undefined && role === "left" && !against;
  const counterpart = isDerived ? optimise(asSystem(input), { rules }).system : against;
  const title = counterpart && (isDerived ? titleOf(input, rules) : titleOf(counterpart));
  insist(!counterpart || isNamed(counterpart, otherSide(role)), `the evidence is about another system than ${title}`);
  if (rules && against) {
    const [left, right] = role === "left" ? [input, against] : [against, input];
    const isResult = identify(optimise(asSystem(left), { rules }).system).digest === identify(right).digest;
    insist(isResult, `${titleOf(right)} is not ${titleOf(left, rules)}`);
  }
  return role === side
    ? { subject: input, other: counterpart, title: titleOf(input) }
    : { subject: counterpart, other: input, title };
}

function otherSide(side: Side): Side {
  return side === "left" ? "right" : "left";
}

function requireStuck(end: State, system: System, stuck: readonly StuckAction[]): void {
  const homes = system.locations.flatMap((location) => actionsOf({ locations: [location] }).map(() => location.name));
  const active = activeActions(end).map(({ action, number }) => `${printAction(action)} ${homes[number]}`);
  const listed = stuck.map(({ action, location }) => `${action} ${location}`);
  insist(haveSameItems(listed, active), "the actions that it lists as stuck are not those at the end of the path");
}

function confirmAlone(system: System, counterexample: Counterexample): string {
  const walker = new Walker(system);
  const { path } = counterexample;
  const length = `the path of ${plural(path.length, "reduction")}`;
  if (counterexample.kind === "deadlock") {
    const end = walker.end(path);
    insist(!isFinished(end), "the path ends with every trace finished, which is no deadlock");
    if (counterexample.stuck?.length) requireStuck(end, system, counterexample.stuck);
    return `${length} ends in a deadlock`;
  }
  if (counterexample.kind === "confluence") {
    insist(
      !congruent(walker.end(path), walker.end(counterexample.otherPath)),
      "both paths end in the same normal form",
    );
    return "the two paths end in different normal forms";
  }
  insist(counterexample.kind === "diamond" && counterexample.moves.length === 2, "a diamond needs two moves");
  const fork = walker.walk(path);
  const [one, other] = counterexample.moves.map((move) => walker.walk([move], fork));
  insist(!congruent(one, other), "the two moves have the same result");
  const successors = PersistentSet<CongruenceClass>().asMutable();
  for (const { target } of reductions(one, "distinct")) successors.add(classOf(target));
  for (const { target } of reductions(other, "distinct"))
    insist(!successors.has(classOf(target)), "the two results have a common successor");
  return `${length} leads to two moves whose results have no common successor`;
}

/** `system` is the one that was checked or verified, or either one of two that were compared. */
export function replay(system: System | Lts, counterexample: Counterexample, options: ReplayOptions = {}): Replay {
  return onSomeForm(system, counterexample.kind === "property", (inThatForm) =>
    replayOn(inThatForm(system), counterexample, { ...options, against: inThatForm(options.against) }),
  );
}

export function replayOn(system: System | Lts, counterexample: Counterexample, options: ReplayOptions): Replay {
  const { against, maxStates = DEFAULT_MAX_STATES } = options;
  return judge(() => {
    const { subject, other, title } = cast(system, counterexample, against);
    if (!subject) return { verdict: "unknown", explanation: "the path is in the other system, which was not given" };
    const result = judge(() => {
      switch (counterexample.kind) {
        case "deadlock":
        case "diamond":
        case "confluence":
          return { verdict: "confirmed", explanation: confirmAlone(asSystem(subject), counterexample) };
        case "property": {
          const isOptimised = counterexample.rules !== undefined && counterexample.side === "right";
          return confirmProperty(
            counterexample,
            asSystem(subject),
            asSystem((isOptimised && other) || subject),
            maxStates,
          );
        }
        default:
          return confirmCompared(counterexample, subject, other, maxStates);
      }
    });
    return { ...result, system: title };
  });
}
