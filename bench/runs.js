// The benchmarks of `compile` and `run`.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cost, isInstalled, measure, row, SWIRL, saved, scratch, swirl } from "./measure.js";

const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const project = (system, metadata) => [
  saved("run.swirl", system),
  saved("run.yml", JSON.stringify({ version: "v1.0", ...metadata })),
  "--workdir",
  "work",
];
const file = (name, content) => ({ dependencies: { d0: { type: "file", value: saved(name, content) } } });

function relay() {
  const traces = [[], []];
  const steps = upTo(50, (i) => {
    const [here, there] = [i % 2, 1 - (i % 2)];
    traces[here].push(`exec(s${i},{d${i}}->{d${i + 1}},{l${here}})`, `send(d${i + 1}->p,l${here},l${there})`);
    traces[there].push(`recv(p,l${here},l${there})`);
    return [
      `s${i}`,
      { command: `cat f${i} > f${i + 1}`, outputs: { p: { dataName: `d${i + 1}`, glob: `f${i + 1}` } } },
    ];
  });
  const system = `<l0,{d0},${traces[0].join(".")}> | <l1,{},${traces[1].join(".")}>`;
  const result = swirl(["run", ...project(system, { steps: Object.fromEntries(steps), ...file("f0", "hello") })], {
    runs: 5,
  });
  row("run 50 steps passing a file between two locations", cost(result), "0.8 s", result.seconds < 0.8);
}

const MEBIBYTES = 512;
const ONE_SEND = "<a,{d0},send(d0->p,a,b)> | <b,{},recv(p,a,b)>";
// The library gives the transfer's own times without the hashing that a trace adds.
const TIMED_SEND = `import * as s from ${JSON.stringify(new URL("../dist/index.js", import.meta.url).href)};
  const { events: [{ start, end }] } = await s.run(s.load("run.swirl"), s.loadMetadata("run.yml"), { workdir: "work", trace: false });
  console.log((end - start) / 1000);`;

function bulk() {
  const args = project(ONE_SEND, file("bulk", randomBytes(MEBIBYTES * 2 ** 20)));
  const programs = [
    [fileURLToPath(new URL("socket-copy.js", import.meta.url)), "bulk", "copy"],
    [saved("bulk.mjs", TIMED_SEND)],
  ];
  // In turns and with nothing left to write back, since the disk's state matters more than either program.
  const rounds = upTo(5, () =>
    programs.map((words) => {
      for (const name of ["copy", "work"]) rmSync(join(scratch, name), { recursive: true, force: true });
      execFileSync("sync");
      return Number(measure(process.execPath, words, { runs: 1 }).stdout);
    }),
  );
  const [bare, own] = [0, 1].map((side) => rounds.map((round) => round[side]).sort((a, b) => a - b)[2]);
  const { megabytes } = swirl(["run", ...args], { runs: 1 });
  const share = bare / own;
  const measured = `${Math.round(MEBIBYTES / own)} MiB/s, ${Math.round(100 * share)}% of a bare socket copy, ${Math.round(megabytes)} MB`;
  row("send 512 MiB", measured, "60%, 150 MB a process", share >= 0.6 && megabytes < 150);
}

/** From the cloud host to the login node of scripts/with-world.sh, which cannot dial each other. */
function relayedBulk() {
  if (process.getuid() !== 0 || !isInstalled("slurmd")) return;
  const site = (login) => ({ connectionType: "ssh", login, workdir: "/tmp/work" });
  project(ONE_SEND, {
    locations: { a: site("cloud"), b: site("login") },
    dependencies: { d0: { type: "file", value: "/tmp/bulk" } },
  });
  // The transfer's own time starts when the logins are over, so the pipe's does too.
  const pipe = 'ssh $WORLD_SSH cloud "sleep 1; cat /tmp/bulk" | ssh $WORLD_SSH login';
  const timed = "head -c 1 >/dev/null; a=$(date +%s%3N); cat > /tmp/copy; echo $(($(date +%s%3N) - a))e-3";
  const clear = 'ssh $WORLD_SSH login "rm -rf /tmp/copy /tmp/work swirl-results"; sync';
  const script = `ssh $WORLD_SSH cloud "head -c ${MEBIBYTES}M /dev/urandom > /tmp/bulk"
    for _ in 1 2 3 4 5; do ${clear}; ${pipe} '${timed}'; ${clear}; node ${saved("bulk.mjs", TIMED_SEND)}; done`;
  const world = fileURLToPath(new URL("../scripts/with-world.sh", import.meta.url));
  const times = measure("bash", [world, "sh", "-ec", script], { runs: 1 }).stdout.trim().split("\n").map(Number);
  const [plain, own] = [0, 1].map((side) => times.filter((_, i) => i % 2 === side).sort((a, b) => a - b)[2]);
  const measured = `${Math.round(MEBIBYTES / own)} MiB/s, ${Math.round((100 * plain) / own)}% of an ssh pipe`;
  row("send 512 MiB through two logins", measured, "50%", plain / own >= 0.5);
}

