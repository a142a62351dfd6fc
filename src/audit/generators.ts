// fast-check generators of small systems. Few names and many repeats make both verdicts of every check common.
import fc from "fast-check";
import { type Action, combine, type Operator, type System, type Trace } from "../calculus/syntax/terms.js";
import { wellFormed } from "../calculus/syntax/wellformed.js";
import { append } from "../support/collections.js";
import type { Instance, InstanceDatum } from "../workflow/instance.js";

const LOCATIONS = ["a", "b", "c"];
const DATA = ["x", "y", "z"];

export interface SystemOptions {
  /** Steps and channel uses to draw. */
  readonly maxEvents?: number;
  readonly choice?: boolean;
  /** Whether one step may occur several times, and one port serve several communications. */
  readonly repeats?: boolean;
}

const few = <T>(values: T[], minLength = 0): fc.Arbitrary<T[]> =>
  fc.oneof(
    { weight: 2, arbitrary: fc.subarray(values, { minLength, maxLength: 1 }) },
    { weight: 1, arbitrary: fc.subarray(values, { minLength, maxLength: Math.min(2, values.length) }) },
  );
const oneOf = <T>(values: readonly T[]): fc.Arbitrary<T> => fc.nat(values.length - 1).map((index) => values[index]);

/** Nests actions under operators without reordering them. Each gap has an operator, and the lowest gap splits first. */
function nest(actions: readonly Action[], gaps: readonly { operator: Operator; height: number }[]): Trace {
  if (actions.length < 2) return combine("par", actions);
  const usedGaps = gaps.slice(0, actions.length - 1);
  const cut = usedGaps.reduce((best, gap, index) => (gap.height < usedGaps[best].height ? index : best), 0);
  return combine(usedGaps[cut].operator, [
    nest(actions.slice(0, cut + 1), usedGaps),
    nest(actions.slice(cut + 1), usedGaps.slice(cut + 1)),
  ]);
}

/** Any well-formed term. Most sends have a recv and most steps stand on all their locations, so most terms can move. */
export function arbitrarySystem({
  maxEvents = 6,
  choice = true,
  repeats = true,
}: SystemOptions = {}): fc.Arbitrary<System> {
  const operators: Operator[] = ["par", "seq", "par", "seq", "par", "seq", choice ? "choice" : "par"];
  const gaps = fc.array(fc.record({ operator: oneOf(operators), height: fc.nat(5) }), {
    minLength: 6 * maxEvents,
    maxLength: 6 * maxEvents,
  });
  return fc.integer({ min: 1, max: LOCATIONS.length }).chain((count) => {
    const names = LOCATIONS.slice(0, count);
    const step = fc.record({ inputs: few(DATA), outputs: few(DATA), mapping: few(names, 1) });
    const comm = fc.record({
      from: oneOf(names),
      to: oneOf(names),
      data: fc.array(oneOf(DATA), { minLength: 1, maxLength: 2 }),
    });
    const event = fc.record({
      what: fc.oneof(step, comm),
      /** Reuses an earlier event's step or channel. */
      echo: fc.option(fc.nat(maxEvents), { freq: 2 }),
      copies: oneOf([1, 1, 1, 2]),
      omitted: fc.option(fc.nat(1), { freq: 12 }).map((kept) => kept === null),
      delay: oneOf([0, 0, 0, 0, 2, -2]),
    });
    const homes = fc.array(fc.record({ data: fc.subarray(DATA), gaps }), { minLength: count, maxLength: count });
    return fc
      .tuple(fc.array(event, { minLength: 1, maxLength: maxEvents, size: "max" }), homes)
      .map(([events, layouts]) => {
        const placed = new Map<string, { action: Action; time: number }[]>();
        for (const [index, { echo, copies, omitted, delay }] of events.entries()) {
          const original = repeats && echo !== null && echo < index ? echo : index;
          const { what } = events[original];
          const placedActions: [string, Action][] = [];
          if ("mapping" in what) {
            const [inputs, outputs] = [what.inputs, what.outputs].map((data) => data.map((datum) => ({ datum })));
            for (const home of what.mapping)
              placedActions.push([
                home,
                { kind: "exec", step: `s${original}`, inputs, outputs, mapping: what.mapping },
              ]);
          } else {
            const channel = { port: `p${original}`, from: what.from, to: what.to };
            for (let copy = 0; copy < copies; copy++) {
              const datum = what.data[(copy + index - original) % what.data.length];
              placedActions.push(
                [what.from, { kind: "send", datum, ...channel }],
                [what.to, { kind: "recv", ...channel }],
              );
            }
          }
          for (const [i, [home, action]] of placedActions.entries()) {
            if (!omitted || i !== index % placedActions.length)
              append(placed, home, { action, time: index + (i % 2) * delay });
          }
        }
        const locations = names.map((name, i) => {
          const actions = (placed.get(name) ?? []).sort((a, b) => a.time - b.time).map(({ action }) => action);
          return { name, data: layouts[i].data.map((datum) => ({ datum })), trace: nest(actions, layouts[i].gaps) };
        });
        return wellFormed({ locations });
      });
  });
}

export interface InstanceOptions {
  readonly maxSteps?: number;
  /** In a plain workflow each port has one datum and at most one producer. */
  readonly plain?: boolean;
}

/** An acyclic workflow instance. */
export function arbitraryInstance({ maxSteps = 4, plain = false }: InstanceOptions = {}): fc.Arbitrary<Instance> {
  const step = fc.record({
    locations: few(LOCATIONS, 1),
    reads: fc.uniqueArray(fc.nat(maxSteps), { maxLength: 2 }),
    data: oneOf(plain ? [1] : [1, 1, 2]),
    sharesPort: oneOf(plain ? [false] : [false, false, true]),
  });
  const drawn = fc.tuple(fc.array(step, { minLength: 1, maxLength: maxSteps, size: "max" }), few(LOCATIONS, 1));
  return drawn.map(([drafts, start]) => {
    const data: InstanceDatum[] = [{ id: "d0", port: "p0", locations: start }];
    let port = 0;
    const steps = drafts.map(({ locations, reads, data: count, sharesPort }, index) => {
      if (!sharesPort || port === 0) {
        port++;
        for (let i = 0; i < count; i++) data.push({ id: `d${data.length}`, port: `p${port}` });
      }
      return {
        id: `s${index}`,
        locations,
        inputs: [...new Set(reads.map((read) => `p${read % port}`))],
        outputs: [`p${port}`],
      };
    });
    return { locations: LOCATIONS.map((id) => ({ id })), steps, data };
  });
}
