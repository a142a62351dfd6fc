// What the example optimisers share.
import { text } from "node:stream/consumers";

export const standardInput = () => text(process.stdin);

export function actionsIn(trace) {
  return trace.parts ? trace.parts.flatMap(actionsIn) : trace.kind === "nil" ? [] : [trace];
}

/** `kind` is "seq", "par" or "choice". */
export function joined(kind, given) {
  const parts = given.filter((part) => part.kind !== "nil");
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? { kind: "nil" });
}