function manySends() {
  const system = `<a,{d0},${upTo(10_000, (i) => `send(d0->p${i},a,b)`).join("|")}> | <b,{},${upTo(10_000, (i) => `recv(p${i},a,b)`).join("|")}>`;
  const args = [process.execPath, SWIRL, "run", ...project(system, file("small", "hello")), "--json"];
  const result = measure("sh", ["-c", 'ulimit -n 1024 && exec "$@"', "sh", ...args], { runs: 1 });
  row(
    "10,000 parallel sends under `ulimit -n 1024`",
    cost(result),
    "completes",
    JSON.parse(result.stdout).transfers === 10_000,
  );
}

function trivialSteps() {
  const names = upTo(1000, (i) => `f${i}`);
  const system = `<l,{},${names.map((name) => `exec(s${name},{}->{${name}},{l})`).join("|")}>`;
  const steps = names.map((name) => [
    `s${name}`,
    { command: `touch ${name}`, outputs: { p: { dataName: name, glob: name } } },
  ]);
  const makefile = `all: ${names.map((name) => `made/${name}`).join(" ")}\nmade/%:\n\ttouch $@\n`;
  const snakefile = `rule all:\n  input: expand("made/f{i}", i=range(1000))\nrule one:\n  output: "made/f{i}"\n  shell: "touch {output}"\n`;
  const afresh = (command, args, runs) => {
    const times = upTo(runs, () => {
      for (const name of ["made", "work", ".snakemake"]) rmSync(join(scratch, name), { recursive: true, force: true });
      mkdirSync(join(scratch, "made"));
      const { seconds } = measure(command, args, { runs: 1 });
      assert.equal(readdirSync(join(scratch, "made")).length, names.length);
      return seconds;
    });
    return times.sort((a, b) => a - b)[runs >> 1];
  };
  const args = [SWIRL, "run", ...project(system, { steps: Object.fromEntries(steps) }), "-j", "2", "-o", "made"];
  const own = afresh(process.execPath, args, 3);
  const make = afresh("make", ["-j2", "-f", saved("Makefile", makefile)], 3);
  const snakemake =
    isInstalled("snakemake") && afresh("snakemake", ["-c2", "-q", "-s", saved("Snakefile", snakefile)], 1);
  const measured = `${own.toFixed(2)} s, ${(own / make).toFixed(2)} times the ${make.toFixed(2)} s of make -j2${snakemake ? `; Snakemake ${snakemake.toFixed(2)} s` : ""}`;
  row("run 1,000 trivial steps, two at a time", measured, "3 times", own <= 3 * make);
}

function manyFiles() {
  const system = "<a,{}, exec(s,{}->{d},{a}).send(d->p,a,b)> | <b,{}, recv(p,a,b).exec(t,{d}->{e},{b})>";
  const step = (command, name) => ({ command, outputs: { p: { dataName: name, glob: name } } });
  const metadata = {
    steps: { s: step("mkdir d; cd d; seq 150000 | split -a 4 -l 1", "d"), t: step("mv d e", "e") },
    dependencies: { d: { type: "directory" }, e: { type: "directory" } },
  };
  const result = swirl(["run", ...project(system, metadata), "-o", "many"], { runs: 1 });
  const isWhole = readdirSync(join(scratch, "many/e")).length === 150_000;
  row("make, send, stage and publish a folder of 150,000 files", cost(result), "completes", isWhole);
}

