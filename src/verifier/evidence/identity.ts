// What ties a stored counterexample to the systems that it is about.

import { printInPieces } from "../../calculus/syntax/print.js";
import { execAt, firstExecs } from "../../calculus/syntax/table.js";
import { tableOf } from "../../calculus/syntax/tabled.js";
import { type System, sameDataflow, sameDeclaration } from "../../calculus/syntax/terms.js";
import { hashesOf } from "../../support/fingerprint.js";
import { NONE } from "../../support/rows.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { SystemId } from "./counterexample.js";

function edgesText({ firstEdge, target, label, labels }: Lts): string {
  return [firstEdge, target, label, labels.map(({ text }) => text)].join(";");
}

function digestOf(write: (take: (piece: string) => void) => void): string {
  return hashesOf(write)
    .map((hash) => hash.toString(16).padStart(8, "0"))
    .join("");
}

/** Catches a mix-up of files, not a forgery: whatever a counterexample claims is checked on the system itself. */
export function identify(system: System | Lts): SystemId {
  return "locations" in system
    ? { name: system.source?.name, digest: digestOf((take) => printInPieces(system, take)) }
    : { name: system.name, digest: digestOf((take) => take(edgesText(system))) };
}

/** The steps that both systems have, with different dataflows or mappings. A barb is the whole exec, so they differ. */
export function redeclaredSteps(left: System, right: System, ignorePlacement = false): Set<string> {
  const areAlike = ignorePlacement ? sameDataflow : sameDeclaration;
  const [ours, theirs] = [tableOf(left), tableOf(right)];
  const declared = firstExecs(ours);
  const differing = new Set<string>();
  // A part of a system can have the names of steps that are not in it.
  for (const node of firstExecs(theirs).filter((first) => first !== NONE)) {
    const exec = execAt(theirs, node);
    const step = ours.symbols.names.steps.find(exec.step);
    if (step !== NONE && declared[step] !== NONE && !areAlike(execAt(ours, declared[step]), exec))
      differing.add(exec.step);
  }
  return differing;
}
