import { spawnSync } from "node:child_process";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadWorkflow } from "../../src/files/load.js";
import { translate } from "../../src/formats/workflow.js";
import { requestFor } from "../../src/runtime/launcher/slurm-allocation.js";
import { Resources } from "../../src/runtime/location/resources.js";
import { joinWords } from "../../src/runtime/location/script.js";
import { saved } from "../support/cli.js";
import { forAll, SEED } from "../support/properties.js";
import { project, step } from "../support/runs.js";

const demands = fc.array(fc.record({ cores: fc.integer({ min: 1, max: 6 }), memory: fc.nat(12) }), {
  minLength: 1,
  maxLength: 12,
});

test("steps on several locations never hold more than there is, and all get their turn", async () => {
  const steps = fc.array(fc.tuple(demands, fc.subarray([0, 1, 2], { minLength: 1 }), fc.nat(3)), { maxLength: 12 });
  const property = fc.asyncProperty(steps, async (drawn) => {
    const locations = [0, 1, 2].map(() => ({
      resources: new Resources({ cores: 4, memory: 10 }),
      cores: 0,
      memory: 0,
    }));
    let finished = 0;
    const run = async ([[demand], mapping, length]) => {
      const held = [];
      for (const location of mapping.map((index) => locations[index])) {
        held.push([location, await location.resources.take(demand)]);
        location.cores += Math.min(4, demand.cores);
        location.memory += Math.min(10, demand.memory);
        if (location.cores > 4 || location.memory > 10) return;
      }
      for (let tick = 0; tick < length; tick++) await setImmediate();
      for (const [location, release] of held) {
        location.cores -= Math.min(4, demand.cores);
        location.memory -= Math.min(10, demand.memory);
        release();
      }
      finished++;
    };
    drawn.forEach(run);
    for (let tick = 0; tick < 50; tick++) await setImmediate();
    expect(finished).toBe(drawn.length);
  });
  await fc.assert(property, { seed: SEED, numRuns: 100 });
});

test("a Slurm job has room for every location, in at most twice the tasks that their cores fill", () => {
  forAll(demands, 200, (drawn) => {
    const locations = drawn.map((demand) => ({ cores: demand.cores, largestStep: {} }));
    const { slots, cores } = requestFor(locations, {});
    const sum = (own) => own.reduce((total, location) => total + location.cores, 0);
    expect(new Set(slots.flatMap((slot) => slot.locations))).toEqual(new Set(locations));
    expect(Math.max(...slots.map((slot) => sum(slot.locations)))).toBeLessThanOrEqual(cores);
    expect(slots.length).toBeLessThanOrEqual(2 * Math.ceil(sum(locations) / cores));
  });
});

test.each([
  ["cores", { cores: 2 }, ["--jobs", "3"], false],
  ["memory", { memory: "3G" }, ["--jobs", "3", "--memory", "5G"], false],
  ["more cores than there are", { cores: 64 }, ["--jobs", "3"], false],
  ["enough of both", { cores: 2, memory: 100 }, ["--jobs", "4", "--memory", "200"], true],
])("two steps that ask for %s", (_, demand, flags, overlap) => {
  const command = `echo "start $SWIRL_CORES" >> "$HERE/log"; ${overlap ? 'until [ $(wc -l < "$HERE/log") -gt 1 ]; do sleep 0.05; done' : "sleep 0.3"}; echo end >> "$HERE/log"`;
  const own = project("<a,{}, exec(s,{}->{},{a}) | exec(t,{}->{},{a})>", {
    steps: { s: { ...step(command), ...demand }, t: { ...step(command), ...demand } },
  });
  const { stderr } = own.run(...flags);
  const start = `start ${Math.min(3, demand.cores ?? 1)}\n`;
  expect(own.read("log")).toBe(overlap ? `${start}${start}end\nend\n` : `${start}end\n${start}end\n`);
  expect(stderr.includes("more than location a has")).toBe(demand.cores === 64);
});

test("a step runs in the shell that it names, and runs again if that changes", () => {
  const metadata = (shell) => ({
    version: "v1.0",
    steps: { s: { ...step("false | cat; echo went on > x", ["x"]), shell } },
  });
  const own = project("<a,{}, exec(s,{}->{x},{a})>", metadata(undefined));
  expect(own.run().status).toBe(0);
  own.write("metadata.yml", JSON.stringify(metadata("bash -euo pipefail")));
  expect(own.run("--resume").json.failure.message).toBe("step s exited with status 1");
});

