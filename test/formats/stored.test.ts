// Files as version 1 of each format wrote them. They are never regenerated.

import { createHash } from "node:crypto";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch, swirl } from "../support/cli.js";
import { copyOf } from "../support/runs.js";

const stored = (...args) => swirl([...args, "--json"], "", { cwd: "test/formats/stored" });

test.each([
  ["instance.yml", "report.json", 5],
  ["workflow.swirl", "run.json", 1],
  ["workflow.swirl", "path.json", 1],
])("%s still replays %s", (system, trace, count) => {
  expect(stored("replay", system, trace).json.results.map(({ verdict }) => verdict)).toEqual(
    Array(count).fill("confirmed"),
  );
});

test("stored metadata still runs, and a stored mapping still places", () => {
  expect(stored("run", "workflow.swirl", "metadata.yml", "--synthetic").json).toMatchObject({
    succeeded: true,
    steps: 2,
  });
  expect(stored("verify", "instance.yml", "--mapping", "mapping.yml").json).toMatchObject({
    locations: 3,
    original: { sends: 4 },
  });
});

const mapped = (folder) => [
  `../../cases/meaning/${folder}/wf.cwl`,
  "--mapping",
  `../../cases/meaning/${folder}/map.yml`,
];

test.each([
  ["token.json", mapped("token-false-alarm")],
  ["scatter.json", mapped("inside-a-scatter")],
  ["optional.json", mapped("optional-input")],
  ["subworkflow-run.json", [mapped("token-false-alarm")[0], "--mapping", "earlier/by-subworkflow.yml"]],
  ["gate-run.json", ["earlier/gate.yml", "--locations", "2"]],
])("%s is about an earlier reading of its workflow, and still replays and opens", (file, input) => {
  const { confirmed, results } = stored("replay", input[0], `earlier/${file}`, ...input.slice(1)).json;
  expect([confirmed, results.at(-1).system]).toEqual([true, expect.stringContaining("as earlier releases read it")]);
  expect(stored("step", ...input, "--load", `earlier/${file}`).status).toBe(0);
});

test("metadata for an earlier reading of a workflow still runs, but says too little for properties", () => {
  const run = (...flags) =>
    stored("run", "earlier/gate.yml", "earlier/gate-metadata.yml", "--locations", "2", "-o", scratch, ...flags).json;
  expect(run().succeeded).toBe(true);
  expect(run("--property", "never ran(sub)").error.code).toBe("metadata");
});

function storedRun() {
  const own = copyOf("formats/stored/resumable", { late: "late\n" });
  const key = createHash("sha256").update(`${own.folder}/wf.yml\n${own.folder}/out`).digest("hex").slice(0, 12);
  const root = `work/swirl-${key}-local`;
  cpSync(join(own.folder, "steps"), join(own.folder, root, "steps"), { recursive: true });
  for (const file of ["sh_j1/receipt.json", "sh_j1/command.sh", "sh_j2/command.sh"])
    own.write(`${root}/steps/${file}`, own.read(`steps/${file}`).replace("@ROOT@", join(own.folder, root)));
  // The stored commands do not quote $HERE.
  own.options.env.HERE = join(scratch, key);
  symlinkSync(own.folder, own.options.env.HERE);
  return own;
}

test.each([
  ["resumes", "true", "j3\n", "HELLO\nlate\n"],
  ["notices a script that was edited since", "sleep 0.05; echo rev > tool.sh", "j1\nj3\n", "olleh\nlate\n"],
])("a run with receipts of version 1 %s", (_, edit, log, result) => {
  const own = storedRun();
  own.sh(`${edit}; swirl run wf.yml -o out --workdir work --resume`);
  expect([own.read("log"), own.read("out/end.txt")]).toEqual([log, result]);
});
