// Random workflows whose steps abuse their inputs, killed and resumed, against a model in which nothing goes wrong.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { startSwirl } from "../support/cli.js";
import { SEED, TIMES } from "../support/properties.js";
import { eventually, filesIn, pidsOf, project } from "../support/runs.js";

const INPUTS = ["in0", "data/in1"];
/** Of these, a result may replace `old`, which is at its own path. */
const USER_FILES = {
  in0: "zero\n",
  "data/in1": "one\n",
  old: "old\n",
  "plots/mine": "mine\n",
  "d0/plots": "mine\n",
  "d1/in0": "mine\n",
};
const ABUSES = ["echo junk >> @", ": > @", "rm @", "mv @ @.moved", "chmod 0 @", "true"];

const steps = fc.array(
  fc.record({
    reads: fc.uniqueArray(fc.nat(20), { minLength: 1, maxLength: 3 }),
    abuse: fc.constantFrom(...ABUSES),
    name: fc.constantFrom(...INPUTS, "old", "plots", "new"),
    isFolder: fc.boolean(),
    location: fc.constantFrom("a", "b"),
  }),
  { minLength: 2, maxLength: 5 },
);
const kills = fc.array(
  fc.record({
    afterSteps: fc.nat(3),
    delay: fc.nat(30),
    victim: fc.constantFrom("SIGINT", "SIGKILL", "0-a.mjs", "1-b.mjs"),
  }),
  { minLength: 1, maxLength: 2 },
);

/** The instance, and by datum the content of each result. */
function modelOf(plans) {
  const data = INPUTS.map((name, i) => ({ id: `i${i}`, name, port: `pi${i}`, locations: [i ? "a" : "b"] }));
  const contents = INPUTS.map((name) => USER_FILES[name]);
  const read = new Set();
  const own = plans.map(({ reads, abuse, name, isFolder, location }, index) => {
    const sources = [...new Map(reads.map((n) => n % data.length).map((n) => [data[n].name, n])).values()];
    const paths = sources.map((n) => data[n].name + (data[n].type ? "/v" : ""));
    const write = isFolder ? `mkdir ${name}; mv made ${name}/v` : `mv made ${name}`;
    const abuses = paths.map((path) => abuse.replaceAll("@", path));
    const command = [
      `echo >> "$HERE/tmp/started"`,
      `(echo s${index}; cat ${paths.join(" ")}) > made`,
      ...abuses,
      `rm -rf ${name}`,
      "sleep 0.02",
      write,
    ];
    for (const n of sources) read.add(data[n].id);
    contents.push(`s${index}\n${sources.map((n) => contents[n]).join("")}`);
    data.push({ id: `d${index}`, name, port: `p${index}`, type: isFolder ? "directory" : undefined });
    return {
      id: `s${index}`,
      inputs: sources.map((n) => data[n].port),
      outputs: [`p${index}`],
      locations: [location],
      command: command.join("; "),
    };
  });
  const results = data.flatMap(({ id }, n) => (n < INPUTS.length || read.has(id) ? [] : [[id, contents[n]]]));
  return { instance: { version: 1, locations: ["a", "b"], steps: own, data }, results: Object.fromEntries(results) };
}

function expectResults({ outputs }, results) {
  const contentOf = (path) =>
    statSync(path).isDirectory() ? Object.values(filesIn(path)).join() : readFileSync(path, "utf8");
  expect(Object.fromEntries(outputs.map(({ datum, path }) => [datum, contentOf(path)]))).toEqual(results);
}

test.each(fc.sample(fc.tuple(steps, kills), { seed: SEED, numRuns: 12 * TIMES }))(
  "workflow %# harms no file of the user's, and gives the results of a clean run",
  async (plans, attempts) => {
    const { instance, results } = modelOf(plans);
    const own = project("", {}, { ...USER_FILES, "wf.json": JSON.stringify(instance) });
    const modes = () => Object.keys(USER_FILES).map((name) => name === "old" || statSync(join(own.folder, name)).mode);
    const before = modes();
    const start = () => startSwirl(["run", "wf.json", "--resume", "--json"], own.options);
    const expectNoHarm = () => {
      const files = filesIn(own.folder, (name) => !name.startsWith("tmp"));
      expect(files).toMatchObject({
        ...USER_FILES,
        old: expect.toBeOneOf([USER_FILES.old, ...Object.values(results)]),
      });
      expect(modes()).toEqual(before);
      const added = Object.entries(files).filter(
        ([name]) => !(name in USER_FILES) && !/\.(json|yml|swirl)$/.test(name),
      );
      for (const [name, content] of added) expect(Object.values(results), name).toContain(content);
    };
    for (const { afterSteps, delay, victim } of attempts) {
      own.write("tmp/started", "");
      const { child, done } = start();
      while (own.read("tmp/started").length <= afterSteps % plans.length && child.exitCode === null)
        await setTimeout(2);
      const pids = victim.startsWith("SIG") ? [] : pidsOf(own.folder).filter((pid) => pidsOf(victim).includes(pid));
      await setTimeout(delay);
      if (victim.startsWith("SIG")) child.kill(victim);
      own.sh(`kill -9 ${pids.join(" ")}`);
      const ended = await done;
      if (ended.status === 0) expectResults(ended.json, results);
      await eventually(() => pidsOf(own.folder).length === 0 && own.sh("find . -name '.swirl-draft*'").stdout === "");
      expectNoHarm();
    }
    const last = await start().done;
    expect(last.json.failure).toBeUndefined();
    expectResults(last.json, results);
    expectNoHarm();
  },
);
