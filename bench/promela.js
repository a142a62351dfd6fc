// Models for SPIN, written by hand to be as tight as we can make them while they keep the same states: one process, one
// indivisible step for each move, a few bits for each thread, and no variable that the others determine unless a guard needs it.
const each = (k, make) => Array.from({ length: k }, (_, i) => make(i)).flat();

function model(variables, moves) {
  const declared = variables.map(([name, most]) => `unsigned ${name} : ${32 - Math.clz32(most)};`);
  const options = moves.map(([guard, effect]) => `:: d_step { ${guard} -> ${effect} }`);
  return [...declared, "active proctype system() {", "end: do", ...options, "od", "}", ""].join("\n");
}

const workers = (k, most) => each(k, (i) => [[`w${i}`, most]]);
const advance = (i, from, guard, effect) => [
  [`w${i} == ${from}`, guard].filter(Boolean).join(" && "),
  [`w${i}++`, effect].filter(Boolean).join("; "),
];
const merge = (k, last) => [`!merged && ${each(k, (i) => `w${i} == ${last}`).join(" && ")}`, "merged = 1"];

export const TIGHT_MODELS = {
  gather: (k) => model([...workers(k, 2), ["merged", 1]], [...each(k, (i) => [[`w${i} < 2`, `w${i}++`]]), merge(k, 2)]),
  tickets: (k) =>
    model(
      workers(k, 2),
      each(k, (i) => [[`w${i} < 2`, `w${i}++`]]),
    ),
  scatterChoice: (k) =>
    model([...workers(k, 3), ["merged", 1]], [...each(k, (i) => [[`w${i} < 3`, `w${i}++`]]), merge(k, 3)]),
  // Whoever is about to release the lock looks the same as one who has finished.
  lock: (k) =>
    model(
      [...workers(k, 2), ["held", 1], ["releasing", 1]],
      [
        ...each(k, (i) => [advance(i, 0, "!held", "held = 1"), advance(i, 1, "", "releasing = 1")]),
        ["releasing", "releasing = 0; held = 0"],
      ],
    ),
  philosophers(k) {
    const moves = each(k, (i) => {
      const [low, high] = [i, (i + 1) % k].sort((a, b) => a - b).map((fork) => `f${fork}`);
      return [
        advance(i, 0, `!${low}`, `${low} = 1`),
        advance(i, 1, `!${high}`, `${high} = 1`),
        advance(i, 2),
        advance(i, 3, "", `${low} = 0`),
        advance(i, 4, "", `${high} = 0`),
      ];
    });
    return model([...workers(k, 5), ...each(k, (i) => [[`f${i}`, 1]])], moves);
  },
};
