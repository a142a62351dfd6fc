// node scripts/wdl-corpus.js FOLDER. Checks the WDL workflows of a folder against its expected.json, which says for each call
// what it must wait for, and which inputs of the workflow it is made from.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { encode, loadWorkflow, verify } from "../dist/index.js";

const folder = process.argv[2];
const plain = (name) => name.replace(/\[\d+\]/g, "");

/** By step, all that `isFollowed` leads back to. */
function sourcesOf({ steps, data }, isFollowed) {
  const onPort = new Map(data.map((datum) => [datum.port, datum]));
  const makers = new Map(steps.flatMap((step) => step.outputs.map((port) => [port, step])));
  const known = new Map();
  const of = (step) => {
    const ports = step.inputs.filter((port) => isFollowed(onPort.get(port)));
    if (!known.has(step))
      known.set(
        step,
        new Set(
          ports.flatMap((port) => (makers.has(port) ? [makers.get(port), ...of(makers.get(port))] : onPort.get(port))),
        ),
      );
    return known.get(step);
  };
  return of;
}

let [workflows, orderings, flows] = [0, 0, 0];
for (const [file, { calls }] of Object.entries(JSON.parse(readFileSync(join(folder, "expected.json"), "utf8")))) {
  const instance = loadWorkflow(join(folder, file));
  assert.deepEqual([...new Set(instance.steps.map(({ name }) => plain(name)))].sort(), Object.keys(calls).sort(), file);
  const awaitedBy = sourcesOf(instance, () => true);
  const madeFrom = sourcesOf(instance, ({ role }) => role !== "token");
  for (const step of instance.steps) {
    const { after, inputs } = calls[plain(step.name)];
    const awaited = new Set([...awaitedBy(step)].map(({ name }) => plain(name)));
    assert.deepEqual(
      after.filter((call) => !awaited.has(call)),
      [],
      `${file}: ${step.name} does not wait`,
    );
    const items = instance.steps.filter(({ name }) => plain(name) === plain(step.name));
    const read = items.flatMap((item) => [...madeFrom(item)].flatMap((source) => (source.port ? source.name : [])));
    // The reference leaves out the inputs that a job gives to a call directly, such as `align.reads`.
    assert.deepEqual(
      [...new Set(read)].filter((name) => !name.includes(".")).sort(),
      inputs.toSorted(),
      `${file}: ${step.name}`,
    );
    orderings += after.length;
    flows += inputs.length;
  }
  assert.equal(verify(encode(instance)).bisimilar.verdict, "holds", file);
  workflows++;
}
console.log(`WDL: ${workflows} workflows, with ${orderings} orderings and ${flows} inputs of steps, as expected`);
