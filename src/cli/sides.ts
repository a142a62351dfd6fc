// The two sides of a comparison, each a system or a graph.

import type { System } from "../calculus/syntax/terms.js";
import type { WorkflowOptions } from "../files/load.js";
import { readSource } from "../files/read.js";
import { type AutOptions, parseAut } from "../formats/aut.js";
import { isAut } from "../formats/detect.js";
import { comparedForms } from "../verifier/compare.js";
import type { Lts } from "../verifier/explicit/bisimulation.js";
import type { Verdict } from "../verifier/verdict.js";
import { isPlainFile, readSystem, refuseTwoStandardInputs, systemOf } from "./input.js";
import { verdictLines } from "./report.js";

export async function readSide(path: string, options: AutOptions, workflow?: WorkflowOptions): Promise<System | Lts> {
  if (!isPlainFile(path)) return readSystem(path, workflow);
  const source = readSource(path);
  return isAut(source)
    ? { ...parseAut(source.text, source.name, options), name: source.name }
    : systemOf(source, workflow);
}

export async function readSides([a, b]: readonly string[], options: AutOptions): Promise<(System | Lts)[]> {
  refuseTwoStandardInputs(a, b);
  const sides = [await readSide(a, options), await readSide(b, options)];
  return sides.every((side) => "locations" in side) ? comparedForms(sides) : sides;
}

export function comparisonLines(name: string, verdict: Verdict, [left, right]: readonly (System | Lts)[]): string[] {
  const able = verdict.counterexample?.side === "right" ? right : left;
  return verdictLines(name, verdict, "locations" in able ? able : undefined);
}
