#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from the last commit, and uses it as a stranger would.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
(cd "$root" && npm pack --silent --pack-destination "$dir" >/dev/null)

for source in "$dir"/swirl-mc-*.tgz "git+file://$root"; do
  cd "$(mktemp -d -p "$dir")"
  echo '{ "type": "module", "private": true }' >package.json
  npm install --silent "$source"
  swirl=$PWD/node_modules/.bin/swirl specs=node_modules/swirl-mc/specs

  "$swirl" verify $specs/1000-genomes.yml >/dev/null
  "$swirl" compile $specs/pipeline/workflow.swirl $specs/pipeline/metadata.yml -o bundle >/dev/null
  bundle/run.sh --outdir results --workdir work 2>/dev/null
  "$swirl" run $specs/pipeline/workflow.swirl $specs/pipeline/metadata.yml --outdir again --workdir work --quiet
  diff -r results again
  "$swirl" view $specs/example-2.swirl -o page.html >/dev/null
  grep -q 'SWIRL explorer' page.html
  "$swirl" audit --class plain --bound 2 --runs 20 >/dev/null

  cat >threads.js <<'JS'
import assert from "node:assert";
import { availableParallelism } from "node:os";
import { encode, explore } from "swirl-mc";
import { genomes } from "./node_modules/swirl-mc/specs/genomes.js";
let threads = 1;
process.on("worker", (worker) => threads++ && worker.on("error", assert.fail));
assert.equal(explore(encode(genomes(4, 3, 2, 2, 2)), { threads: 1 }).states, "1620977");
// Long enough for a second thread to join in.
const [one, two] = [1, 2].map((threads) => explore(encode(genomes(10, 7, 3, 2, 2)), { threads, maxStates: 6e7 }));
assert.deepEqual([two, two.states], [one, "60000000"]);
setTimeout(() => assert.equal(threads, Math.min(2, availableParallelism())), 100);
JS
  node threads.js
  cat >typed.ts <<'TS'
import { check, equiv, load, type Verdict, verify } from "swirl-mc";
const system = load("x");
export const before: Verdict[] = [check(system).diamond, equiv(system, system, { engine: "explicit" }).bisimilar];
export const asked: string = check(system, { properties: ["finished"] }).properties[0].property;
export const related: Verdict = equiv(system, system, { relation: "trace" }).equivalent;
// @ts-expect-error: with `only`, a verdict may be missing
export const left: Verdict = check(system, { only: ["diamond"] }).confluent;
export const verdict: Verdict = verify(load("x"), { rules: "safe" }).bisimilar;
// @ts-expect-error: there are no such rules
verify(load("x"), { rules: "bold" });
TS
  "$root/node_modules/.bin/tsc" --noEmit --strict --module nodenext --target es2023 typed.ts
  echo "works when installed from ${source##*/}"
done

# The tarball holds bytecode from this Node, which other releases must pass over.
for release in 20.12.2 22.23.3; do
  cd "$(mktemp -d -p "$dir")"
  echo '{ "private": true }' >package.json
  # The package `node` would fetch this one from an install script.
  npm install --silent "node-linux-$(node -p process.arch)@$release" "$dir"/swirl-mc-*.tgz
  (
    PATH=$(echo "$PWD"/node_modules/node-linux-*/bin):$PATH
    swirl=node_modules/.bin/swirl specs=node_modules/swirl-mc/specs
    [[ $(node --version) == "v$release" ]]
    $swirl --version >/dev/null
    $swirl verify $specs/1000-genomes.yml >/dev/null
    $swirl run $specs/pipeline/workflow.swirl $specs/pipeline/metadata.yml --outdir results --workdir work --quiet
  )
  echo "works on Node $release"
done
