// Systems with many races and choices: verdicts at size, and exploration beside SPIN.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { cost, isInstalled, row, saved, swirl } from "./measure.js";
import { spin } from "./peers.js";
import { TIGHT_MODELS } from "./promela.js";

/** Whether each family has the diamond property, and is confluent. All are deadlock-free. */
const FAMILIES = {
  choicePipeline: [true, true],
  loggedPipeline: [false, false],
  racePipeline: [true, true],
  scatterChoice: [true, true],
  gather: [true, true],
  tickets: [true, true],
  identicalWorkers: [true, true],
  retries: [false, false],
  scatterRetry: [false, true],
  lock: [false, true],
  dispatch: [false, false],
  encodedTwoReaders: [false, true],
  select: [true, true],
  philosophers: [false, true],
};
const SIZES_FOR_SPIN = { gather: 14, tickets: 14, scatterChoice: 11, lock: 19, philosophers: 10 };

/** Each try is two levels of nesting, of which a term may have 1,000. */
const MAX_RETRIES = 500;

const familiesIn = (reference) => import(pathToFileURL(join(reference, "conformance/conflicts.mjs")).href);
const sizeOf = (name) => (name === "select" ? 50 : 200);
const verdictFor = (holds) => (holds ? "holds" : "fails");

function slowestRow(work, results, seconds) {
  const [slowest] = results.toSorted((a, b) => b.seconds - a.seconds);
  const megabytes = Math.max(...results.map((own) => own.megabytes));
  const measured = `${cost({ ...slowest, megabytes })}; the slowest of ${results.length} is ${slowest.name}`;
  row(work, measured, `${seconds} s, 1 GB`, slowest.seconds < seconds && megabytes < 1000);
}

/** Takes the last recv out. In `select` and `retries` another recv can stand in for that one, so the first goes. */
function withoutRecv(name, text) {
  if (name === "select") return text.replace(/\((recv\([^)]*\) \+ )+recv\([^)]*\)\)/, "0");
  const recvs = [...text.matchAll(/recv\([^)]*\)/g)];
  const { 0: recv, index } = recvs.at(name === "retries" ? 0 : -1);
  const [before, after] = [text.slice(0, index), text.slice(index + recv.length)];
  if (before.endsWith(" + ")) return before.slice(0, -3) + after;
  return after.startsWith(" + ") ? before + after.slice(3) : `${before}0${after}`;
}

function planted(make, size) {
  const last = size("philosophers") - 1;
  const [low, high] = [0, last].map((fork) => `recv(take,f${fork},p${last})`);
  return [
    ...Object.keys(FAMILIES).map((name) => [name, withoutRecv(name, make[name](size(name)))]),
    ["left fork first", make.philosophers(last + 1).replace(`${low}.${high}`, `${high}.${low}`)],
  ];
}

function replayedDeadlock(name, text, flags = []) {
  const file = saved("stuck.swirl", text);
  const found = swirl(["check", file, ...flags], { runs: 1, exits: [1] });
  assert.equal(found.json.deadlockFree.verdict, "fails", name);
  const replayed = swirl(["replay", file, saved("stuck.json", JSON.stringify(found.json.deadlockFree))], { runs: 1 });
  return {
    name,
    found,
    seconds: found.seconds + replayed.seconds,
    megabytes: Math.max(found.megabytes, replayed.megabytes),
  };
}

