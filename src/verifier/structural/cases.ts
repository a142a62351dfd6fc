// Shows that some literals cannot all be true, by cases. It takes the example of the constraints as it is wherever it
// can, and splits only on a constraint that the suppositions have broken, nearest first. So it stays near the question,
// however large the system is. A case that a conflict does not rest on is not split further (backjumping).
// Needs: nothing. A case that it leaves open may have no real point in it.
// Cost: exponential at worst, so each try has an allowance, which grows while that is what stopped it. Argument:
// docs/proofs.md#constraints-on-points.
import { type Constraints, type Grounds, type Literal, type Mark, NO_CONFLICT, opposite } from "./constraints.js";

/** What was true, beyond what is known, in a case that could not be ruled out. The supposed literals come first. */
export type OpenCase = Int32Array;

export interface Means {
  /** Gives up once the allowance for one supposition is this large. */
  readonly allowance?: number;
  /** A last way to rule out a case, for when all its consequences have been drawn. */
  readonly rulesOut?: () => boolean;
}

const FIRST_ALLOWANCE = 400;
/** Where a try with no bound starts. */
const AMPLE_ALLOWANCE = 25_600;
const GROWTH = 8;
/** How many full allowances a try with a bound may use. */
const SUPPOSITIONS = 50;
const [BASE_WORK, WORK_PER_CELL] = [2_000_000, 20];
/** Cases in which many literals share out a count are left to counting. */
const LARGEST_COUNT = 12;
/** Up to this depth, what the last case has broken comes first. Past it, the search would wander off. */
const FOCUS = 3;
const MAX_DEPTH = 2500;
/** All deeper suppositions share this bit. */
const LAST_BIT = 30;
const STILL_OPEN: Grounds = NO_CONFLICT;

/** Stretches of the touched constraints that are still to be looked at, the latest first. */
interface Backlog {
  readonly from: number;
  readonly to: number;
  readonly older: Backlog | undefined;
}

const backlog = (from: number, to: number, older: Backlog | undefined): Backlog | undefined =>
  from < to ? { from, to, older } : older;

const startOf = (left: Backlog | undefined): number | undefined => left && (startOf(left.older) ?? left.from);

class Try {
  openCase: OpenCase | undefined;
  /** Whether a larger allowance could do better. */
  wasCutShort = false;
  private readonly constraints: Constraints;
  private readonly allowance: number;
  private readonly lastWork: number;
  private readonly first: Mark;
  private readonly rulesOut: Means["rulesOut"];

  constructor(constraints: Constraints, allowance: number, work: number, rulesOut: Means["rulesOut"]) {
    this.constraints = constraints;
    this.allowance = allowance;
    this.lastWork = constraints.work + work;
    this.first = constraints.mark();
    this.rulesOut = rulesOut;
  }

  run(literals: readonly Literal[]): this {
    try {
      if (this.constraints.suppose(literals, 0, this.allowance) === NO_CONFLICT)
        this.split(0, this.first.touched, undefined);
    } finally {
      this.constraints.backTo(this.first);
    }
    return this;
  }

  /** Looks at the constraints that were touched from `from` on, and then at the older ones that are left. */
  private split(depth: number, from: number, older: Backlog | undefined): Grounds {
    const { constraints, allowance } = this;
    const bit = 1 << Math.min(depth, LAST_BIT);
    for (let [next, rest] = [from, older]; ; ) {
      if (constraints.work > this.lastWork || depth === MAX_DEPTH) return this.leaveOpen(true);
      const isNew = next < constraints.touched.length;
      if (!isNew && !rest) break;
      const remedy = this.remedyFor(constraints.touched.cells[isNew || !rest ? next : rest.from]);
      if (remedy === undefined) {
        if (isNew) next++;
        else if (rest) rest = backlog(rest.from + 1, rest.to, rest.older);
        continue;
      }
      const mark = constraints.mark();
      let grounds = constraints.suppose([remedy], bit, allowance);
      const left = backlog(next, mark.touched, rest);
      if (grounds === NO_CONFLICT)
        grounds =
          depth < FOCUS
            ? this.split(depth + 1, mark.touched, left)
            : this.split(depth + 1, startOf(left) ?? next, undefined);
      constraints.backTo(mark);
      if (grounds === STILL_OPEN || (grounds & bit) === 0) return grounds;
      const conflict = constraints.suppose([opposite(remedy)], depth > LAST_BIT ? grounds : grounds & ~bit, allowance);
      if (conflict !== NO_CONFLICT) return conflict;
    }
    const isCutShort = constraints.isCutShort(this.first);
    const everySupposition = depth > LAST_BIT ? 2 ** 31 - 1 : bit - 1;
    return !isCutShort && this.rulesOut?.() ? everySupposition : this.leaveOpen(isCutShort);
  }

  /** A literal to make true, if the constraint is false when its open literals are as in the example. */
  private remedyFor(constraint: number): Literal | undefined {
    const { constraints } = this;
    const { start, cells } = constraints.literals;
    const size = start[constraint + 1] - start[constraint];
    let missing = constraints.demandOf(constraint);
    let remedy: Literal | undefined;
    constraints.work++;
    if (size > this.allowance || (missing > 1 && size - missing > 1 && size > LARGEST_COUNT)) {
      this.wasCutShort ||= size > this.allowance;
      return undefined;
    }
    for (let i = start[constraint]; i < start[constraint + 1] && missing > 0; i++, constraints.work++) {
      if (constraints.isFalse(cells[i])) continue;
      if (constraints.isTrue(cells[i]) || constraints.isInExample(cells[i])) missing--;
      else remedy ??= cells[i];
    }
    return missing > 0 ? remedy : undefined;
  }

  private leaveOpen(isCutShort: boolean): Grounds {
    this.wasCutShort ||= isCutShort;
    this.openCase = this.constraints.trail.view().slice(this.first.assigned);
    return STILL_OPEN;
  }
}

/** Undefined if no solution has all the literals. */
export function openCaseOf(
  constraints: Constraints,
  literals: readonly Literal[],
  means: Means = {},
): OpenCase | undefined {
  const mostWork = BASE_WORK + WORK_PER_CELL * constraints.literals.cellCount;
  for (let allowance = means.allowance === undefined ? AMPLE_ALLOWANCE : FIRST_ALLOWANCE; ; allowance *= GROWTH) {
    const work = Math.min(allowance * (means.allowance === undefined ? allowance / GROWTH : SUPPOSITIONS), mostWork);
    const started = constraints.work;
    const { openCase, wasCutShort } = new Try(constraints, allowance, work, means.rulesOut).run(literals);
    if (!openCase || !wasCutShort || allowance > (means.allowance ?? mostWork) || constraints.work - started > mostWork)
      return openCase;
  }
}

/** Whether the literals lead to a conflict, or to a case that `rulesOut` accepts. */
export function isRuledOut(
  constraints: Constraints,
  literals: readonly Literal[],
  allowance: number,
  rulesOut: () => boolean = () => false,
): boolean {
  const mark = constraints.mark();
  try {
    return constraints.suppose(literals, 0, allowance) !== NO_CONFLICT || rulesOut();
  } finally {
    constraints.backTo(mark);
  }
}