test.each([
  ["x=1\nprintf '[%s]'\n", "[a][b c]"],
  ["printf '[%s]'\n\n# the end\n", "[a][b c]"],
  ["true\nprintf '[%s]' '#' # it's a comment\n", "[#][a][b c]"],
  ["printf '[%s]' \\\n", "[a][b c]"],
  ["printf '[%s]' 'two\n# lines'\n", "[two\n# lines][a][b c]"],
  ["sh -s <<'END'\nprintf '[%s]' \"$@\"\nEND\n", "[a][b c]"],
])("the block %j keeps its arguments", (block, printed) => {
  const words = [block, "a\n", "'b c'"].map((text) => ({ text, isText: true }));
  expect(spawnSync("sh", ["-c", joinWords(words)], { encoding: "utf8" })).toMatchObject({ status: 0, stdout: printed });
});

test("a command that is a YAML block gets its input", () => {
  const own = project("<a,{d}, exec(s,{d}->{x},{a})>", {});
  const step =
    "command: |\n      cd .\n      tee x <\n    arguments: [{valueFrom: d}]\n    outputs: {p: {dataName: x, glob: x}}";
  own.write("metadata.yml", `version: v1.0\ndependencies: {d: {type: file, value: d}}\nsteps:\n  s:\n    ${step}\n`);
  own.write("d", "text");
  expect([own.run().status, own.read("out/x")]).toEqual([0, "text"]);
});

function demandsIn(name, text) {
  const warnings = [];
  const instance = loadWorkflow(saved(name, text), { onWarning: (warning) => warnings.push(warning) });
  return { steps: instance.steps.map(({ cores, memory }) => [cores, memory]), warnings: warnings.join(), instance };
}

test("Pegasus's profiles say what a job needs", () => {
  const job = (id, profiles) => ({ type: "job", id, name: "tool", uses: [], profiles });
  const jobs = [
    job("a", { pegasus: { cores: 4, memory: "2 GB" } }),
    job("b", { pegasus: { cores: 4 }, condor: { request_cpus: "2", request_memory: 500 } }),
    job("c", { condor: { request_memory: "ifThenElse(x, 1, 2)" } }),
  ];
  const { steps, warnings, instance } = demandsIn("pegasus.json", JSON.stringify({ pegasus: "5.0", jobs }));
  expect(steps).toEqual([
    [4, 2048],
    [2, 500],
    [undefined, undefined],
  ]);
  expect(warnings).toBe("these profiles have no effect: condor.request_memory");
  expect(translate({ ...instance, steps: instance.steps.slice(2) }).metadata).not.toMatch(
    /cores|memory|retries|timeout|shell/,
  );
});

test("ResourceRequirement says what a CWL step needs, as far as that is known before the run", () => {
  const tool = (field, resources) => ({
    class: "CommandLineTool",
    [field]: { ResourceRequirement: resources },
    inputs: { n: { type: "int", default: 5 } },
    outputs: {},
  });
  const stepWith = (run, more) => ({ run, in: { n: "n" }, out: [], ...more });
  const inner = {
    class: "Workflow",
    inputs: { n: "int" },
    outputs: {},
    steps: { t: stepWith(tool("hints", { coresMin: 7 })) },
  };
  const workflow = {
    cwlVersion: "v1.2",
    class: "Workflow",
    inputs: { n: { type: "int", default: 3 } },
    outputs: {},
    steps: {
      plain: stepWith(tool("requirements", { coresMin: 1.5, ramMax: 900 })),
      required: stepWith(tool("hints", { coresMin: 8 }), { requirements: { ResourceRequirement: { coresMin: 2 } } }),
      given: stepWith(tool("hints", { coresMin: "$(inputs.n)" })),
      defaulted: stepWith(tool("hints", { coresMin: "$(inputs.n)" }), { in: {} }),
      computed: stepWith(tool("hints", { coresMin: "$(2 * inputs.n)" })),
      whole: stepWith(inner, { when: "$(true)" }),
    },
  };
  const { steps, warnings } = demandsIn("resources.cwl", JSON.stringify(workflow));
  expect(steps.map(([cores]) => cores)).toEqual([2, 2, 3, 5, undefined, 7, undefined]);
  expect([steps[0][1], warnings]).toEqual([900, expect.stringContaining("none are set aside: computed")]);
});
