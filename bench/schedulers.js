// Real workflows under dynamic schedulers: those of the reference folder, and those that the tests use.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as ours from "../test/support/schedulers.js";
import { cost, row, saved, swirl } from "./measure.js";

const [SECONDS, MEGABYTES] = [10, 1000];
const WORKFLOWS = { "Montage, 2,122 steps": "montage-chameleon-dss", "1000 Genomes, 902 steps": "22ch-250k" };
const OUR_SCHEDULERS = ["pool", "speculation", "lanes", "desk", "pool lanes", "speculation vouchers desk"];
const verdictFor = (holds) => (holds ? "holds" : "fails");

async function generatorIn(reference) {
  const generator = await import(pathToFileURL(join(reference, "conformance/schedulers.mjs")).href);
  const folder = join(reference, "corpus/wfformat");
  const stepsIn = (name) =>
    generator.stepsOf(
      JSON.parse(
        readFileSync(
          join(
            folder,
            readdirSync(folder).find((file) => file.includes(name)),
          ),
          "utf8",
        ),
      ),
    );
  return { ...generator, stepsIn };
}

/** Each question in a process of its own. A wrong verdict is an error, and a failure must replay. */
function answers(name, { system, original, hide, truth, properties }, wanted, timeout = 3 * SECONDS) {
  const files = [saved("scheduled.swirl", system), saved("original.swirl", original)];
  const hiding = hide.length > 0 ? ["--hide", `{${hide.map((pattern) => `"${pattern}"`)}}`] : [];
  const ARGUMENTS = {
    deadlockFree: ["check", files[0], "--only", "deadlock-free"],
    diamond: ["check", files[0], "--only", "diamond"],
    confluent: ["check", files[0], "--only", "confluent"],
    refines: ["refines", ...files, ...hiding],
    bisimilar: ["equiv", ...files, ...hiding],
  };
  const questions = [
    ...Object.entries(truth).map(([field, holds]) => ({ field, holds, args: ARGUMENTS[field] })),
    ...Object.entries(properties).map(([text, holds]) => ({
      field: "properties",
      holds,
      args: ["check", files[0], "--property", text],
    })),
  ];
  return questions
    .filter(({ field }) => wanted.includes(field))
    .map(({ field, holds, args }) => {
      const result = swirl([...args, "--timeout", `${timeout}`], { runs: 1, exits: [0, 1, 3] });
      const [found] = [result.json[field]].flat();
      assert.notEqual(found.verdict, verdictFor(!holds), `${name}: ${args.join(" ")}`);
      const against = field === "refines" ? ["--against", files[1]] : [];
      const replayed =
        found.verdict === "fails" && ["deadlockFree", "refines"].includes(field)
          ? swirl(["replay", files[0], saved("evidence.json", JSON.stringify(found)), ...against], { runs: 1 })
          : undefined;
      return { ...result, name: `${name}, ${field}`, isUnknown: found.verdict === "unknown", replayed };
    });
}

function slowestRow(work, results, hasTarget = true) {
  const [slowest] = results.toSorted((a, b) => b.seconds - a.seconds);
  const megabytes = Math.max(...results.map((result) => result.megabytes));
  const unknown = results.filter(({ isUnknown }) => isUnknown).length;
  const replays = results.flatMap(({ replayed }) => replayed?.seconds ?? []);
  const replaying = replays.length > 0 ? `; replayed in at most ${Math.max(...replays).toFixed(1)} s` : "";
  row(
    work,
    `${cost({ ...slowest, megabytes })}; ${unknown} of ${results.length} unknown; the slowest is ${slowest.name}${replaying}`,
    hasTarget ? `${SECONDS} s, 1 GB, none unknown` : "",
    !hasTarget || (slowest.seconds < SECONDS && megabytes < MEGABYTES && unknown === 0),
  );
}

const MAIN = ["deadlockFree", "refines", "properties"];
const OTHERS = ["diamond", "confluent", "bisimilar"];

export async function schedulerBenchmarks(reference) {
  const { SCHEDULERS, scheduled, stepsIn } = await generatorIn(reference);
  const under = (steps, lockings, wanted) =>
    Object.entries(SCHEDULERS).flatMap(([name, scheduler]) =>
      lockings.flatMap((locks) =>
        answers(locks ? `${name} with locks` : name, scheduled(steps, scheduler, { locks }), wanted),
      ),
    );
  for (const [title, file] of Object.entries(WORKFLOWS)) {
    slowestRow(`${title}: deadlock, refines, properties`, under(stepsIn(file), [undefined, "ordered"], MAIN));
    slowestRow(`${title}: crossed locks`, under(stepsIn(file), ["crossed"], MAIN));
    slowestRow(`${title}: diamond, confluence, bisimilarity`, under(stepsIn(file), [undefined], OTHERS), false);
  }
  slowestRow(
    "Montage, 58 steps: diamond, confluence, bisimilarity",
    under(stepsIn("montage-chameleon-2mass"), [undefined], OTHERS),
  );
}

/** Ten copies of a workflow share the scheduler's resources, so its queues are ten times as long too. */
export async function largerSchedulerBenchmarks(reference) {
  const { SCHEDULERS, scheduled, stepsIn } = await generatorIn(reference);
  for (const [title, file] of Object.entries(WORKFLOWS)) {
    const steps = stepsIn(file);
    const copies = Array.from({ length: 10 }, (_, copy) => {
      const renamed = (name) => `${name}_${copy}`;
      return steps.map((step) => ({
        ...step,
        name: renamed(step.name),
        inputs: step.inputs.map(renamed),
        outputs: step.outputs.map(renamed),
      }));
    }).flat();
    const results = Object.entries(SCHEDULERS).flatMap(([name, scheduler]) => {
      const [small, large] = [steps, copies].map((each) =>
        answers(name, scheduled(each, scheduler, { locks: "ordered" }), ["deadlockFree", "refines"], 200),
      );
      return large.map((result, index) => ({ ...result, ratio: result.seconds / small[index].seconds }));
    });
    const [worst] = results.toSorted((a, b) => b.ratio - a.ratio);
    const isMet = worst.ratio <= 20 && !results.some(({ isUnknown }) => isUnknown);
    row(
      `${title}, ten times over`,
      `at most ${worst.ratio.toFixed(1)} times as long: ${worst.name}, ${cost(worst)}`,
      "20 times, none unknown",
      isMet,
    );
  }
}

export async function otherSchedulerBenchmarks(reference) {
  const tasks = (await generatorIn(reference)).stepsIn(WORKFLOWS["Montage, 2,122 steps"]);
  const makers = new Map(tasks.flatMap(({ name, outputs }) => outputs.map((datum) => [datum, name])));
  const steps = tasks.map(({ name, at, inputs }) => ({
    name,
    at,
    reads: [...new Set(inputs.flatMap((datum) => makers.get(datum) ?? []))],
  }));
  const results = OUR_SCHEDULERS.flatMap((names) => {
    const schedulers = [...names.split(" "), "locks"];
    const [system, original] = [schedulers, []].map((each) => ours.scheduled(steps, each));
    const truth = { deadlockFree: true, refines: true };
    return answers(names, { system, original, hide: ours.hiddenBy(schedulers), truth, properties: {} }, MAIN);
  });
  slowestRow("Montage under six other schedulers: deadlock, refines", results);
}
