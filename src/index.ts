// The library. Everything exported here is a promise to users, so it stays small.

import type { System } from "./calculus/syntax/terms.js";
import { type Exploration, type ExploreOptions, exploreOn } from "./statespace/enumeration/explore.js";
import { nodeThreads } from "./statespace/enumeration/threads.js";

export { type AuditFinding, type AuditOptions, type AuditReport, audit } from "./audit/audit.js";
export { arbitraryInstance, arbitrarySystem } from "./audit/generators.js";
export type { Doubt } from "./calculus/properties/doubts.js";
export { format } from "./calculus/syntax/format.js";
export { parse } from "./calculus/syntax/parse.js";
export { print } from "./calculus/syntax/print.js";
export type { Action, Item, Location, System, Trace } from "./calculus/syntax/terms.js";
export { type CleanOptions, clean } from "./compiler/clean.js";
export {
  type Compilation,
  type CompileOptions,
  compile,
  type RunOptions,
  type RunResult,
  run,
} from "./compiler/compile.js";
export type { DiffReport } from "./diff/compare.js";
export { auditCommand } from "./files/audit-command.js";
export { type DiffOptions, diff } from "./files/diff.js";
export { load, loadRunnable, loadWorkflow, type WorkflowOptions } from "./files/load.js";
export { loadMetadata } from "./files/metadata.js";
export { explorerPage, type PageOptions } from "./files/page.js";
export { type AutOptions, parseAut } from "./formats/aut.js";
export type { Metadata } from "./formats/swirl/metadata-schema.js";
export { type Language, type Translation, translate } from "./formats/workflow.js";
export { type Optimisation, optimise, type Rules, type Savings } from "./optimiser/optimise.js";
export type { Traffic } from "./optimiser/traffic.js";
export { countStates, type StateCount } from "./statespace/counting/count.js";
export type { Exploration, ExploreOptions } from "./statespace/enumeration/explore.js";
export { type Export, type ExportFormat, type ExportOptions, exportStates } from "./statespace/enumeration/export.js";
export type { Limit, LimitOptions, Progress } from "./support/budget.js";
export { type ErrorCode, type Position, SwirlError } from "./support/errors.js";
export type { CheckReport, PropertyVerdict, VerdictName } from "./verifier/agenda.js";
export {
  type EquivOptions,
  type EquivReport,
  equiv,
  type RefinesOptions,
  type RefinesReport,
  type RelationReport,
  refines,
} from "./verifier/compare.js";
export { type Certificate, certificate } from "./verifier/evidence/certificate.js";
export type { Counterexample, PathMove } from "./verifier/evidence/counterexample.js";
export { type ReplayOptions, replay } from "./verifier/evidence/replay.js";
export { type Log, replayLog } from "./verifier/evidence/replay-run.js";
export type { Replay } from "./verifier/evidence/walker.js";
export { equivGraphs, refinesGraphs } from "./verifier/graph-equiv.js";
export type { CheckOptions, Verdict } from "./verifier/verdict.js";
export { check, type VerifyOptions, type VerifyReport, verify } from "./verifier/verify.js";
export { version } from "./version.js";
export { type DrawOptions, draw, type PictureKind } from "./views/pictures/draw.js";
export { encode } from "./workflow/encode.js";
export type { Instance } from "./workflow/instance.js";

/** Visits every state, on worker threads if that takes more than a moment. */
export function explore(system: System, options: ExploreOptions = {}): Exploration {
  return exploreOn(system, options, nodeThreads);
}
