// Random properties about a given system.
import fc from "fast-check";
import { Vocabulary } from "../../src/calculus/properties/names.js";

const quoted = (name) => `"${name}"`;

function atomsOf(system) {
  const vocabulary = new Vocabulary([system]);
  const setOf = (sort) => {
    const names = [...vocabulary.meaningsOf(sort).keys()].map(quoted);
    if (names.length === 0) return undefined;
    const name = fc.constantFrom(...names);
    return fc.oneof(
      name,
      name,
      fc.array(name, { minLength: 2, maxLength: 3 }).map((own) => `{${own}}`),
    );
  };
  const [steps, data, locations] = ["step", "data", "location"].map(setOf);
  const all = fc.constantFrom("", "", "all ");
  const about = (word) => fc.tuple(all, steps).map(([each, set]) => `${each}${word}(${set})`);
  const derived =
    data &&
    fc.oneof(
      data,
      data,
      data.map((set) => `derived(${set})`),
    );
  const held = data && fc.tuple(all, locations, derived).map(([each, where, what]) => `${each}has(${where}, ${what})`);
  const atoms = [
    ...(steps ? [about("ran"), about("ran"), about("enabled"), about("enabled")] : []),
    ...(held ? [held, held] : []),
  ];
  return { steps, atom: fc.oneof(fc.constantFrom("finished", "deadlock"), ...atoms) };
}

const joined = (parts, ...words) =>
  fc.tuple(parts, fc.constantFrom(...words), parts).map(([a, word, b]) => `(${a}) ${word} (${b})`);
const prefixed = (part, ...words) => fc.tuple(fc.constantFrom(...words), part).map(([word, own]) => `${word} (${own})`);
const TEMPORAL = ["always", "never", "possibly", "eventually", "finally"];

/** `usual` are the forms that the causal engine must decide, and `nested` is any formula. */
export function formulasAbout(system) {
  const { steps, atom } = atomsOf(system);
  const { flat, nested } = fc.letrec((tie) => ({
    flat: fc.oneof({ maxDepth: 2 }, atom, prefixed(tie("flat"), "not"), joined(tie("flat"), "and", "or", "implies")),
    nested: fc.oneof(
      { maxDepth: 3, depthSize: "large" },
      atom,
      prefixed(tie("nested"), "not", ...TEMPORAL),
      prefixed(tie("nested"), ...TEMPORAL),
      joined(tie("nested"), "and", "or", "implies", "until"),
    ),
  }));
  const usual = fc.oneof(
    prefixed(flat, ...TEMPORAL),
    prefixed(flat, ...TEMPORAL),
    joined(flat, "until"),
    fc.tuple(flat, flat).map(([a, b]) => `always (${a}) implies eventually (${b})`),
    ...(steps ? [fc.tuple(steps, steps).map(([a, b]) => `${a} before ${b}`)] : []),
  );
  const temporal = prefixed(nested, ...TEMPORAL);
  return { usual, nested: temporal, combined: joined(fc.oneof(usual, usual, atom), "and", "or") };
}
