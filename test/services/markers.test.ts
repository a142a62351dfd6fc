// Runs random workflows whose inputs are marked, and looks for each marker wherever the model says that it cannot be.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Coverage, forAll } from "../support/properties.js";
import { INPUT_NAMES, JOB_FILES, MIX, markerOf, randomCwl, randomJob } from "../support/random-cwl.js";
import { filesIn, project } from "../support/runs.js";

/** Loaded into each location. It keeps the location's program, and all that it reads from its peers and its launcher. */
const TAP = `const fs = require("node:fs");
const name = /locations.\\d+-(\\w+)\\.mjs$/.exec(process.argv[1] ?? "")?.[1];
const keep = (bytes) => bytes && fs.appendFileSync(process.env.HERE + "/seen/" + name, bytes);
if (name) {
  keep(fs.readFileSync(process.argv[1]));
  for (const stream of [require("node:tls").TLSSocket.prototype, process.stdin]) {
    const { push } = stream;
    stream.push = function (bytes, ...rest) { keep(bytes); return push.call(this, bytes, ...rest); };
  }
}`;

test("no marker is in the program, the folders or the traffic of a location that never has it", () => {
  const coverage = new Coverage();
  forAll(
    fc.noShrink(fc.tuple(randomCwl({ maxSteps: 3, hasLoops: false }), randomJob, fc.boolean())),
    14,
    ([drawn, job, isFine]) => {
      const documents = {
        "mix.cwl": MIX,
        "wf.cwl": drawn.workflow,
        "job.json": job,
        "fine.json": drawn.mapping,
        "whole.json": drawn.wholeMapping,
      };
      const texts = Object.entries(documents).map(([name, value]) => [name, JSON.stringify(value)]);
      const own = project("", {}, { ...JOB_FILES, ...Object.fromEntries(texts), "tap.cjs": TAP, "seen/none": "" });
      own.options.env.NODE_OPTIONS = `--require ${JSON.stringify(join(own.folder, "tap.cjs"))}`;
      const input = ["wf.cwl", "job.json", "--mapping", isFine ? "fine.json" : "whole.json"];
      const run = own.swirl("run", ...input, "-o", "out", "--workdir", "work");
      fc.pre(!run.stderr.includes("can only be run whole"));
      expect(run.status, run.stderr).toBe(0);
      const questions = readdirSync(join(own.folder, "seen"))
        .filter((name) => name !== "none")
        .flatMap((location) => INPUT_NAMES.map((name) => [location, name]));
      const flags = questions.flatMap(([location, name]) => ["--property", `never has(${location}, derived(${name}))`]);
      const { properties } = own.swirl("check", ...input, ...flags, "--json").json;
      for (const [index, [location, name]] of questions.entries()) {
        const folders = filesIn(join(own.folder, "work"), (path) => path.split("/")[0].endsWith(`-${location}`));
        // Small files travel in Base64.
        const decoded = (_, text) => Buffer.from(text, "base64").toString();
        const traffic = readFileSync(join(own.folder, "seen", location), "utf8").replace(
          /"base64":"([^"]*)"/g,
          decoded,
        );
        const heard = traffic.includes(markerOf(name));
        const kept = JSON.stringify(folders).includes(markerOf(name));
        if (properties[index].verdict === "holds")
          expect({ location, name, heard, kept }).toEqual({ location, name, heard: false, kept: false });
        if (location === "driver") continue;
        coverage.saw(properties[index].verdict);
        if (heard && ["table", "scan", "samples"].includes(name)) coverage.saw("in traffic");
        if (kept) coverage.saw("in a folder");
      }
    },
  );
  coverage.expectEach(["holds", "fails", "in traffic", "in a folder"], 5);
});
