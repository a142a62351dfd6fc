import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { sampleOfFile } from "../../src/views/web/samples.js";
import { SWIRL, saved, swirl, thrownBy } from "../support/cli.js";

const marker = saved("ran/.keep", "").replace(".keep", "marker");
const TEXT = `open(${JSON.stringify(marker)}, "w")\nrule all:\n    input: "x"\n`;

test("a Snakefile is run only if it is a file that the user has named as one", () => {
  expect(thrownBy(() => sampleOfFile({ name: "Snakefile", text: TEXT })).code).toBe("unsupported-construct");
  expect(swirl(["check", saved("workflow.txt", TEXT)]).status).toBe(2);
  expect(swirl(["check", "-", "-l", "snakemake", "--json"], TEXT).json.error.code).toBe("usage");
  expect(
    swirl(["check", saved("main.wdl", `version 1.0\nimport "${saved("other.smk", TEXT)}"`), "--json"]).json.error.code,
  ).toBe("syntax");
  expect(existsSync(marker)).toBe(false);
});

test("a missing snakemake, and its flags for another language, are clear errors", () => {
  const { status, stderr } = swirl(["check", saved("Snakefile", TEXT)], "", { env: { PATH: SWIRL } });
  expect([status, stderr]).toEqual([2, expect.stringContaining("install it, or put it on the PATH")]);
  expect(swirl(["check", "specs/example-1.yml", "--target", "all", "--json"]).json.error.code).toBe("usage");
});
