// npm run bench [-- GROUP...]. Prints a Markdown table, and exits 1 if a target is missed.
// Rows on other people's workflows need SWIRL_REFERENCE (default ../shared); rows beside a peer need that peer.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import {
  arbitrarySystem,
  check,
  encode,
  explore,
  explorerPage,
  exportStates,
  load,
  optimise,
  parse,
  print,
} from "../dist/index.js";
import { CERTIFY, isCheckerBuilt } from "../scripts/checker.js";
import { launchChromium } from "../scripts/chromium.js";
import { genomes } from "../specs/genomes.js";
import { autoBenchmarks, conflictsBesideSpin, familyBenchmarks } from "./conflicts.js";
import { diffBenchmarks } from "./diff.js";
import { cost, isInstalled, measure, row, saved, swirl } from "./measure.js";
import { maude, spin } from "./peers.js";
import { questionBenchmarks } from "./questions.js";
import { manyFiles, runBenchmarks, scatterBenchmarks, trivialSteps } from "./runs.js";
import { millionBenchmarks, scaleBenchmarks, troubleBenchmarks } from "./scale.js";
import { largerSchedulerBenchmarks, otherSchedulerBenchmarks, schedulerBenchmarks } from "./schedulers.js";
import { snakemakeBenchmarks } from "./snakemake.js";
import { layered, racing, withRaceAndChoice } from "./systems.js";

const reference = resolve(process.env.SWIRL_REFERENCE ?? "../shared");
const count = (value) => BigInt(value).toLocaleString("en");
const optimised = (system) => print(optimise(system).system);

function available(what, isThere) {
  if (!isThere) row(`skipped: no ${what}`, "");
  return isThere;
}

function wfFormatFiles() {
  const folder = join(reference, "corpus/wfformat");
  if (!available("corpus", existsSync(folder))) return [];
  return readdirSync(folder)
    .filter((name) => !name.includes("schema"))
    .map((name) => join(folder, name));
}

const montageFile = () => wfFormatFiles().find((file) => file.includes("montage-chameleon-dss"));

const withReference = (benchmarks) => () =>
  available("reference folder", existsSync(reference)) && benchmarks(reference);

