// The verdicts that differ between two versions.
import type { Doubt } from "../calculus/properties/doubts.js";
import { Resolver } from "../calculus/properties/resolve.js";
import type { Passage } from "../calculus/properties/syntax.js";
import { SwirlError } from "../support/errors.js";
import type { PropertyVerdict } from "../verifier/agenda.js";
import type { CheckOptions, Verdict } from "../verifier/verdict.js";
import { checkPassages } from "../verifier/verify.js";
import type { Both } from "./steps.js";
import type { Version } from "./version.js";

/** A property is "invalid" in a version that lacks one of its names. */
export type Outcome = Verdict["verdict"] | "invalid";

export interface VerdictChange {
  /** The name that its rule has, if any. */
  readonly name?: string;
  readonly property: string;
  readonly from: Outcome;
  readonly to: Outcome;
}

function errorsIn({ system }: Version, passages: readonly Passage[]): (SwirlError | undefined)[] {
  const resolver = passages.length > 0 ? new Resolver(system) : undefined;
  return passages.map((passage) => {
    try {
      return void resolver?.resolve(passage);
    } catch (error) {
      if (error instanceof SwirlError && (error.code === "unknown-name" || error.code === "hidden-name")) return error;
      throw error;
    }
  });
}

/** Deadlock freedom comes first, and is always compared. `finishes` says of each version that it is known to hold. */
export function verdictChanges(
  versions: Both<Version>,
  finishes: readonly boolean[],
  passages: readonly Passage[],
  options: CheckOptions,
): { changes: VerdictChange[]; doubts: Doubt[] } {
  const errors = versions.map((version) => errorsIn(version, passages));
  const mistake = errors[1].find((error, index) => error && errors[0][index]);
  if (mistake) throw mistake;
  const [old, now] = versions.map(({ system }, side): (PropertyVerdict | undefined)[] => {
    const properties = passages.filter((_, index) => !errors[side][index]);
    const only = finishes[side] ? undefined : (["deadlock-free"] as const);
    const report = only || properties.length > 0 ? checkPassages(system, { ...options, only, properties }) : {};
    const answers = [...(report.properties ?? [])];
    const { verdict = "holds", method = "" } = report.deadlockFree ?? {};
    return [
      { property: "deadlock-free", verdict, method },
      ...errors[side].map((error) => (error ? undefined : answers.shift())),
    ];
  });
  const rows = now.map((after, index) => {
    const { name, property } = (after ?? old[index]) as PropertyVerdict;
    const [from, to] = [old[index], after].map((found): Outcome => found?.verdict ?? "invalid");
    return { change: { ...(name && { name }), property, from, to }, doubts: after?.doubts ?? [] };
  });
  const doubts = rows.flatMap(({ change: { name, property, from, to }, doubts: raised }): Doubt[] => [
    ...raised.map(({ kind, message }) => ({ kind, message: `about ${name ?? property}: ${message}` })),
    ...(from === "unknown" && to === "unknown"
      ? [{ kind: "model", message: `${name ?? property} is unknown in both versions` } as const]
      : []),
  ]);
  return { changes: rows.map(({ change }) => change).filter(({ from, to }) => from !== to), doubts };
}
