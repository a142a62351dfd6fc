// Two versions of a large workflow: one step is inserted, and one is moved.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { cost, row, saved, swirl } from "./measure.js";
import { chain, layered, wfFormatPieces, wide } from "./systems.js";

/** The new step comes between the last task that has a parent and that parent. */
function edited(text) {
  const document = JSON.parse(text);
  const { specification, execution } = document.workflow;
  const task = specification.tasks.findLast(({ parents }) => parents.length > 0);
  specification.tasks.push({ id: "extra", name: "extra", parents: [task.parents[0]], children: [task.id] });
  task.parents.push("extra");
  execution.tasks[5].machines = ["elsewhere"];
  return JSON.stringify(document);
}

function compared(file) {
  const result = swirl(["diff", file, saved("edited.json", edited(readFileSync(file, "utf8")))], { exits: [1] });
  assert.deepEqual([result.json.steps.added.length, result.json.steps.moved.length], [1, 1]);
  return result;
}

export function diffBenchmarks(montage) {
  const small = montage && compared(montage);
  if (small) row("diff two versions of Montage", cost(small), "2 s", small.seconds < 2);
  for (const [name, shape] of Object.entries({ wide, chain, layered })) {
    const file = saved("large.json", [...wfFormatPieces(shape(100_000))].join(""));
    const [peer, own] = [swirl(["verify", file]), compared(file)];
    const ratio = own.seconds / peer.seconds;
    row(
      `diff 100,000 steps, ${name}`,
      `${cost(own)}, ${ratio.toFixed(1)} times verify (${cost(peer)})`,
      "3 times",
      ratio <= 3,
    );
  }
}
