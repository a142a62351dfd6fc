import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project } from "../support/runs.js";
import { CWL } from "../support/workflows.js";

test("a CWL workflow runs on two locations, prints its output object, and replays", () => {
  const own = project("", {}, CWL);
  const { status, json } = own.swirl(
    "run",
    "main.cwl",
    "job.yml",
    "--locations",
    "2",
    "--outdir",
    "out",
    "--trace",
    "t.json",
  );
  expect({ status, ...json }).toMatchObject({
    status: 0,
    counts: [
      [null, 4],
      [null, 4],
    ],
    loud: [{ basename: "a.txt", size: 4 }, { basename: "c.txt" }],
  });
  expect(readdirSync(join(own.folder, "out"))).toEqual(["a.txt", "c.txt"]);
  expect(own.read("out/a.txt")).toBe("ONE\n");
  expect(own.swirl("replay", "main.cwl", "t.json", "--job", "job.yml", "--locations", "2").status).toBe(0);
});

test("a translated tool runs from its metadata", () => {
  const own = project("", {}, { ...CWL, "one.yml": "text: { class: File, path: c.txt }" });
  own.swirl("translate", "shout.cwl", "one.yml", "-o", "t");
  expect(own.swirl("run", "t/workflow.swirl", "t/metadata.yml", "--outdir", "out").json.loud.basename).toBe("c.txt");
  expect(own.read("out/c.txt")).toBe("TWO\n");
});
