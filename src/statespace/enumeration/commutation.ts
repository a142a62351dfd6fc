// Which transitions of a Petri net can go before which, for sleep sets (Godefroid, 1996). It may miss a pair, which
// only costs time.
// Needs: nothing.
// Cost: the transitions that share a field, in pairs, up to a fixed size of table. Argument:
// docs/proofs.md#sleep-sets.

import type { Net } from "../../model/petri/net.js";
import { append } from "../../support/collections.js";

const MAX_WORDS = 2 ** 19;
/** So that a state's sleep set is never much larger than the state. */
const [WORDS_PER_STATE_WORD, SPARE_WORDS] = [2, 6];

/** One set of transitions for each transition, as `words` words of bits. Later transitions than fit are in no set. */
export interface Commutation {
  readonly words: number;
  readonly sets: Int32Array;
}

/**
 * The set of `t` holds those `u` that can go first: if both are enabled and `u` still is after `t`, then `t` is enabled
 * after `u` and the two orders end alike.
 */
export function commutationOf({ transitions }: Net, stateWords: number): Commutation {
  const words = Math.min(
    Math.ceil(transitions.length / 32),
    WORDS_PER_STATE_WORD * stateWords + SPARE_WORDS,
    Math.floor(MAX_WORDS / transitions.length),
  );
  const [resetting, raising, lowering] = [0, 1, 2].map(() => new Map<number, number[]>());
  for (const [u, { add, reset }] of transitions.slice(0, 32 * words).entries()) {
    for (const field of reset) append(resetting, field, u);
    for (const [field, amount] of add) append(amount > 0 ? raising : lowering, field, u);
  }
  const sets = new Int32Array(words * transitions.length).fill(-1);
  for (const [t, { atLeast, zero, add, reset }] of transitions.entries()) {
    const exclude = (others: readonly number[] = []): void => {
      for (const u of others) sets[t * words + (u >>> 5)] &= ~(1 << u);
    };
    const changes = new Map(add);
    for (const [field] of [...atLeast, ...add]) exclude(resetting.get(field));
    for (const field of [...zero, ...reset]) exclude(raising.get(field));
    // If `t` uses up all that it demands, whatever `u` can take after it leaves enough for `t` too.
    for (const [field, demand] of atLeast) if (changes.get(field) !== -demand) exclude(lowering.get(field));
  }
  return { words, sets };
}
