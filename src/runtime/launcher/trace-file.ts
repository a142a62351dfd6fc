// The log that `--trace` writes. It never replaces an input or a result of its run.
import { resolve } from "node:path";
import { atOnce } from "../../common/async.js";
import { isWithin, realPath, targetAt } from "../../common/disk/disk.js";
import { WrittenFiles } from "../../common/disk/ledger.js";
import { Originals } from "../../common/disk/originals.js";
import { Collision, Drafts, destinationOf, identitiesOf } from "../../common/disk/output-file.js";
import { originalsOf, readManifest } from "../manifest.js";
import type { RunReport } from "./options.js";

const TRACE_VERSION = 1;

function refuseIfAmong(path: string, results: readonly string[]): void {
  const place = destinationOf(path);
  if (results.map(realPath).some((result) => isWithin(result, place) || isWithin(place, result)))
    throw new Collision(`${path} is a result of this run`);
}

/** Call before the run. `read` are the identities of further files that the command has read. */
export function vetTrace(path: string, bundle: string, outdir = ".", read: ReadonlySet<string> = new Set()): void {
  const manifest = readManifest(bundle);
  const paths = originalsOf(bundle, manifest);
  const [place, existing] = [destinationOf(path), targetAt(path)];
  if (existing?.isFile()) {
    const [identity] = identitiesOf([path]);
    // An earlier trace may lie in a folder that is an input.
    const isInFolder =
      !new WrittenFiles().has(place, existing) && atOnce(new Originals(paths, bundle).include(place, existing));
    if (isInFolder || read.has(identity) || identitiesOf([...paths.inputs, ...paths.sources]).has(identity))
      throw new Collision(`${path} is an input of this run`);
  }
  refuseIfAmong(
    path,
    (manifest.results ?? []).map((name) => resolve(outdir, name)),
  );
}

export function writeTrace(report: RunReport, path: string, fields: object | undefined): void {
  const { succeeded, events, keptGoing, failedSteps = [], outputs } = report;
  refuseIfAmong(
    path,
    outputs.flatMap(({ path: result, remote }) => (remote ? [] : result)),
  );
  const failures = keptGoing ? failedSteps : [];
  const failed = failures.flatMap(({ step, actions }) =>
    step === undefined ? [] : { label: `exec(${step})`, actions },
  );
  const missing = failures.flatMap(({ input, location }) => (input === undefined ? [] : { datum: input, location }));
  const ending = { ...(failed.length > 0 && { failed }), ...(missing.length > 0 && { missing }) };
  const head = JSON.stringify({ version: TRACE_VERSION, kind: "run", succeeded, ...ending, ...fields }).slice(0, -1);
  const drafts = new Drafts({ inputs: new Set(), warn: () => {} });
  try {
    const chunks = [`${head},"path":[\n`, events.map((event) => JSON.stringify(event)).join(",\n"), "\n]}\n"];
    drafts.write({ path, chunks, isNamed: true });
    drafts.commit();
  } finally {
    drafts.discard();
  }
}
