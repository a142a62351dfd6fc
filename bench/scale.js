// Workflows of 100,000 and of a million steps.
import assert from "node:assert/strict";
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { encode, print } from "../dist/index.js";
import { cost, measure, row, saved, scratch, swirl } from "./measure.js";
import { chain, layered, wfFormatPieces, wide, withRaceAndChoice } from "./systems.js";

const SHAPES = { wide, chain, layered };
const READ_AND_PARSE = 'JSON.parse(require("node:fs").readFileSync(process.argv[1], "utf8"))';

const TEN_PROPERTIES = `task_5 before task_99990
task_99990 before task_5
never has(l3, derived("file_500.dat"))
never enabled(task_700) and enabled(task_50000)
possibly ran(task_300) and not ran(task_301)
eventually ran(task_99999)
finally all ran("*") and finished
always ran(task_900) implies ran(task_0)
always ran(task_10) implies eventually all ran("task_9*")
not ran(task_5000) until ran(task_1)`;

function savedWfFormat(instance) {
  const path = join(scratch, "scale.json");
  const descriptor = openSync(path, "w");
  let text = "";
  for (const piece of wfFormatPieces(instance)) {
    text += piece;
    if (text.length < 2 ** 20) continue;
    writeSync(descriptor, text);
    text = "";
  }
  writeSync(descriptor, text);
  closeSync(descriptor);
  return path;
}

const FORMATS = {
  WfFormat: savedWfFormat,
  ".swirl": (instance) => saved("scale.swirl", print(encode(instance))),
};

function verified(file, steps, runs) {
  const result = swirl(["verify", file], { runs });
  assert.equal(result.json.steps, steps);
  return result;
}

const times = (own, other) => (own.seconds / other.seconds).toFixed(1);

export function scaleBenchmarks() {
  const properties = saved("ten.txt", TEN_PROPERTIES);
  for (const [name, shape] of Object.entries(SHAPES)) {
    const file = savedWfFormat(shape(100_000));
    const [bare, own] = [measure(process.execPath, ["-e", READ_AND_PARSE, file]), verified(file, 100_000, 3)];
    row(
      `verify 100,000 steps, ${name}`,
      `${cost(own)}, ${times(own, bare)} times JSON.parse (${cost(bare)})`,
      "8 times, 400 MB",
      own.seconds <= 8 * bare.seconds && own.megabytes <= 400,
    );
    for (const [work, args] of Object.entries({
      "ten properties": ["check", file, "--properties", properties],
      refines: ["refines", file, file],
    })) {
      const result = swirl(args, { exits: [0, 1] });
      const isMet = result.seconds <= 2 * own.seconds && !result.stdout.includes('"unknown"');
      row(`${work}, ${name}`, `${cost(result)}, ${times(result, own)} times verify`, "twice, none unknown", isMet);
    }
  }
}

export function troubleBenchmarks() {
  const text = print(encode(layered(100_000)));
  const plain = verified(saved("scale.swirl", text), 100_000, 1);
  for (const [work, changed] of Object.entries({
    "a race and a choice": withRaceAndChoice(text),
    "a deadlock": text.replace(/send\(d50000->[^)]*\)/, "0"),
  })) {
    const result = swirl(["verify", saved("scale.swirl", changed)], { runs: 1, exits: [1] });
    const isMet = result.seconds <= 2 * plain.seconds && !result.stdout.includes('"unknown"');
    const measured = `${cost(result)}, ${times(result, plain)} times as long as without (${cost(plain)})`;
    row(`verify 100,000 steps in layers, with ${work}`, measured, "twice, none unknown", isMet);
  }
}

export function millionBenchmarks() {
  for (const [name, shape] of Object.entries(SHAPES)) {
    for (const [format, save] of Object.entries(FORMATS)) {
      const [small, large] = [100_000, 1_000_000].map((steps) => {
        const file = save(shape(steps));
        const result = verified(file, steps, 1);
        rmSync(file);
        return result;
      });
      row(
        `verify 1,000,000 steps, ${name}, ${format}`,
        `${cost(large)}, ${times(large, small)} times 100,000 steps`,
        "60 s, 4 GB, 12 times",
        large.seconds <= 60 && large.megabytes <= 4000 && large.seconds <= 12 * small.seconds,
      );
    }
  }
}
