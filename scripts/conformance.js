// Checks the built product against a folder of reference results: node scripts/conformance.js FOLDER
// FOLDER holds conformance/ (systems with their right answers) and corpus/ (other people's workflows).
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as swirl from "../dist/index.js";
import { certify, isCheckerBuilt, provedFigures } from "./checker.js";
import { checkNames, checkReleases } from "./conformance-workflows.js";

const root = process.argv[2];
if (!root) {
  console.error("usage: node scripts/conformance.js FOLDER");
  process.exit(2);
}
const at = (...parts) => join(root, ...parts);
const json = (...parts) => JSON.parse(readFileSync(at(...parts), "utf8"));
const ENGINES = ["auto", "reduced", "explicit", "causal", "local", "structural", "symbolic"];
/** The others must answer every question about a small system. */
const PARTIAL = ["causal", "local", "structural", "symbolic"];
const tally = { passed: 0, failed: 0 };

function test(name, body) {
  try {
    body();
    tally.passed++;
  } catch (error) {
    tally.failed++;
    console.error(`FAILED ${name}\n${error.stack}`);
  }
}

function expectVerdict({ verdict, counterexample, witness, method, limit }, holds, system, against) {
  if (limit === "inapplicable" && PARTIAL.includes(method)) return;
  if (witness) assert.equal(swirl.replay(system, witness).verdict, "confirmed");
  assert.equal(verdict, holds ? "holds" : "fails");
  if (!holds) assert.equal(swirl.replay(system, counterexample, { against }).verdict, "confirmed");
}

function eachRow(file, body) {
  for (const [index, line] of readFileSync(at("conformance", file), "utf8").trim().split("\n").entries())
    test(`${file}:${index + 1}`, () => body(JSON.parse(line)));
}

function expectFigures(system, expected) {
  const found = swirl.explore(system);
  for (const own of [found, ...(isCheckerBuilt ? provedFigures([swirl.print(system)]) : [])])
    for (const figure of ["states", "transitions", "normalForms", "deadlocks"])
      assert.equal(own[figure], String(expected[figure]), figure);
  assert.equal(swirl.countStates(system).states, found.states);
  for (const engine of ENGINES) {
    const report = swirl.check(system, { engine });
    expectVerdict(report.deadlockFree, expected.deadlocks === 0, system);
    expectVerdict(report.diamond, expected.diamond, system);
    expectVerdict(report.confluent, expected.confluent, system);
  }
  const { bisimilar, sameData } = swirl.verify(system);
  assert.deepEqual([bisimilar.verdict, sameData.verdict], ["holds", "holds"], "the safe rules");
}

function expectBisimilar(left, right, holds) {
  for (const engine of ENGINES) expectVerdict(swirl.equiv(left, right, { engine }).bisimilar, holds, left, right);
}

const expected = json("conformance", "expected.json");
const conformant = (file) => swirl.load(at("conformance", file));
for (const [file, figures] of Object.entries(expected.systems)) {
  test(file, () => {
    const system = conformant(file);
    const optimised = swirl.optimise(system, { rules: "paper" }).system;
    expectFigures(system, figures);
    expectFigures(optimised, figures.paperOptimised);
    expectBisimilar(system, optimised, figures.paperOptimised.bisimilar);
  });
}
for (const { left, right, bisimilar } of expected.pairs) {
  test(`${left} against ${right}`, () => expectBisimilar(conformant(left), conformant(right), bisimilar));
}
for (const [file, { states, sends }] of Object.entries(expected.large)) {
  test(file, () => {
    const system = conformant(file);
    assert.equal(swirl.optimise(system).sends.before, sends);
    assert.deepEqual(swirl.countStates(system), { states, complete: true });
    if (Number(states) < 1e8) assert.equal(swirl.explore(system).states, states);
  });
}
eachRow("random.jsonl", (row) => {
  expectFigures(swirl.parse(row.system), row);
  expectBisimilar(swirl.parse(row.system), swirl.parse(row.other), row.bisimilar);
});
eachRow("properties.jsonl", (row) => {
  const system = swirl.parse(row.system);
  for (const engine of ENGINES) {
    for (const answer of swirl.check(system, { engine, properties: Object.keys(row.properties) }).properties)
      expectVerdict(answer, row.properties[answer.property], system);
  }
});
eachRow("relations.jsonl", (row) => {
  const [left, right] = [row.left, row.right].map((text) => swirl.parse(text));
  for (const engine of ENGINES) {
    const options = { engine, hide: row.hide, ignorePlacement: row.ignorePlacement };
    for (const relation of ["branching", "weak", "trace"])
      expectVerdict(swirl.equiv(left, right, { ...options, relation }).equivalent, row[relation], left, right);
    expectVerdict(swirl.refines(left, right, options).refines, row.refines, left, right);
    expectVerdict(swirl.refines(right, left, options).refines, row.refinedBy, right, left);
  }
});

function expectVerified(system) {
  const report = swirl.verify(system);
  const checks = [report.original, report.optimised].flatMap((side) => [
    side.deadlockFree,
    side.diamond,
    side.confluent,
  ]);
  for (const { verdict } of [...checks, report.bisimilar, report.sameData]) assert.equal(verdict, "holds");
  return report;
}

