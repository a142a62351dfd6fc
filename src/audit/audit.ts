// Hunts for a system that an optimiser breaks.
import fc from "fast-check";
import { print } from "../calculus/syntax/print.js";
import { actionsOf, type System } from "../calculus/syntax/terms.js";
import { optimise, type Rules } from "../optimiser/optimise.js";
import { requirePositive } from "../support/budget.js";
import { SwirlError } from "../support/errors.js";
import { encode } from "../workflow/encode.js";
import { type Instance, portsOf } from "../workflow/instance.js";
import { arbitraryInstance, arbitrarySystem } from "./generators.js";
import { type Fault, Judge, type Optimiser, type Standard, unionOf } from "./judge.js";
import { smallerInstances, smallerSystems } from "./shrink.js";
import { smallInstances, smallSystems } from "./small.js";

/** Plain workflows, any legal instance, and any well-formed term. */
export type SystemClass = "plain" | "instance" | "term";

export interface AuditOptions extends Standard {
  readonly classes?: readonly SystemClass[];
  /** The most steps of a workflow, or actions of a term, that are tried exhaustively. */
  readonly bound?: number;
  /** Random systems for each class. */
  readonly runs?: number;
  readonly seed?: number;
  readonly seconds?: number;
}

export interface AuditFinding extends Fault {
  readonly system: string;
  readonly actions: number;
  readonly class: SystemClass;
  /** For an instance, what makes it no plain workflow. */
  readonly trait?: string;
}

export interface AuditReport {
  readonly tried: number;
  readonly seed: number;
  /** Checks that reached a limit. */
  readonly undecided: number;
  /** The classes in which time ran out before all that was planned had been tried. */
  readonly unfinished: readonly SystemClass[];
  /** The first of `counterexamples`, which has one for each class and trait that fails. */
  readonly counterexample?: AuditFinding;
  readonly counterexamples: readonly AuditFinding[];
}

interface Subject {
  readonly system: System;
  readonly traits: readonly string[];
  smaller(): Subject[];
}

const CLASSES: readonly SystemClass[] = ["plain", "instance", "term"];
const TRAITS = { data: "a port with several data", producers: "a port with several producers" } as const;
const SHRINKING_MILLISECONDS = 3000;

function ofTerm(system: System): Subject {
  return { system, traits: [], smaller: () => smallerSystems(system).map(ofTerm) };
}

function ofInstance(instance: Instance): Subject {
  const ports = portsOf(instance);
  const traits = (["data", "producers"] as const).filter((kind) =>
    [...ports[kind].values()].some((onPort) => onPort.length > 1),
  );
  return {
    system: encode(instance),
    traits: traits.map((kind) => TRAITS[kind]),
    smaller: () => smallerInstances(instance).map(ofInstance),
  };
}

function* smallSubjects(kind: SystemClass, bound: number): Generator<Subject> {
  if (kind === "term") for (const system of smallSystems(bound)) yield ofTerm(system);
  else for (const instance of smallInstances(bound, kind === "plain")) yield ofInstance(instance);
}

function* randomSubjects(kind: SystemClass, runs: number, seed: number): Generator<Subject> {
  const terms = fc.oneof(
    arbitrarySystem(),
    arbitrarySystem({ choice: false }),
    arbitrarySystem({ choice: false, repeats: false }),
  );
  const arbitrary =
    kind === "term" ? terms.map(ofTerm) : arbitraryInstance({ maxSteps: 5, plain: kind === "plain" }).map(ofInstance);
  for (let done = 0; done < runs; done += 100)
    yield* fc.sample(arbitrary, { seed: seed * 1_000_003 + done, numRuns: Math.min(100, runs - done) });
}

class Hunt {
  tried = 0;
  readonly findings: AuditFinding[] = [];
  readonly judge: Judge;
  private readonly batchSize: number;
  private readonly lastMoment: number;

  constructor(judge: Judge, batchSize: number, deadline: number) {
    this.judge = judge;
    this.batchSize = batchSize;
    this.lastMoment = deadline + SHRINKING_MILLISECONDS;
  }

