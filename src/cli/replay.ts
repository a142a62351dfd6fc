import { statSync } from "node:fs";
import { formsFor, inForm } from "../calculus/syntax/forms.js";
import type { System } from "../calculus/syntax/terms.js";
import { readSource } from "../files/read.js";
import type { AutOptions } from "../formats/aut.js";
import { readClaims } from "../formats/swirl/counterexamples.js";
import type { Counterexample, SystemId } from "../verifier/evidence/counterexample.js";
import { identify } from "../verifier/evidence/identity.js";
import { nameOfClaim, replayClaim } from "../verifier/evidence/replay-report.js";
import { isLog } from "../verifier/evidence/replay-run.js";
import { type Replay, titleOf } from "../verifier/evidence/walker.js";
import type { Lts } from "../verifier/explicit/bisimulation.js";
import { refuseTwoStandardInputs, workflowOptions } from "./input.js";
import { plain, printJson, printLines } from "./output.js";
import { exitCodeFor, interruptibly, type SearchFlags } from "./search.js";
import { readSide } from "./sides.js";

/** The other file of a comparison, if it is still where it was and unchanged. */
async function recordedCounterpart(
  system: System | Lts,
  { systems, rules, side }: Counterexample,
  options: AutOptions,
): Promise<System | Lts | undefined> {
  if (!systems || rules) return undefined;
  const isIn = (subject: System | Lts, { digest }: SystemId): boolean =>
    "locations" in subject
      ? formsFor(subject, false).some((form) => identify(inForm(subject, form)).digest === digest)
      : identify(subject).digest === digest;
  const other =
    [systems.left, systems.right].find((_, i, ids) => isIn(system, ids[1 - i])) ??
    systems[side === "left" ? "right" : "left"];
  if (!other.name || !statSync(other.name, { throwIfNoEntry: false })?.isFile()) return undefined;
  const counterpart = await readSide(other.name, options).catch(() => undefined);
  return counterpart && isIn(counterpart, other) ? counterpart : undefined;
}

export async function run(
  [input, trace]: string[],
  flags: SearchFlags & AutOptions & { against?: string },
): Promise<number> {
  refuseTwoStandardInputs(input, trace);
  const system = await readSide(input, flags, workflowOptions(flags));
  const given = flags.against === undefined ? undefined : await readSide(flags.against, flags);
  const results: (Replay & { property: string })[] = [];
  for (const claim of readClaims(readSource(trace))) {
    const { evidence } = claim;
    const against =
      given ?? (evidence && !isLog(evidence) ? await recordedCounterpart(system, evidence, flags) : undefined);
    const result = interruptibly(() => replayClaim(system, claim, { against, maxStates: flags.maxStates }));
    results.push({ property: nameOfClaim(claim), system: titleOf(system), ...result });
  }
  const verdicts = results.map(({ verdict }) => (verdict === "refuted" ? "fails" : verdict));
  if (flags.json) printJson({ confirmed: verdicts.every((verdict) => verdict === "confirmed"), results });
  else
    printLines(
      results.map(({ property, verdict, explanation, system: title }) =>
        plain(`${property}: ${verdict}: ${explanation} (on ${title})`),
      ),
    );
  return exitCodeFor(verdicts);
}
