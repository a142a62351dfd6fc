// Long computations that can be set aside and taken up again, so that several can share the time.

/**
 * It yields wherever it can be set aside, and throws `LimitReached` if it gives up. Before a long stretch without such a
 * place, it yields about how many milliseconds that will take.
 */
export type Search<T> = Generator<number | undefined, T, void>;

export function finish<T>(search: Search<T>): T {
  for (;;) {
    const step = search.next();
    if (step.done) return step.value;
  }
}

/** For work that cannot be set aside. */
export function* inOneGo<T>(work: () => T): Search<T> {
  yield;
  return work();
}

/** One search for several users: each goes on from where the last one left it, and all get its result. */
export function shared<T>(search: Search<T>): () => Search<T> {
  let outcome: { value: T } | { error: unknown } | undefined;
  return function* resume() {
    while (!outcome) {
      let upcoming: number | undefined;
      try {
        const step = search.next();
        if (step.done) outcome = { value: step.value };
        else upcoming = step.value;
      } catch (error) {
        outcome = { error };
      }
      if (!outcome) yield upcoming;
    }
    if ("error" in outcome) throw outcome.error;
    return outcome.value;
  };
}
