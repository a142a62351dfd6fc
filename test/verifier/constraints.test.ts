import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { runOn } from "../../src/model/machine/greedy.js";
import { firedIn } from "../../src/model/machine/history.js";
import { Machine } from "../../src/model/machine/machine.js";
import { finish } from "../../src/support/search.js";
import { isRuledOut, openCaseOf } from "../../src/verifier/structural/cases.js";
import { Constraints, opposite } from "../../src/verifier/structural/constraints.js";
import { Ends } from "../../src/verifier/structural/ends.js";
import { isOutnumbered } from "../../src/verifier/structural/invariant.js";
import { Points } from "../../src/verifier/structural/points.js";
import { ALL_THE_WAY, Prover } from "../../src/verifier/structural/prover.js";
import { Coverage, forAll, systems } from "../support/properties.js";
import { SEMAPHORES, scheduled } from "../support/schedulers.js";

test("cases rule out exactly the literals that no solution has, and with little allowance no others", () => {
  const VARIABLES = 12;
  const literal = fc.nat(2 * VARIABLES - 1);
  const clause = fc.tuple(fc.array(literal, { minLength: 3, maxLength: 4 }), fc.constant(1));
  const count = fc.tuple(fc.array(literal, { minLength: 5, maxLength: 7 }), fc.integer({ min: 2, max: 3 }));
  const row = fc.oneof({ weight: 8, arbitrary: clause }, count);
  const holdsIn = (solution, code) => ((solution >> (code >> 1)) & 1) !== (code & 1);
  const coverage = new Coverage();
  const problems = fc.tuple(
    fc.nat(2 ** VARIABLES - 1),
    fc.array(row, { minLength: 50, maxLength: 90, size: "max" }),
    fc.array(literal, { minLength: 1, maxLength: 2 }),
    fc.nat(12),
  );
  forAll(fc.noBias(problems), 600, ([example, given, supposed, allowance]) => {
    const meets = (solution, [codes, count]) => codes.filter((code) => holdsIn(solution, code)).length >= count;
    const rows = given.filter((each) => meets(example, each));
    const constraints = new Constraints();
    const variables = Array.from({ length: VARIABLES }, (_, index) =>
      constraints.variable(holdsIn(example, 2 * index)),
    );
    const literalsOf = (codes) => codes.map((code) => variables[code >> 1] + (code & 1));
    for (const [codes, count] of rows) constraints.atLeast(count, literalsOf(codes));
    const all = [[supposed, supposed.length], ...rows];
    const isPossible = Array.from({ length: 2 ** VARIABLES }).some((_, solution) =>
      all.every((each) => meets(solution, each)),
    );
    const isEvident = isRuledOut(constraints, literalsOf(supposed), Number.POSITIVE_INFINITY);
    expect(isPossible && isRuledOut(constraints, literalsOf(supposed), allowance)).toBe(false);
    expect(openCaseOf(constraints, literalsOf(supposed)) !== undefined).toBe(isPossible);
    coverage.saw(isPossible ? "open" : isEvident ? "evident" : "by cases");
  });
  coverage.expectEach(["open", "evident", "by cases"], 30);
});

const semaphores = fc
  .tuple(
    fc.constantFrom(...Object.keys(SEMAPHORES), "desk"),
    fc.integer({ min: 2, max: 5 }),
    fc.integer({ min: 1, max: 3 }),
    fc.integer({ min: -1, max: 1 }),
  )
  .map(([style, users, free, miscount]) => {
    const steps = Array.from({ length: users }, (_, index) => ({ name: `s${index}`, reads: [], at: "a" }));
    return parse(scheduled(steps, [style], { free, miscount }));
  });

test("whatever has been proved, neither cases nor counting rule out a point of a random run", () => {
  const coverage = new Coverage();
  const numbers = fc.infiniteStream(fc.noBias(fc.nat()));
  forAll(fc.tuple(fc.oneof(systems, systems, semaphores), fc.noShrink(numbers)), 400, ([system, stream]) => {
    const analysis = analyseSystem(system);
    const { program } = analysis;
    fc.pre(analysis.contested.length > 0);
    const below = (count) => stream.next().value % count;
    const example = runOn(new Machine(analysis));
    const ends = new Ends(example);
    finish(ends.advance());
    for (let node = 0; node < program.size; node++) ends.prover.showPassing(node, ALL_THE_WAY);
    const anywhere = new Prover(new Points(example, () => false));
    const expectPossible = ({ points, passing }, machine) => {
      const fired = firedIn(program, machine.history);
      // The moves of a together group are fixed at an end, where all or none have fired.
      const facts = Array.from(program.actionNodes, (action) =>
        fired[action] ? points.done[action] : opposite(points.done[action]),
      );
      const some = facts.filter(() => below(2) === 0);
      const channels = program.groups.where((group) => !program.groups.isStep(group) && below(4) > 0);
      const families = channels.map((channel) => ({
        channels: [channel],
        side: program.groups.firstSide[channel] + below(2),
      }));
      const allowance = [0, 8, 1e9][below(3)];
      for (const literals of [facts, some])
        expect(
          isRuledOut(points.constraints, literals, allowance, () => isOutnumbered(points, families, passing)),
        ).toBe(false);
      const flipped = some.map((fact) => (below(4) === 0 ? opposite(fact) : fact));
      isRuledOut(points.constraints, flipped, allowance, () =>
        coverage.saw(`outnumbered ${isOutnumbered(points, families, passing)}`),
      );
      return facts;
    };
    const machine = new Machine(analysis);
    for (let moves = [...machine.distinctMoves()]; moves.length > 0; moves = [...machine.distinctMoves()]) {
      machine.fire(moves[below(moves.length)]);
      if (below(3) === 0) expect(anywhere.refute(expectPossible(anywhere, machine))).toBeDefined();
    }
    expect(ends.prover.refute(expectPossible(ends.prover, machine))).toBeDefined();
    coverage.saw(`finished ${machine.isFinished()}`);
  });
  coverage.expectEach(["finished true", "finished false", "outnumbered true", "outnumbered false"], 10);
});
