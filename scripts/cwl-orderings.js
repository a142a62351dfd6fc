// Checks that every ordering which `cwltool --print-dot` draws is in our instance: node scripts/cwl-orderings.js FOLDER
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadWorkflow } from "../dist/index.js";

// One Python for all files, since cwltool takes a second to load.
const DRAW = `
import contextlib, io, json, sys
from cwltool.main import main
def draw(path):
    dot = io.StringIO()
    with contextlib.suppress(Exception):
        main(["--quiet", "--skip-schemas", "--disable-js-validation", "--print-dot", path], stdout=dot, stderr=io.StringIO(),
             custom_schema_callback=lambda: None)
    return dot.getvalue()
print(json.dumps([draw(path) for path in sys.argv[1:]]))`;

const folder = process.argv[2];
const files = readdirSync(folder, { recursive: true })
  .map((name) => join(folder, name))
  .filter((path) => path.endsWith(".cwl") && /class"?: *"?Workflow/.test(readFileSync(path, "utf8")));
const cwltool = execFileSync("sh", ["-c", "command -v cwltool"], { encoding: "utf8" }).trim();
const [python, ...flags] = /^#! *(.*)/.exec(readFileSync(cwltool, "utf8"))[1].split(" ");
const options = { encoding: "utf8", maxBuffer: 2 ** 28, stdio: ["ignore", "pipe", "ignore"] };
const drawings = JSON.parse(execFileSync(python, [...flags, "-c", DRAW, ...files], options));

function orderingsIn(dot) {
  const steps = new Set(
    [...dot.matchAll(/^\s*"([^"]+)" \[fillcolor=(?:lightgoldenrodyellow|"#F3CEA1")/gm)].map(([, id]) => id),
  );
  const edges = [...dot.matchAll(/^\s*"([^"]+)" -> "([^"]+)"/gm)].map(([, from, to]) => [from, to]);
  return edges
    .filter((ends) => ends.every((id) => steps.has(id)))
    .map((ends) => ends.map((id) => id.replace(/^.*[#/]/, "")));
}

function ancestorsOf(step, { steps }) {
  const found = new Set([step]);
  for (const { inputs } of found)
    for (const other of steps) if (other.outputs.some((port) => inputs.includes(port))) found.add(other);
  return [...found];
}

const tally = { passed: 0, failed: 0 };
for (const [index, file] of files.entries()) {
  const orderings = orderingsIn(drawings[index]);
  const instance = orderings.length > 0 ? loadWorkflow(file) : undefined;
  for (const [from, to] of orderings) {
    const partsOf = (id) => instance.steps.filter(({ name }) => name.split(/[/[:]/)[0] === id);
    const [earlier, later] = [from, to].map(partsOf);
    const holds = later.every((step) => earlier.every((own) => ancestorsOf(step, instance).includes(own)));
    tally[holds ? "passed" : "failed"]++;
    if (!holds) console.error(`FAILED ${file}: ${to} does not wait for ${from}`);
  }
}
console.log(`${drawings.filter(Boolean).length} of ${files.length} workflows drawn`);
console.log(`orderings: ${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 || tally.passed === 0 ? 1 : 0;