function rehearsal(workflow) {
  const scale = 1e-4;
  const { bytes } = swirl(["verify", workflow], { runs: 1 }).json.savings;
  for (const [name, predicted, flags] of [
    ["original", bytes.before, []],
    ["optimised", bytes.after, ["--optimise"]],
  ]) {
    const result = swirl(
      ["run", workflow, "--synthetic", "--scale", String(scale), "--trace", "trace.json", ...flags],
      { runs: 1 },
    );
    assert.ok(swirl(["replay", workflow, "trace.json"], { runs: 1 }).json.confirmed);
    const { json } = result;
    const measured = `${cost(result)}, replays, ${json.bytes.toLocaleString("en")} bytes for ${Math.round(predicted * scale).toLocaleString("en")} predicted`;
    row(
      `902-step 1000 Genomes at scale ${scale}, ${name}`,
      measured,
      "equal, but for rounding each file",
      Math.abs(json.bytes - predicted * scale) <= json.transfers / 2,
    );
  }
}

const SCATTERED = {
  "command-line tools": {
    class: "CommandLineTool",
    baseCommand: "echo",
    inputs: { n: { type: "int", inputBinding: {} } },
    outputs: { out: "stdout" },
  },
  expressions: {
    class: "ExpressionTool",
    requirements: { InlineJavascriptRequirement: {} },
    inputs: { n: "int" },
    outputs: { out: "int" },
    expression: "$({out: 2 * inputs.n})",
  },
};

export function scatterBenchmarks() {
  for (const [name, tool] of Object.entries(SCATTERED)) {
    saved("tool.cwl", JSON.stringify({ cwlVersion: "v1.2", ...tool }));
    const workflow = {
      cwlVersion: "v1.2",
      class: "Workflow",
      requirements: { ScatterFeatureRequirement: {} },
      inputs: { all: "int[]" },
      outputs: { out: { type: name === "expressions" ? "int[]" : "File[]", outputSource: "each/out" } },
      steps: { each: { run: "tool.cwl", scatter: "n", in: { n: "all" }, out: ["out"] } },
    };
    const job = { all: Array.from({ length: 200 }, (_, index) => index) };
    const files = [saved("scatter.cwl", JSON.stringify(workflow)), saved("job.json", JSON.stringify(job))];
    const pairs = [1, 2, 3].map((round) => {
      const peer = measure("cwltool", ["--quiet", "--outdir", `peer-${round}`, ...files], { runs: 1 });
      const own = swirl(["run", ...files, "--outdir", `own-${round}`, "--workdir", `work-${name}-${round}`], {
        runs: 1,
      });
      const contents = ({ out }) => out.map((value) => value.checksum ?? value);
      assert.deepEqual(contents(own.json), contents(JSON.parse(peer.stdout)));
      return { own, peer, ratio: own.seconds / peer.seconds };
    });
    const { own, peer, ratio } = pairs.sort((a, b) => a.ratio - b.ratio)[1];
    const measured = `${own.seconds.toFixed(2)} s, ${ratio.toFixed(2)} times cwltool's ${peer.seconds.toFixed(2)} s`;
    row(`a CWL scatter of 200 ${name}`, measured, "1.2 times", ratio <= 1.2);
  }
}

export function runBenchmarks(reference) {
  if (reference) {
    const at = (path) => join(reference, "corpus", path);
    const example = swirl(
      ["run", at("swirlc/example2/example2.swirl"), at("swirlc/example2/config.yml"), "--workdir", "work"],
      { runs: 5 },
    );
    row("run swirlc's example2", cost(example), "0.6 s", example.seconds < 0.6);
    const compiled = swirl([
      "compile",
      at("swirlc/broadcast-large/source.swirl"),
      at("swirlc/broadcast-large/config.yml"),
      "-o",
      "bundle",
    ]);
    row("compile swirlc's broadcast-large", cost(compiled), "3 s", compiled.seconds < 3);
    rehearsal(at("wfformat/1000genome-chameleon-22ch-250k-001.json"));
  }
  relay();
  bulk();
  relayedBulk();
  manySends();
}

export { manyFiles, trivialSteps };
