// Rules out a case by counting. On any channel, as many sends as recvs have fired, so any weighted sum of those
// differences is 0. If the threads cannot bring it down to 0, there is no such point. The weights are a place invariant
// of the Petri net, and are found by cutting planes (Kelley): a linear program proposes weights, the tally answers with
// the state that is worst for them, and that becomes a constraint.
// Needs: nothing. The solver only proposes. Its weights are rounded to whole numbers, and the tally is exact.
// Cost: a bounded number of tallies and of small linear programs. Argument: docs/proofs.md#counting-on-channels.
import { solve } from "yalps";
import { type GroupId, NONE, type NodeId } from "../../model/analysis/program.js";
import type { Points, SideId } from "./points.js";
import { type Columns, Tally } from "./tally.js";

/** Channels that get one weight. A shared channel is alone, and has the side at which threads may wait. */
export interface Family {
  readonly channels: readonly GroupId[];
  readonly side?: SideId;
}

const ROUNDS_PER_COLUMN = 12;
const SMALLEST_MARGIN = 1e-9;
/** No action has a weight here. */
const UNUSED = 0;

/** The weights between -1 and 1, or 0 where `isSigned` is false, that make the least of these sums largest. */
function bestWeights(cuts: readonly (readonly number[])[], isSigned: readonly boolean[]): number[] | undefined {
  const directions = isSigned.flatMap((signed, column) =>
    column === UNUSED ? [] : (signed ? [1, -1] : [-1]).map((sign) => ({ column, sign })),
  );
  const rows = cuts.map((_, row) => `cut ${row}`);
  const { status, result, variables } = solve<number, string>(
    {
      direction: "maximize",
      objective: "margin",
      constraints: [
        ...rows.map((row) => [row, { min: 0 }] as const),
        ...directions.map((_, index) => [`bound ${index}`, { max: 1 }] as const),
      ],
      variables: [
        [NONE, [["margin", 1], ...rows.map((row) => [row, -1] as const)]],
        ...directions.map(
          ({ column, sign }, index) =>
            [
              index,
              [[`bound ${index}`, 1], ...cuts.map((cut, row) => [rows[row], sign * cut[column]] as const)],
            ] as const,
        ),
      ],
    },
    { precision: 1e-11 },
  );
  if (status !== "optimal" || result < SMALLEST_MARGIN) return undefined;
  const weights = isSigned.map(() => 0);
  for (const [index, value] of variables)
    if (index !== NONE) weights[directions[index].column] += directions[index].sign * value;
  return weights;
}

/** Whether counting on these families rules out what is supposed now. */
export function isOutnumbered(points: Points, families: readonly Family[], passes: Uint8Array): boolean {
  const { groups } = points.system.program;
  const columns = new Map<NodeId, Columns>();
  /** A total that is signed is 0 at every point. Any other counts the idle actions of a side, and is at least 1. */
  const isSigned = [true];
  for (const { channels } of families) {
    const actions = channels
      .flatMap((channel) => groups.at(channel).sides.flat())
      .filter((action) => !columns.has(action));
    for (const action of actions) columns.set(action, [isSigned.length, UNUSED]);
    if (actions.length > 0) isSigned.push(true);
  }
  for (const side of new Set(families.flatMap((family) => family.side ?? []))) {
    if (points.waits[side] === NONE || !points.constraints.isTrue(points.waits[side])) continue;
    for (const action of groups.sides.at(side))
      columns.set(action, [(columns.get(action) as Columns)[0], isSigned.length]);
    isSigned.push(false);
  }
  const tally = new Tally(points, columns, passes);
  // Each action adds at most one weight, so every sum stays a whole number below 2 ** 53.
  const scale = Math.floor(2 ** 50 / (columns.size + isSigned.length));
  const whole = (weight: number): number => Math.round(scale * Math.max(-1, Math.min(1, weight)));
  const cuts = new Map<string, number[]>();
  let proposed: number[] | undefined = isSigned.map(() => 0);
  while (proposed && cuts.size < ROUNDS_PER_COLUMN * isSigned.length) {
    const weights = proposed.map((weight, column) => (isSigned[column] ? whole(weight) : Math.min(0, whole(weight))));
    const { value, totals } = tally.least(weights);
    if (value > weights.reduce((most, weight, column) => (isSigned[column] ? most : most + weight), 0)) return true;
    const cut = totals.map((total, column) => (isSigned[column] ? total : total - 1));
    if (cuts.has(cut.join())) return false;
    proposed = bestWeights([...cuts.set(cut.join(), cut).values()], isSigned);
  }
  return false;
}
