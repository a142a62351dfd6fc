// The safe rules: drop a communication only where nothing can tell. docs/proofs.md has the argument.
import { type Analysis, activeTogether, carryOneDatum } from "../structure/contention.js";
import { borderActions, type Group, NONE, type Program } from "../structure/program.js";
import { getOrAdd } from "../support/collections.js";

export const REASONS = {
  "repeated-step": "each exec is a run of the step that an observer sees",
  choice: "the channel is also used inside a `+`, so which messages meet depends on the branch taken",
  unmatched: "the channel has unequal numbers of sends and recvs, so dropping some changes which ones are left waiting",
  staggered: "its messages do not all become active together, so a later one may signal that something has happened",
  "late-data": "its sends carry different data that may arrive at different times, so they are not interchangeable",
  "several-data": "the port carries several data, and each needs a recv of its own",
  signal: "what follows one of its actions waits for the message itself, and not only for the datum",
} as const;

export type Reason = keyof typeof REASONS;

export interface Decision {
  readonly dropped: readonly number[];
  /** Why the other actions of the group stay. */
  readonly reason: Reason;
}

export class SafeRules {
  private readonly program: Program;
  private readonly uncertain: Analysis["uncertain"];
  /** For each datum, the one step that it can come from; NONE if it has any other origin. */
  private readonly origin = new Map<string, number>();
  private readonly inputSets = new Map<number, ReadonlySet<number>>();

  constructor({ program, uncertain }: Analysis) {
    this.program = program;
    this.uncertain = uncertain;
    for (const { datum, initial, givenBy } of program.slots) {
      if (initial) this.origin.set(datum, NONE);
      for (const giver of givenBy) {
        if (program.action[giver].kind !== "exec") continue;
        const step = program.groupOf[giver];
        this.origin.set(datum, (this.origin.get(datum) ?? step) === step ? step : NONE);
      }
    }
  }

  decide(group: Group): Decision {
    const obstacle = this.obstacle(group);
    if (obstacle) return { dropped: [], reason: obstacle };
    const { program } = this;
    const [sends, recvs] = group.sides;
    const dataReady = this.dataReady(sends);
    const startsReady = (side: number[]): boolean => dataReady && program.guard[side[0]] === NONE;
    const evidence = this.evidence(sends, dataReady);

    const keptSends = this.awaited(sends, () => startsReady(recvs));
    const keptRecvs = this.awaited(recvs, (next) => startsReady(sends) || this.waitsForAny(next, evidence));
    const delivered = new Set([...keptSends].flatMap((send) => program.gives[send]));
    for (const send of sends) {
      for (const slot of program.gives[send]) if (delivered.size < delivered.add(slot).size) keptSends.add(send);
    }
    const count = Math.max(keptSends.size, keptRecvs.size);
    for (let i = 0; keptSends.size < count; i++) keptSends.add(sends[i]);
    for (let i = 0; keptRecvs.size < count; i++) keptRecvs.add(recvs[i]);
    return {
      dropped: sends.filter((send) => !keptSends.has(send)).concat(recvs.filter((recv) => !keptRecvs.has(recv))),
      reason: count > delivered.size ? "signal" : "several-data",
    };
  }

  /** What stops the channel from acting as one event. */
  private obstacle({ barb, sides }: Group): Reason | undefined {
    const { program } = this;
    if (barb !== undefined) return "repeated-step";
    const [sends, recvs] = sides;
    if (sides.some((side) => side.some((action) => program.inChoice[action]))) return "choice";
    if (sends.length !== recvs.length) return "unmatched";
    if (!sides.every((side) => activeTogether(program, side))) return "staggered";
    return carryOneDatum(program, sends) || this.dataReady(sends) ? undefined : "late-data";
  }

  private dataReady(sends: readonly number[]): boolean {
    return sends.every((send) => this.uncertain[send].length === 0);
  }

  /** One action for each follower that has no other way to know that the channel has fired. */
  private awaited(side: readonly number[], knowsAnyway: (follower: number) => boolean): Set<number> {
    const kept = new Set<number>();
    const seen = new Set([NONE]);
    for (const action of side) {
      const follower = this.program.follower[action];
      if (seen.size < seen.add(follower).size && !knowsAnyway(follower)) kept.add(action);
    }
    return kept;
  }

  /** The channel's data, on the receiving location, whose presence shows that its sends have become ready. */
  private evidence(sends: readonly number[], dataReady: boolean): number[] {
    const { guard, groupOf, groups, slots, needs, gives, action } = this.program;
    const trigger = guard[sends[0]];
    const runsOnce =
      action[trigger]?.kind === "exec" && groups[groupOf[trigger]].sides.every((side) => side.length < 2);
    const showsReady = (giver: number): boolean =>
      groupOf[giver] === groupOf[sends[0]] || (dataReady && trigger !== NONE && guard[giver] === trigger);
    return [...new Set(sends.map((send) => gives[send][0] ?? needs[send][0]))].filter((slot) => {
      const { initial, datum, givenBy } = slots[slot];
      if (dataReady && runsOnce && this.origin.get(datum) === groupOf[trigger]) return true;
      return !initial && givenBy.every(showsReady);
    });
  }

  /** Whether everything that `node` can start with is a step that needs one of the slots. */
  private waitsForAny(node: number, slots: readonly number[]): boolean {
    const { program } = this;
    return borderActions(program, node, "first").every((first) => {
      if (program.action[first].kind !== "exec") return false;
      const needs = program.needs[first];
      if (needs.length < 16) return slots.some((slot) => needs.includes(slot));
      const inputs = getOrAdd(this.inputSets, first, () => new Set(needs));
      return slots.some((slot) => inputs.has(slot));
    });
  }
}
