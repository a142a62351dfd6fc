// Constraints of one form, "at least k of these literals are true", with what follows from them by unit propagation.
// Literals can be supposed and taken back. What is learnt while nothing is supposed stays.
// Needs: an example, which is one solution. Each variable is given its value there.
// Cost: linear in the constraints for all that is learnt. A supposition goes only as far as its allowance, which leaves
// consequences undrawn and never draws a wrong one. Argument: docs/proofs.md#constraints-on-points.
import { heedLimits } from "../../support/budget.js";
import { IntList, NONE, Rows } from "../../support/rows.js";

/** Twice the number of a variable, plus 1 for its negation. */
export type Literal = number;
export const YES: Literal = 0;
export const NO: Literal = 1;
export const opposite = (literal: Literal): Literal => literal ^ 1;

/** The suppositions on which something rests, one bit for each. */
export type Grounds = number;
export const NO_CONFLICT: Grounds = -1;

const MANY_USES = 10;

/** Where to come back to. */
export interface Mark {
  readonly assigned: number;
  readonly counted: number;
  readonly touched: number;
}

export class Constraints {
  /** The literals that are true, in the order in which they became so. */
  readonly trail = new IntList();
  /** The constraints in which a supposition has made a literal false. */
  readonly touched = new IntList();
  readonly literals = new Rows();
  /** How many literals and constraints have been looked at. */
  work = 0;
  /** By literal. */
  private readonly truth = new IntList();
  private readonly example = new IntList();
  private readonly firstUse = new IntList();
  private readonly useCount = new IntList();
  /** By variable. */
  private readonly grounds = new IntList();
  /** By cell of `literals`. */
  private readonly owner = new IntList();
  private readonly nextUse = new IntList();
  /** By constraint, how many of its literals may be false, and how many more than have been counted. */
  private readonly spare = new IntList();
  private readonly slack = new IntList();
  /** The false literals that `slack` has counted. */
  private readonly counted = new IntList();

  constructor() {
    this.assign(this.variable(true), 0);
  }

  variable(inExample: boolean): Literal {
    for (let side = 0; side < 2; side++) {
      this.truth.push(0);
      this.example.push(Number(inExample) ^ side);
      this.firstUse.push(NONE);
      this.useCount.push(0);
    }
    return 2 * this.grounds.push(0);
  }

  isTrue(literal: Literal): boolean {
    return this.truth.cells[literal] === 1;
  }

  isFalse(literal: Literal): boolean {
    return this.truth.cells[literal ^ 1] === 1;
  }

  isInExample(literal: Literal): boolean {
    return this.example.cells[literal] === 1;
  }

  /** How many literals of a constraint must be true. */
  demandOf(constraint: number): number {
    return this.literals.sizeOf(constraint) - this.spare.cells[constraint];
  }

  /** Nothing may be supposed while constraints are added. */
  atLeast(count: number, given: readonly Literal[]): void {
    let [missing, open, inExample] = [count, 0, 0];
    for (const literal of given) {
      inExample += this.example.cells[literal];
      if (this.isTrue(literal)) missing--;
      else if (!this.isFalse(literal)) open++;
    }
    if (inExample < count) throw new Error("a constraint on points is false of a real run");
    if (missing <= 0) return;
    const from = this.trail.length;
    for (const literal of given) {
      if (this.isTrue(literal) || this.isFalse(literal)) continue;
      if (open === missing) this.assign(literal, 0);
      else this.use(literal);
    }
    if (open === missing) {
      this.propagate(from, Number.POSITIVE_INFINITY);
      this.counted.length = 0;
      this.touched.length = 0;
      return;
    }
    this.literals.close();
    this.spare.push(open - missing);
    this.slack.push(open - missing);
  }

  some(literals: readonly Literal[]): void {
    this.atLeast(1, literals);
  }

  equallyMany(one: readonly Literal[], other: readonly Literal[]): void {
    this.atLeast(other.length, one.concat(other.map(opposite)));
    this.atLeast(one.length, other.concat(one.map(opposite)));
  }

  /** A literal that is true exactly if one of these is. */
  any(given: readonly Literal[]): Literal {
    if (given.some((literal) => this.isTrue(literal))) return YES;
    const open = given.filter((literal) => !this.isFalse(literal));
    if (open.every((literal) => literal === open[0])) return open[0] ?? NO;
    const result = this.variable(open.some((literal) => this.isInExample(literal)));
    for (const literal of open) this.some([opposite(literal), result]);
    open.push(opposite(result));
    this.some(open);
    return result;
  }

