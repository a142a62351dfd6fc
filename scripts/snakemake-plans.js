// node scripts/snakemake-plans.js SNAKEFILE... Checks our jobs and edges against those of `snakemake --d3dag`.
// It runs each file's top-level code, so read the files first, and run it with no network.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { loadWorkflow } from "../dist/index.js";

/** The two sides number their jobs differently, so each job is known by its rule and by all that it waits for. */
function fingerprint(jobs, ruleOf, parentsOf) {
  const known = new Map();
  const of = (job) => {
    if (!known.has(job))
      known.set(
        job,
        createHash("sha1")
          .update(`${ruleOf(job)}(${[...new Set(parentsOf(job))].map(of).sort()})`)
          .digest("hex"),
      );
    return known.get(job);
  };
  return jobs.map(of).sort().join();
}

const tally = { equal: 0, different: 0, "not planned by Snakemake": 0 };
for (const file of process.argv.slice(2)) {
  const directory = dirname(file);
  const { stdout } = spawnSync("snakemake", ["-s", file, "-d", directory, "--forceall", "--d3dag", "--cores", "all"], {
    encoding: "utf8",
  });
  const printed = /^\{"nodes".*/m.exec(stdout)?.[0];
  let outcome = "not planned by Snakemake";
  if (printed) {
    const { nodes, links } = JSON.parse(printed);
    const rules = new Map(nodes.map(({ id, value }) => [id, value.rule]));
    const theirs = fingerprint(
      [...rules.keys()],
      (id) => rules.get(id),
      (id) => links.filter(({ v }) => v === id).map(({ u }) => u),
    );
    try {
      const { steps } = loadWorkflow(file, { directory });
      const makers = new Map(steps.flatMap((step) => step.outputs.map((port) => [port, step])));
      const ours = fingerprint(
        steps,
        ({ name }) => name.replace(/\[.*/s, ""),
        ({ inputs }) => inputs.flatMap((port) => makers.get(port) ?? []),
      );
      outcome = ours === theirs ? "equal" : "different";
    } catch (error) {
      outcome = "different";
      console.error(error.message);
    }
  }
  if (outcome === "different") console.error(`DIFFERENT ${file}`);
  tally[outcome]++;
}
console.log(
  Object.entries(tally)
    .map(([outcome, count]) => `${count} ${outcome}`)
    .join(", "),
);
process.exitCode = Number(tally.different > 0);
