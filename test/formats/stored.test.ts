// Files as version 1 of each format wrote them. They are never regenerated.
import { expect, test } from "vitest";
import { swirl } from "../support/cli.js";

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
