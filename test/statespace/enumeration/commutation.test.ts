import fc from "fast-check";
import { expect, test } from "vitest";
import { commutationOf } from "../../../src/statespace/enumeration/commutation.js";
import { Successors } from "../../../src/statespace/enumeration/successors.js";
import { Coverage, forAll } from "../../support/properties.js";

const CAPACITY = 7;
/** What a transition does with one counter. */
const use = fc.constantFrom(
  {},
  {},
  { zero: true },
  { reset: true },
  { add: 1 },
  { atLeast: 1 },
  { atLeast: 1, add: -1 },
  { atLeast: 2, add: -1 },
  { atLeast: 2, add: -2 },
);
const two = (arbitrary) => fc.tuple(arbitrary, arbitrary);

function transitionOf(uses) {
  const amounts = (key) => uses.flatMap((own, field) => (own[key] ? [[field, own[key]]] : []));
  const [zero, reset] = ["zero", "reset"].map((key) => amounts(key).map(([field]) => field));
  return { action: 0, atLeast: amounts("atLeast"), add: amounts("add"), zero, reset, duplicates: [] };
}

test("a transition that is said to commute can go first, with the same result", () => {
  const coverage = new Coverage();
  forAll(fc.tuple(two(fc.nat(3)), two(two(use))), 4000, ([initials, uses]) => {
    const fields = initials.map((initial) => ({ initial, capacity: CAPACITY, weight: 1 }));
    const net = { fields, transitions: uses.map(transitionOf) };
    const successors = new Successors(net);
    const after = (...order) =>
      order.reduce((state, transition) => {
        if (!state || !successors.enabled.subarray(0, successors.findEnabled(state, 0)).includes(transition))
          return undefined;
        const next = new Int32Array(successors.width);
        successors.fire(state, 0, transition, next);
        return next;
      }, successors.initial);
    if (!after(1) || !after(0, 1)) return;
    const commutes = (commutationOf(net, successors.width).sets[0] & 2) !== 0;
    coverage.saw(commutes);
    if (commutes) expect(after(1, 0)).toEqual(after(0, 1));
  });
  coverage.expectEach([true, false], 50);
});