  all(given: readonly Literal[]): Literal {
    return opposite(this.any(given.map(opposite)));
  }

  mark(): Mark {
    return { assigned: this.trail.length, counted: this.counted.length, touched: this.touched.length };
  }

  /** Returns the grounds of a conflict, if it meets one within about `allowance` of work. */
  suppose(literals: readonly Literal[], grounds: Grounds, allowance: number): Grounds {
    const from = this.trail.length;
    for (const literal of literals) {
      if (this.isFalse(literal)) return grounds | this.grounds.cells[literal >> 1];
      if (!this.isTrue(literal)) this.assign(literal, grounds);
    }
    return this.propagate(from, allowance);
  }

  /** Whether some consequence of what is supposed since the mark may not have been drawn. */
  isCutShort({ assigned, counted }: Mark): boolean {
    return this.counted.length - counted < this.trail.length - assigned;
  }

  backTo({ assigned, counted, touched }: Mark): void {
    const [slack, owner, nextUse] = [this.slack.cells, this.owner.cells, this.nextUse.cells];
    while (this.counted.length > counted) {
      const literal = this.counted.cells[--this.counted.length];
      for (let use = this.firstUse.cells[literal]; use !== NONE; use = nextUse[use]) slack[owner[use]]++;
    }
    while (this.trail.length > assigned) this.truth.cells[this.trail.cells[--this.trail.length]] = 0;
    this.touched.length = touched;
  }

  /** Makes the rest of a constraint true if no more of it may be false. Returns the grounds of a conflict. */
  private enforce(constraint: number): Grounds {
    const { start, cells } = this.literals;
    let spare = this.spare.cells[constraint];
    let grounds = 0;
    this.work += start[constraint + 1] - start[constraint];
    for (let i = start[constraint]; i < start[constraint + 1]; i++) {
      if (!this.isFalse(cells[i])) continue;
      grounds |= this.grounds.cells[cells[i] >> 1];
      if (--spare < 0) return grounds;
    }
    for (let i = start[constraint]; spare === 0 && i < start[constraint + 1]; i++)
      if (!this.isTrue(cells[i]) && !this.isFalse(cells[i])) this.assign(cells[i], grounds);
    return NO_CONFLICT;
  }

  private use(literal: Literal): void {
    this.literals.add(literal);
    this.owner.push(this.literals.length);
    this.firstUse.cells[literal] = this.nextUse.push(this.firstUse.cells[literal]);
    this.useCount.cells[literal]++;
  }

  private assign(literal: Literal, grounds: Grounds): void {
    this.truth.cells[literal] = 1;
    this.grounds.cells[literal >> 1] = grounds;
    this.trail.push(literal);
  }

  /**
   * Breadth first, so that what is near the supposition comes before the allowance ends. A literal with many uses waits
   * until the others are through, since it can lead into all the rest of the system.
   */
  private propagate(from: number, allowance: number): Grounds {
    const started = this.work;
    const last = started + allowance;
    let conflict = NO_CONFLICT;
    for (let next = from; next < this.trail.length && conflict === NO_CONFLICT; ) {
      const wide: Literal[] = [];
      for (; next < this.trail.length && conflict === NO_CONFLICT; next++) {
        const literal = opposite(this.trail.cells[next]);
        if (this.useCount.cells[literal] > MANY_USES) wide.push(literal);
        else conflict = this.count(literal, last);
      }
      for (let i = 0; i < wide.length && conflict === NO_CONFLICT; i++) conflict = this.count(wide[i], last);
    }
    heedLimits(this.work - started);
    return conflict;
  }

  /** Tells its constraints that a literal is false, unless that would take the work past `last`. */
  private count(literal: Literal, last: number): Grounds {
    const uses = this.useCount.cells[literal];
    if (this.work + uses > last) return NO_CONFLICT;
    const slack = this.slack.cells;
    let conflict = NO_CONFLICT;
    this.work += 1 + uses;
    this.counted.push(literal);
    for (let use = this.firstUse.cells[literal]; use !== NONE; use = this.nextUse.cells[use]) {
      const constraint = this.owner.cells[use];
      if (--slack[constraint] > 0) this.touched.push(constraint);
      else if (conflict === NO_CONFLICT) conflict = this.enforce(constraint);
    }
    return conflict;
  }
}