const groups = {
  families: withReference(familyBenchmarks),
  auto: withReference(autoBenchmarks),
  schedulers: withReference(schedulerBenchmarks),
  "schedulers-larger": withReference(largerSchedulerBenchmarks),
  "schedulers-other": withReference(otherSchedulerBenchmarks),
  races: withReference(conflictsBesideSpin),

  questions() {
    const montage = montageFile();
    if (montage) questionBenchmarks(montage);
  },

  runs: () => runBenchmarks(existsSync(reference) ? reference : undefined),

  steps: trivialSteps,

  files: manyFiles,

  cwl: () => available("cwltool", isInstalled("cwltool")) && scatterBenchmarks(),

  diff: () => diffBenchmarks(montageFile()),

  snakemake: () => available("Snakemake", isInstalled("snakemake")) && snakemakeBenchmarks(),

  verify() {
    const files = wfFormatFiles();
    if (files.length > 0) files.push(join(reference, "corpus/swirlc/broadcast-large/source.swirl"));
    for (const file of files) {
      const result = swirl(["verify", file], { runs: 5 });
      const target = file === montageFile() ? 0.5 : 2;
      row(
        `verify ${file.endsWith(".json") ? basename(file, ".json") : "broadcast-large"}`,
        cost(result),
        `${target} s`,
        result.seconds < target,
      );
    }
  },

  certificates() {
    if (!montageFile() || !available("the proved checker", isCheckerBuilt)) return;
    const without = swirl(["verify", montageFile()], { runs: 5 });
    const { json, seconds } = swirl(["verify", montageFile(), "--certificate", "montage.json"], { runs: 5 });
    const added = seconds - without.seconds;
    row("write Montage's certificate", `${added.toFixed(2)} s more than verify`, "1 s", added < 1);
    const checked = measure("bash", [CERTIFY, ...json.certificate.systems, json.certificate.file]);
    row("check it", cost(checked), "10 s", checked.seconds < 10);
  },

  scale: scaleBenchmarks,
  trouble: troubleBenchmarks,
  million: millionBenchmarks,

  spin() {
    if (!available("SPIN", isInstalled("spin"))) return;
    for (const size of [
      [5, 4, 2, 2, 2],
      [6, 4, 3, 2, 2],
    ]) {
      const name = `genomes-${size.join("-")}.optimised`;
      const file = saved("genomes.swirl", optimised(encode(genomes(...size))));
      const given = join(reference, `conformance/${name}.pml`);
      const peer = spin(
        existsSync(given) ? readFileSync(given, "utf8") : [...exportStates(load(file), "promela").chunks].join(""),
      );
      const [one, all] = [swirl(["explore", file, "--threads", "1"]), swirl(["explore", file])];
      assert.deepEqual(one.json, all.json);
      assert.equal(Number(all.json.states), peer.states);
      row(`SPIN on ${name}, ${count(peer.states)} states`, cost(peer));
      const share = one.cpu / peer.cpu;
      row(
        "explore, one thread",
        `${cost(one)}, ${(100 * share).toFixed(1)}% of SPIN's CPU time`,
        "a third, no more memory",
        share <= 1 / 3 && one.megabytes <= peer.megabytes,
      );
      const speedUp = peer.seconds / all.seconds;
      row(
        "explore, all threads",
        `${cost(all)}, ${speedUp.toFixed(0)} times faster`,
        "10 times, half the memory",
        speedUp >= 10 && all.megabytes <= peer.megabytes / 2,
      );
    }
  },

  maude() {
    if (!available("Maude", isInstalled("maude"))) return;
    for (const [name, system] of Object.entries({
      repeats: encode(genomes(4, 3, 2, 2, 2)),
      "races and choice": parse(racing(7)),
    })) {
      const [own, peer] = [swirl(["explore", saved("system.swirl", print(system))]), maude(system)];
      assert.equal(Number(own.json.states), peer.states);
      const speedUp = peer.seconds / own.seconds;
      row(`Maude on ${name}, ${count(peer.states)} states`, cost(peer));
      row("explore", `${cost(own)}, ${speedUp.toFixed(0)} times faster`, "50 times", speedUp >= 50);
    }
  },

  agreement() {
    const drawn = fc.sample(arbitrarySystem({ maxEvents: 8 }), { seed: 1, numRuns: 400 });
    const [live, stuck] = ["holds", "fails"].map((verdict) =>
      drawn.filter((system) => check(system).deadlockFree.verdict === verdict),
    );
    const sample = [...live.slice(0, 10), ...stuck.slice(0, 10)];
    if (available("SPIN", isInstalled("spin"))) {
      for (const system of sample) {
        const peer = spin([...exportStates(system, "promela").chunks].join(""));
        assert.equal(peer.deadlocks, stuck.includes(system), print(system));
        if (!peer.deadlocks) assert.equal(String(peer.states), explore(system).states);
      }
      row("SPIN's deadlock verdict on exported Promela", `agrees on ${sample.length} systems`);
    }
    if (!available("Maude", isInstalled("maude"))) return;
    for (const system of drawn) assert.equal(String(maude(system).states), explore(system).states, print(system));
    row("Maude's state count", `agrees on ${drawn.length} systems`);
  },

  start() {
    const small = saved("small.swirl", "<l, {}, exec(s,{}->{},{l})>");
    const bare = measure(process.execPath, ["-e", ""], { runs: 15 });
    for (const args of [["version"], ["check", small]]) {
      const extra = 1000 * (swirl(args, { runs: 15 }).seconds - bare.seconds);
      row(`start-up of ${args[0]}`, `${Math.round(extra)} ms more than bare Node`, "100 ms", extra < 100);
    }
  },

  equiv() {
    const system = encode(genomes(2, 3, 2, 2, 2));
    const result = swirl([
      "equiv",
      "--engine",
      "explicit",
      saved("a.swirl", print(system)),
      saved("b.swirl", optimised(system)),
    ]);
    row(
      "equiv --engine explicit, genomes(2,3,2,2,2) and optimised",
      cost(result),
      "2 s, 300 MB",
      result.seconds < 2 && result.megabytes < 300,
    );
  },

  conflicts() {
    const result = swirl(["verify", saved("race.swirl", withRaceAndChoice(print(encode(layered(1000)))))], {
      exits: [0, 1],
    });
    row(
      "verify 1,000 steps with a race and a choice",
      cost(result),
      "5 s, none unknown",
      result.seconds < 5 && !result.stdout.includes('"unknown"'),
    );
  },

  placement() {
    for (const file of wfFormatFiles()) {
      const [dealt, near] = ["round-robin", "locality"].map(
        (placement) => optimise(load(file, { locations: 4, placement })).bytes.after,
      );
      const measured = `${(near / 1e6).toFixed(1)} MB, ${Math.round(100 - (100 * near) / dealt)}% less than round-robin`;
      row(`bytes moved on 4 locations, ${basename(file, ".json")}`, measured, "no more", near <= dealt);
    }
  },

  readers() {
    const expected = join(reference, "corpus/expected.json");
    if (!available("corpus", existsSync(expected))) return;
    const files = Object.keys(JSON.parse(readFileSync(expected, "utf8")).files).filter(
      (file) => !file.startsWith("wfformat/"),
    );
    const [slowest] = files
      .map((file) => ({ file, ...swirl(["verify", join(reference, "corpus", file)], { runs: 1 }) }))
      .sort((a, b) => b.seconds - a.seconds);
    row(
      `verify ${basename(slowest.file)}, the slowest of ${files.length} Pegasus and Galaxy files`,
      cost(slowest),
      "2 s",
      slowest.seconds < 2,
    );
  },

  async page() {
    const montage = montageFile();
    if (!montage || !available("Chromium", isInstalled("chromium"))) return;
    const file = saved("montage.html", explorerPage(load(montage)));
    const browser = await launchChromium();
    const page = await browser.newPage();
    const started = performance.now();
    await page.goto(pathToFileURL(file).href);
    await Promise.all(["#workflow svg", ".verdict-row"].map((selector) => page.waitForSelector(selector)));
    const seconds = (performance.now() - started) / 1000;
    await browser.close();
    row("open Montage in the explorer, with its verdicts", `${seconds.toFixed(2)} s`, "3 s", seconds < 3);
  },

  count() {
    for (const size of [
      [4, 3, 2, 2, 2],
      [5, 4, 2, 2, 2],
      [6, 4, 3, 2, 2],
      [10, 7, 3, 2, 2],
      [100, 7, 10, 2, 2],
    ]) {
      const result = swirl(["explore", "--count", saved("count.swirl", optimised(encode(genomes(...size))))]);
      row(
        `--count genomes-${size.join("-")}.optimised`,
        `${cost(result)}, ${result.json.states.length} digits`,
        "1 s",
        result.seconds < 1,
      );
    }
    for (const file of wfFormatFiles()) {
      const isSmall = swirl(["verify", file], { runs: 1 }).json.steps <= 200;
      const result = swirl(["explore", "--count", saved("count.swirl", optimised(load(file)))], {
        runs: 1,
        exits: [0, 3],
      });
      const { states, complete } = result.json;
      const measured = `${cost(result)}, ${complete ? "" : "at least "}${states.length} digits`;
      row(
        `--count ${basename(file, ".json")}, optimised`,
        measured,
        isSmall ? "10 s" : "",
        !isSmall || (complete && result.seconds < 10),
      );
    }
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups);
for (const name of chosen) assert.ok(Object.hasOwn(groups, name), `the groups are ${Object.keys(groups).join(", ")}`);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}\n\n| work | measured | target |\n| --- | --- | --- |`,
);
for (const name of chosen) await groups[name]();
