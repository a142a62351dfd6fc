// Part of the build: runs the commonest commands, and saves the bytecode that V8 made for them.
import { writeFileSync } from "node:fs";
import { BYTECODE, buildOfNode, loadCommandLine } from "../dist/cached.js";

const dist = new URL("../dist/", import.meta.url);
const { main, script } = loadCommandLine(dist);
for (const command of [
  "verify specs/1000-genomes.yml",
  "verify specs/two-data.yml --rules paper",
  "check specs/example-2.swirl --property finally(finished)",
  "optimise specs/repeated-sends.swirl",
])
  await main(command.split(" "));
writeFileSync(new URL(BYTECODE, dist), Buffer.concat([buildOfNode(), script.createCachedData()]));
process.exitCode = 0;
