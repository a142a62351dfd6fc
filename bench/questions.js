// Users' own questions on the 2,122-step Montage run.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { encode, loadWorkflow, print } from "../dist/index.js";
import { cost, row, saved, swirl } from "./measure.js";

const SCHEDULER = fileURLToPath(new URL("../specs/scheduler.js", import.meta.url));

/** Twenty forms, five times over with other names. About half of them fail, and so come with a path. */
function mixedProperties({ steps, data, locations }) {
  const pick = (list, seed) => list[(seed * 7919) % list.length];
  const kinds = [...new Set(steps.map(({ id }) => `"${id.split("_")[0]}*"`))];
  return [1, 2, 3, 4, 5].flatMap((round) => {
    const [s, t, u] = [1, 2, 3].map((n) => pick(steps, 3 * round + n).id);
    const [k, j] = [pick(kinds, round), pick(kinds, round + 2)];
    const [d, l] = [pick(data, round).id, pick(locations, round).id ?? pick(locations, round)];
    return [
      `${s} before ${t}`,
      `${k} before ${j}`,
      `"mProject*" before ${t}`,
      `${s} before "mViewer*"`,
      `never has(${l}, derived(${d}))`,
      `never has("*", derived(${d}, except ${k})) and not ran(${s})`,
      `never enabled(${s}) and enabled(${t})`,
      `never enabled(${k}) and enabled(${j})`,
      `possibly all enabled(${k})`,
      `possibly ran(${s}) and not ran(${t}) and enabled(${u})`,
      `always ran(${k}) implies ran("mProject*")`,
      `always not ran(${s}) or has(${l}, ${d}) or ran(${t})`,
      `eventually all ran(${k})`,
      `eventually enabled(${s})`,
      `eventually ran(${s}) and not ran(${t})`,
      `finally all ran("*") and finished`,
      `finally all has(${l}, derived(${d}))`,
      `always ran(${s}) implies eventually all ran(${j})`,
      `always enabled(${k}) implies eventually has(${l}, derived(${d}))`,
      `not ran(${t}) until ran(${k})`,
    ];
  });
}

/** The same formula in words that raise no question of vacuity. */
function withoutTrigger(property) {
  return property
    .replace(/^(\S+) before (\S+)$/, "always not ran($2) or all ran($1)")
    .replace(/^always (\S+) implies /, "always not $1 or (")
    .replace(/^(always not \S+ or \(.*)/, "$1)")
    .replace(/^never (.*) and (.*)$/, "always not $1 or not $2");
}

export function questionBenchmarks(montage) {
  const report = (work, args, verdictsOf, isRight) => {
    const result = swirl(args, { exits: [0, 1, 3] });
    const verdicts = verdictsOf(result.json).map(({ verdict }) => verdict);
    const tally = ["holds", "fails", "unknown"].flatMap((own) => {
      const { length } = verdicts.filter((verdict) => verdict === own);
      return length > 0 ? `${length} ${own}` : [];
    });
    assert.ok(isRight(verdicts), `${work}: ${tally}`);
    row(
      work,
      `${cost(result)}; ${tally.join(", ")}`,
      "2 s, none unknown",
      result.seconds < 2 && !verdicts.includes("unknown"),
    );
    return { ...result, verdicts };
  };
  const instance = loadWorkflow(montage);
  const properties = saved("montage.txt", mixedProperties(instance).join("\n"));
  const doubted = report(
    "100 mixed properties of Montage",
    ["check", montage, "--properties", properties],
    (json) => json.properties,
    ({ length }) => length === 100,
  );
  const plain = swirl(
    ["check", montage, "--properties", saved("plain.txt", mixedProperties(instance).map(withoutTrigger).join("\n"))],
    { exits: [1] },
  );
  assert.deepEqual(
    plain.json.properties.map(({ verdict, doubts }) => [verdict, doubts]),
    doubted.verdicts.map((verdict) => [verdict, undefined]),
  );
  const ratio = doubted.seconds / plain.seconds;
  row(
    "those with their doubts, against the same with none to look for",
    `${ratio.toFixed(2)} times ${plain.seconds.toFixed(2)} s`,
    "1.5 times",
    ratio <= 1.5,
  );
  const [dealt, near] = ["round-robin", "locality"].map((placement) =>
    saved(`${placement}.swirl`, print(encode(loadWorkflow(montage, { locations: 4, placement })))),
  );
  const isNot =
    (wrong) =>
    ([verdict]) =>
      verdict !== wrong;
  report(
    "equiv --ignore-placement, two placements of Montage",
    ["equiv", dealt, near, "--ignore-placement"],
    (json) => [json.equivalent],
    isNot("fails"),
  );
  const text = print(encode(instance));
  const [free, schedule] = [
    saved("free.swirl", text),
    saved("schedule.swirl", execFileSync(process.execPath, [SCHEDULER], { input: text, maxBuffer: 2 ** 28 })),
  ];
  report(
    "refines, a static schedule of Montage",
    ["refines", schedule, free],
    (json) => [json.refines],
    isNot("fails"),
  );
  report("refines, the converse", ["refines", free, schedule], (json) => [json.refines], isNot("holds"));
}