  /** Tells whether it got through the subjects before the deadline. */
  search(kind: SystemClass, subjects: Iterator<Subject>, deadline: number): boolean {
    const isOverdue = (): boolean => performance.now() > deadline;
    let batch: Subject[] = [];
    for (let isDrained = false; !this.isSettled(kind); ) {
      while (!isDrained && batch.length < this.batchSize) {
        if (isOverdue()) return false;
        const { done, value } = subjects.next();
        if (done) isDrained = true;
        else if (this.isOpen(value)) batch.push(value);
      }
      if (batch.length === 0) break;
      const found = this.judge.firstFault(
        batch.map(({ system }) => system),
        isOverdue,
      );
      if (!found && isOverdue()) return false;
      this.tried += found && found.index >= 0 ? found.index + 1 : batch.length;
      if (found)
        this.record(kind, batch[found.index] ?? ofTerm(unionOf(batch.map(({ system }) => system))), found.fault);
      batch = found ? batch.slice(found.index + 1).filter((subject) => this.isOpen(subject)) : [];
    }
    return true;
  }

  /** A fault with no trait stands for its whole class, and a broken optimiser for all classes. */
  private isSettled(kind: SystemClass): boolean {
    const covers = (finding: AuditFinding): boolean =>
      finding.class === kind || (finding.class === "plain" && kind === "instance");
    const isEveryTraitFound =
      kind === "instance" && Object.values(TRAITS).every((trait) => !this.isOpen({ traits: [trait] }));
    return (
      isEveryTraitFound ||
      this.findings.some((finding) => !finding.evidence || (covers(finding) && finding.trait === undefined))
    );
  }

  private isOpen({ traits }: Pick<Subject, "traits">): boolean {
    return !this.findings.some(({ trait }) => trait !== undefined && traits.includes(trait));
  }

  private record(kind: SystemClass, first: Subject, firstFault: Fault): void {
    let [subject, fault] = [first, firstFault];
    const isOverdue = (): boolean => performance.now() > this.lastMoment;
    // Each try at shrinking a hang would cost a whole timeout.
    while (fault.property !== "hang" && !isOverdue()) {
      const smaller = subject.smaller();
      let found: ReturnType<Judge["firstFault"]>;
      let at = 0;
      for (; at < smaller.length && !isOverdue(); at += this.batchSize) {
        found = this.judge.firstFault(
          smaller.slice(at, at + this.batchSize).map(({ system }) => system),
          isOverdue,
        );
        if (found) break;
      }
      if (!found || found.index < 0) break;
      [subject, fault] = [smaller[at + found.index], found.fault];
    }
    const { system, traits } = subject;
    this.findings.push({
      system: print(system),
      ...fault,
      actions: actionsOf(system).length,
      class: kind,
      trait: traits.join(", and ") || undefined,
    });
  }
}

/** `batchSize` systems go to the optimiser at a time. */
export function auditInBatches(optimiser: Rules | Optimiser, batchSize: number, options: AuditOptions): AuditReport {
  const { classes = CLASSES, seed = 1, seconds = 14 } = options;
  const [bound, runs] = [requirePositive("bound", options.bound ?? 3), requirePositive("runs", options.runs ?? 1000)];
  if (classes.length === 0 || !classes.every((kind) => CLASSES.includes(kind)))
    throw new SwirlError("usage", "a class is plain, instance or term");
  if (typeof optimiser !== "function" && optimiser !== "safe" && optimiser !== "paper")
    throw new SwirlError("usage", 'an optimiser is "safe", "paper" or a function');
  const deadline = performance.now() + 1000 * requirePositive("seconds", seconds);
  const hunt = new Hunt(
    new Judge(
      typeof optimiser === "function" ? optimiser : (system) => optimise(system, { rules: optimiser }).system,
      options,
    ),
    batchSize,
    deadline,
  );
  const unfinished = classes.filter((kind, index) => {
    // Each class gets its share of the time that is left, and keeps part of it for random systems.
    const share = (deadline - performance.now()) / (classes.length - index);
    const end = performance.now() + share;
    const finished = [
      hunt.search(kind, smallSubjects(kind, bound), end - share / 4),
      hunt.search(kind, randomSubjects(kind, runs, seed), end),
    ];
    return finished.includes(false);
  });
  const { tried, findings, judge } = hunt;
  return {
    tried,
    seed,
    undecided: judge.undecided,
    unfinished,
    ...(findings.length > 0 && { counterexample: findings[0] }),
    counterexamples: findings,
  };
}

/** Tries every small system and then random ones, and shrinks what fails. A function that never returns is not caught. */
export function audit(optimiser: Rules | Optimiser, options: AuditOptions = {}): AuditReport {
  return auditInBatches(optimiser, 1, options);
}
