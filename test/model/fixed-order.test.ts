import fc from "fast-check";
import { expect, test } from "vitest";
import { printAction } from "../../src/calculus/syntax/print.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { actionsInFixedOrder } from "../../src/model/analysis/fixed-order.js";
import { forAll, repetitive, shuffled } from "../support/properties.js";

function inFixedOrder(system) {
  const { program } = analyseSystem(system);
  return actionsInFixedOrder(program).map((node) => printAction(program.actionAt(node)));
}

test("congruent systems have their actions in one fixed order", () => {
  const congruent = repetitive.chain((system) => fc.tuple(fc.constant(system), shuffled(system)));
  forAll(congruent, 1000, ([system, other]) => expect(inFixedOrder(other)).toEqual(inFixedOrder(system)));
});
