// Runs the CWL standard's tests through `swirl run`, on two locations: node scripts/cwl-conformance.js INDEX [ID...]
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";

const [index, ...ids] = process.argv.slice(2);
const SWIRL = fileURLToPath(new URL("../dist/swirl.js", import.meta.url));
const tests = parse(readFileSync(index, "utf8")).filter((test) => ids.length === 0 || ids.includes(test.id));

/** As the standard compares outputs: a file's location by its end, and only the fields of a file that are expected. */
function matches(expected, actual) {
  if (expected === "Any") return true;
  if (typeof expected !== "object" || expected === null || actual === null || actual === undefined)
    return expected === (actual ?? null);
  if (Array.isArray(expected))
    return expected.length === actual.length && expected.every((item, i) => matches(item, actual[i]));
  const isFile = expected.class === "File" || expected.class === "Directory";
  const fieldMatches = (key) => {
    if (!isFile) return matches(expected[key] ?? null, actual[key]);
    if (key === "location" || key === "path")
      return expected[key] === "Any" || decodeURIComponent(actual[key]).endsWith(`/${expected[key]}`);
    if (key === "contents") return readFileSync(actual.path, "utf8") === expected.contents;
    if (key === "listing")
      return expected.listing.every((entry) => actual.listing?.some((other) => matches(entry, other)));
    return matches(expected[key], actual[key]);
  };
  return Object.keys(isFile ? expected : { ...expected, ...actual }).every(fieldMatches);
}

async function problemWith({ tool, job, output, should_fail: shouldFail }) {
  const scratch = mkdtempSync(join(tmpdir(), "swirl-cwl-"));
  const files = [tool, job].filter(Boolean).map((file) => join(dirname(index), file));
  const args = [SWIRL, "run", ...files, "--locations", "2", "--outdir", join(scratch, "out"), "--workdir", scratch];
  const { status, stdout, stderr } = await new Promise((resolve) => {
    execFile(process.execPath, args, { env: { ...process.env, XDG_STATE_HOME: scratch } }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
  const passed = shouldFail ? status === 1 || status === 2 : status === 0 && matches(output, JSON.parse(stdout));
  rmSync(scratch, { recursive: true, force: true });
  return passed ? undefined : `exit ${status}\n${stdout.slice(0, 600)}${stderr.slice(-900)}`;
}

const tally = { passed: 0, failed: 0 };
const runner = async () => {
  for (let test = tests.shift(); test; test = tests.shift()) {
    const problem = await problemWith(test);
    tally[problem ? "failed" : "passed"]++;
    if (problem) console.error(`FAILED ${test.id}: ${problem}`);
  }
};
await Promise.all(Array.from({ length: availableParallelism() }, runner));
console.log(`cwl: ${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 || tally.passed === 0 ? 1 : 0;