for (const [file, row] of Object.entries(json("corpus", "expected.json").files)) {
  if (!file.startsWith("wfformat/")) continue;
  test(file, () => {
    const system = swirl.load(at("corpus", file));
    const { steps, locations, original, optimised } = expectVerified(system);
    assert.deepEqual({ steps, locations, sends: original.sends, optimisedSends: optimised.sends }, row);
    const [safe, paper] = ["safe", "paper"].map((rules) => swirl.print(swirl.optimise(system, { rules }).system));
    assert.ok(safe === paper, "the safe rules give the paper's result");
    const { chunks, reason } = swirl.certificate(system, swirl.optimise(system).system);
    assert.equal(reason, undefined);
    if (isCheckerBuilt) assert.equal(certify(swirl.print(system), safe, chunks.join("")).status, 0);
  });
}

for (const [file, row] of Object.entries(json("corpus", "expected.json").files)) {
  if (file.startsWith("wfformat/")) continue;
  test(file, () => {
    const { steps, dependencies } = swirl.translate(swirl.loadWorkflow(at("corpus", file)));
    const edges = row.files_with_several_writers > 0 && row.data_only_edges > 0 ? row.explicit_edges : row.edges;
    assert.deepEqual([steps, dependencies], [row.steps, edges]);
    expectVerified(swirl.load(at("corpus", file), { locations: 3 }));
  });
}

const CWL = [
  ["1000genome/main.cwl", "1000genome/config.yml", 10 * (5 + 7 + 7) + 1],
  ["lobSTR/lobSTR-workflow.cwl", "lobSTR/lobSTR-demo.json", 5],
  ["make-to-cwl/dna.cwl#main", "make-to-cwl/rna.json"],
  ["make-to-cwl/rna.json"],
  ...[
    "basic/streamflow",
    "basic/streamflow-split",
    "lists/streamflow",
    "nested/streamflow",
    "nested/streamflow-split",
  ].map((name) => [`swirlc/${name}.yml`]),
];
for (const [file, job, steps] of CWL) {
  test(file, () => {
    const report = expectVerified(swirl.load(at("corpus/cwl", file), { job: job && at("corpus/cwl", job) }));
    if (steps) assert.equal(report.steps, steps);
  });
}

const UNMERGED = { "basic-recvdata": /recv\(p -> d/, "choice-guarded": /\+\[guard\]/ };
for (const file of readdirSync(at("corpus", "swirlc"), { recursive: true }).filter((name) => name.endsWith(".swirl"))) {
  test(file, () => {
    const load = () => swirl.load(at("corpus", "swirlc", file));
    const message = UNMERGED[file.split("/")[0]];
    if (message) return assert.throws(load, { code: "unsupported-extension", message });
    const text = swirl.print(load());
    assert.ok(swirl.print(swirl.parse(text)) === text, "prints back");
    assert.equal(swirl.verify(load()).bisimilar.verdict, "holds");
  });
}

// Only folders whose metadata names this machine are run. The others are compiled.
const scratch = mkdtempSync(join(tmpdir(), "swirl-conformance-"));
process.env.XDG_STATE_HOME = scratch;
const swirlc = (folder, name) => [
  swirl.load(at("corpus/swirlc", folder, name)),
  swirl.loadMetadata(at("corpus/swirlc", folder, "config.yml")),
];
for (const folder of ["1000genome", "broadcast-large", "broadcast-small", "gather", "local-choice"]) {
  test(`compile ${folder}`, () =>
    assert.ok(swirl.compile(...swirlc(folder, "source.swirl"), join(scratch, folder)).compiled));
}
test("compile choice-plain", () =>
  assert.throws(() => swirl.compile(...swirlc("choice-plain", "source.swirl"), scratch), {
    code: "unsupported-choice",
  }));
const example = swirlc("example2", "example2.swirl");
const printed = [];
const { events, failure } = await swirl.run(...example, {
  outdir: scratch,
  workdir: scratch,
  onOutput: (text) => printed.push(text),
});
test("run example2", () => {
  assert.equal(failure, undefined);
  assert.deepEqual(printed, Array(2).fill(readFileSync(at("corpus/swirlc/example2/world.txt"), "utf8")));
  assert.equal(swirl.replayLog(example[0], { kind: "run", path: events }).verdict, "confirmed");
});
for (const folder of readdirSync(at("corpus/swirlc/translated"))) {
  const { system, metadata } = swirl.loadRunnable(at("corpus/swirlc/translated", folder, "dax"));
  const outdir = join(scratch, folder);
  const result = await swirl.run(system, metadata, { outdir, workdir: scratch });
  test(`run ${folder}`, () => {
    // Its last job declares log.txt, which `uniq` never writes.
    if (folder === "two-stageout") return assert.match(result.failure.message, /no files match log.txt/);
    assert.equal(result.failure, undefined);
    const lines = readFileSync(at("corpus/swirlc/translated", folder, "in.txt"), "utf8")
      .trim()
      .split("\n");
    assert.deepEqual(
      readFileSync(join(outdir, "out.txt"), "utf8").trim().split("\n").sort(),
      [...new Set(lines)].sort(),
    );
  });
}
await checkReleases(root, test);
checkNames(root, scratch, test);
rmSync(scratch, { recursive: true });

console.log(
  isCheckerBuilt
    ? "The programs extracted from Coq counted the states of the small systems too, and checked the certificates."
    : "Skipped: the programs extracted from Coq. `npm run proofs` builds them.",
);
console.log(`conformance: ${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;
