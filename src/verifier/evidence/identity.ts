// What ties a stored counterexample to the systems that it is about.
import { print } from "../../syntax/print.js";
import { actionsOf, type Exec, type System, sameDataflow, sameDeclaration } from "../../syntax/terms.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { SystemId } from "./counterexample.js";

function edgesText({ firstEdge, target, label, labels }: Lts): string {
  return [firstEdge, target, label, labels.map(({ text }) => text)].join(";");
}

/** Catches a mix-up of files, not a forgery: whatever a counterexample claims is checked on the system itself. */
export function identify(system: System | Lts): SystemId {
  const text = "locations" in system ? print(system) : edgesText(system);
  const halves = [0x01000193, 0x9e3779b1].map((factor) => {
    let hash = 0x811c9dc5;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ (hash >>> 16) ^ text.charCodeAt(i), factor);
    return (hash >>> 0).toString(16).padStart(8, "0");
  });
  return { name: "locations" in system ? system.source?.name : system.name, digest: halves.join("") };
}

/** The steps that both systems have, with different dataflows or mappings. A barb is the whole exec, so they differ. */
export function redeclaredSteps(left: System, right: System, ignorePlacement = false): Set<string> {
  const areAlike = ignorePlacement ? sameDataflow : sameDeclaration;
  const execsOf = (system: System): Exec[] => actionsOf(system).filter((action) => action.kind === "exec");
  const declared = new Map(execsOf(left).map((exec) => [exec.step, exec]));
  const differing = execsOf(right).filter((exec) => !areAlike(declared.get(exec.step) ?? exec, exec));
  return new Set(differing.map((exec) => exec.step));
}
