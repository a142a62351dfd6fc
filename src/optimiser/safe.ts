// The safe rules: drop a communication only where nothing can tell.
// Needs: a well-formed system.
// Cost: a few passes over the actions. Argument: docs/proofs.md#the-safe-rules.
import { type Analysis, activeTogether, carryOneDatum } from "../model/analysis/contention.js";
import { borderActions, EXEC, type Group, NONE, type Program } from "../model/analysis/program.js";
import { distinct, getOrAdd } from "../support/collections.js";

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

const UNSEEN = -2;

export class SafeRules {
  private readonly program: Program;
  private readonly uncertain: Analysis["uncertain"];
  /** By datum, the one step that it can come from; NONE if it has any other origin, and UNSEEN if it has none. */
  private readonly origin: Int32Array;
  private readonly inputSets = new Map<number, ReadonlySet<number>>();

  constructor({ program, uncertain }: Analysis) {
    const { slots, role, groupOf } = program;
    const { start, cells } = slots.givenBy;
    const origin = new Int32Array(program.table.symbols.names.data.keys.length).fill(UNSEEN);
    for (let slot = 0; slot < slots.length; slot++) {
      const datum = slots.datumOf(slot);
      if (slots.initial[slot]) origin[datum] = NONE;
      for (let i = start[slot]; i < start[slot + 1]; i++) {
        const step = groupOf[cells[i]];
        if (role[cells[i]] === EXEC) origin[datum] = origin[datum] === UNSEEN || origin[datum] === step ? step : NONE;
      }
    }
    this.program = program;
    this.uncertain = uncertain;
    this.origin = origin;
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
    const delivered = new Set([NONE]);
    for (const send of keptSends) delivered.add(program.gives.firstOf(send));
    for (const send of sends) {
      const slot = program.gives.firstOf(send);
      if (!delivered.has(slot)) keptSends.add(send);
      delivered.add(slot);
    }
    delivered.delete(NONE);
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
    return sends.every((send) => this.uncertain.sizeOf(send) === 0);
  }

  /** One action for each follower that has no other way to know that the channel has fired. */
  private awaited(side: readonly number[], knowsAnyway: (follower: number) => boolean): Set<number> {
    const kept = new Set<number>();
    const seen = new Set([NONE]);
    for (const action of side) {
      const follower = this.program.followerOf(action);
      if (!seen.has(follower) && !knowsAnyway(follower)) kept.add(action);
      seen.add(follower);
    }
    return kept;
  }

  /** The channel's data, on the receiving location, whose presence shows that its sends have become ready. */
  private evidence(sends: readonly number[], dataReady: boolean): number[] {
    const { guard, groupOf, groups, slots, needs, gives, role } = this.program;
    const trigger = guard[sends[0]];
    const runsOnce =
      trigger !== NONE && role[trigger] === EXEC && groups.at(groupOf[trigger]).sides.every((side) => side.length < 2);
    const showsReady = (giver: number): boolean =>
      groupOf[giver] === groupOf[sends[0]] || (dataReady && trigger !== NONE && guard[giver] === trigger);
    const arrivals = sends.map((send) => (gives.sizeOf(send) > 0 ? gives : needs).firstOf(send));
    return distinct(arrivals).filter((slot) => {
      if (dataReady && runsOnce && this.origin[slots.datumOf(slot)] === groupOf[trigger]) return true;
      return !slots.initial[slot] && slots.at(slot).givenBy.every(showsReady);
    });
  }

  /** Whether everything that `node` can start with is a step that needs one of the slots. */
  private waitsForAny(node: number, slots: readonly number[]): boolean {
    const { program } = this;
    return borderActions(program, node, "first").every((first) => {
      if (program.role[first] !== EXEC) return false;
      if (program.needs.sizeOf(first) < 16) return program.needs.at(first).some((slot) => slots.includes(slot));
      const inputs = getOrAdd(this.inputSets, first, () => new Set(program.needs.at(first)));
      return slots.some((slot) => inputs.has(slot));
    });
  }
}
