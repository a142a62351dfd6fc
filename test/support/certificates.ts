import { certificate, check, equiv } from "../../src/index.js";
import { referenceGraph, sameData } from "./oracle.js";

export const certificateOf = (left, right) => certificate(left, right).chunks?.join("");

/** Whether all that a certificate claims is true, by the explicit engine and the reference semantics. */
export function isVerified(left, right) {
  const options = { engine: "explicit" };
  const verdicts = [left, right]
    .map((system) => check(system, options))
    .flatMap((own) => [own.deadlockFree, own.diamond]);
  return (
    [...verdicts, equiv(left, right, options).bisimilar].every(({ verdict }) => verdict === "holds") &&
    sameData(referenceGraph(left), referenceGraph(right))
  );
}