export async function familyBenchmarks(reference) {
  const make = await familiesIn(reference);
  const names = Object.keys(FAMILIES);
  const fileOf = (name) => saved(`${name}.swirl`, make[name](sizeOf(name)));
  for (const command of ["check", "verify"]) {
    const results = names.map((name) => {
      const { json, ...result } = swirl([command, fileOf(name)], { runs: 1, exits: [0, 1] });
      for (const { deadlockFree, diamond, confluent } of json.original ? [json.original, json.optimised] : [json])
        assert.deepEqual(
          [deadlockFree, diamond, confluent].map(({ verdict }) => verdict),
          [true, ...FAMILIES[name]].map(verdictFor),
          name,
        );
      if (json.original) assert.deepEqual([json.bisimilar.verdict, json.sameData.verdict], ["holds", "holds"], name);
      return { name, ...result };
    });
    slowestRow(`${command} each family at k = 200`, results, 5);
  }
  slowestRow(
    "check and replay a planted deadlock in each",
    planted(make, sizeOf).map((each) => replayedDeadlock(...each)),
    5,
  );
  const largeSizeOf = (name) => (name === "retries" ? MAX_RETRIES : 1000);
  const large = names.map((name) => {
    const { json, ...result } = swirl(["check", saved("large.swirl", make[name](largeSizeOf(name)))], {
      runs: 1,
      exits: [0, 1],
    });
    assert.deepEqual(
      Object.values(json).map(({ verdict }) => verdict),
      [true, ...FAMILIES[name]].map(verdictFor),
      name,
    );
    return { name, ...result };
  });
  slowestRow("check each family at k = 1,000", large, 10);
  const stuck = planted(make, largeSizeOf).map((each) => replayedDeadlock(...each, ["--only", "deadlock-free"]));
  slowestRow(
    "find a planted deadlock in each",
    stuck.map(({ name, found }) => ({ name, ...found })),
    10,
  );
  const pairs = Object.entries({ gather: "gatherReversed", loggedPipeline: "loggedPipelineDistributed" });
  slowestRow(
    "equiv at k = 200",
    pairs.map(([name, other]) => ({ name, ...swirl(["equiv", fileOf(name), fileOf(other)]) })),
    2,
  );
  const counts = ["gather", "tickets", "lock", "philosophers"].map((name) => ({
    name,
    ...swirl(["explore", "--count", fileOf(name)]),
  }));
  assert.equal(counts[0].json.states, String(3n ** 200n + 1n));
  slowestRow("--count at k = 200, exact", counts, 5);
}

/** Each engine alone, on sizes at which they differ most. */
export async function autoBenchmarks(reference) {
  const make = await familiesIn(reference);
  for (const [name, size] of [
    ["identicalWorkers", 50],
    ["lock", 12],
    ["select", 50],
    ["philosophers", 200],
    ["dispatch", 200],
  ]) {
    const file = saved("auto.swirl", make[name](size));
    const timed = (engine) => ({
      engine,
      ...swirl(["check", file, "--engine", engine, "--timeout", "3"], { runs: 1, exits: [0, 1, 3] }),
    });
    const [best] = ["causal", "structural", "reduced", "symbolic", "explicit"]
      .map(timed)
      .filter(({ stdout }) => !stdout.includes('"unknown"'))
      .sort((a, b) => a.seconds - b.seconds);
    const { seconds } = swirl(["check", file], { exits: [0, 1] });
    row(
      `auto on ${name}(${size})`,
      `${seconds.toFixed(2)} s; ${best.engine} ${best.seconds.toFixed(2)} s`,
      "3 times, or 1 s",
      seconds <= Math.max(1, 3 * best.seconds),
    );
  }
}

export async function conflictsBesideSpin(reference) {
  if (!isInstalled("spin")) return row("skipped: no SPIN", "");
  const make = await familiesIn(reference);
  const ratios = Object.entries(SIZES_FOR_SPIN).map(([name, size]) => {
    const own = swirl(["explore", saved("conflicts.swirl", make[name](size))]);
    const peer = spin(TIGHT_MODELS[name](size));
    assert.equal(String(peer.states), own.json.states, name);
    const ratio = peer.seconds / own.seconds;
    row(
      `explore ${name}(${size}), ${peer.states.toLocaleString("en")} states`,
      `${cost(own)}; SPIN ${cost(peer)}; ${ratio.toFixed(0)} times`,
      "10 times",
      ratio >= 10,
    );
    return ratio;
  });
  const mean = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
  row("their geometric mean", `${mean.toFixed(0)} times`, "20 times", mean >= 20);
}
