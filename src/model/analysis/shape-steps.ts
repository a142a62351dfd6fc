// What a trace can do next, worked out on shapes.
import { ACTION, CHOICE, PAR, type Program, SEQ } from "./program.js";
import { EMPTY, type Shapes, shapesOf } from "./shapes.js";

export interface ThreadStep {
  /** An action of the kind that fires; of a local communication, the send. */
  readonly action: number;
  readonly rest: number;
}

const SHAPE_COST = 20;

export class ShapeSteps {
  private readonly program: Program;
  private readonly shapes: Shapes;
  private readonly occurrences: ReadonlyMap<number, readonly number[]>;
  private readonly spend: (work: number) => void;

  /** `occurrences` has the nodes of each action shape that the traces contain. */
  constructor(program: Program, occurrences: ReadonlyMap<number, readonly number[]>, spend: (work: number) => void) {
    this.program = program;
    this.shapes = shapesOf(program);
    this.occurrences = occurrences;
    this.spend = spend;
  }

  /** A bound on the threads of this shape at one time: each has its own copy of every action in the shape. */
  mostCopies(shape: number, depth = 4): number {
    const { kind, operands } = this.shapes;
    if (kind[shape] === ACTION) return this.occurrences.get(shape)?.length ?? 0;
    const looked = depth > 0 ? operands[shape].slice(0, 2) : operands[shape].slice(0, 1);
    return Math.min(...looked.map((operand) => this.mostCopies(operand, depth - 1)));
  }

  /** The ways to fire one action. */
  single(shape: number): ThreadStep[] {
    const nodes = this.occurrences.get(shape);
    if (nodes) return [{ action: nodes[0], rest: EMPTY }];
    return this.distinct(this.lifted(shape, "single"));
  }

  /** The ways to fire a send and a recv that are both inside the shape. */
  paired(shape: number): ThreadStep[] {
    const { program, shapes } = this;
    const steps = this.lifted(shape, "paired");
    if (shapes.kind[shape] !== PAR) return this.distinct(steps);
    const operands = shapes.operands[shape];
    const starts = operands.flatMap((operand, index) => this.single(operand).map((step) => ({ ...step, index })));
    for (const send of starts) {
      const action = program.actionAt(send.action);
      if (action.kind !== "send" || action.from !== action.to) continue;
      for (const recv of starts) {
        const answers = program.groupOf[recv.action] === program.groupOf[send.action];
        if (!answers || recv.index === send.index || program.actionAt(recv.action).kind !== "recv") continue;
        const rest = this.parallel(operands.with(send.index, send.rest).with(recv.index, recv.rest));
        steps.push({ action: send.action, rest });
      }
    }
    return this.distinct(steps);
  }

  private lifted(shape: number, way: "single" | "paired"): ThreadStep[] {
    const { shapes } = this;
    const kind = shapes.kind[shape];
    const operands = shapes.operands[shape];
    const steps: ThreadStep[] = [];
    for (const [index, operand] of (kind === SEQ ? operands.slice(0, 1) : operands).entries()) {
      if (operand === operands[index - 1]) continue;
      for (const { action, rest } of this[way](operand)) {
        this.spend(SHAPE_COST + (kind === SEQ ? shapes.actionCount[rest] : 0));
        if (kind === CHOICE) steps.push({ action, rest });
        else if (kind === SEQ) steps.push({ action, rest: shapes.sequence(rest, operands[1]) });
        else steps.push({ action, rest: this.parallel(operands.with(index, rest)) });
      }
    }
    return steps;
  }

  private parallel(operands: readonly number[]): number {
    this.spend(SHAPE_COST + operands.length);
    return this.shapes.bag(PAR, operands);
  }

  private distinct(steps: readonly ThreadStep[]): ThreadStep[] {
    return [...new Map(steps.map((step) => [`${step.action},${step.rest}`, step])).values()];
  }
}
