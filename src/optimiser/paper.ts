import { actionKey, forEachAction, isComposite, type System, type Trace } from "../syntax/terms.js";

/**
 * The numbers of the actions that the paper's function (section 4) drops: on each location, left to right, every
 * local send and recv and every action already seen. The inside of a `+` is neither dropped nor remembered.
 */
export function droppedByPaper(system: System): Set<number> {
  const dropped = new Set<number>();
  let number = 0;
  const scan = (trace: Trace, seen: Set<string>): void => {
    if (trace.kind === "choice") forEachAction(trace, () => number++);
    else if (isComposite(trace)) for (const part of trace.parts) scan(part, seen);
    else if (trace.kind !== "nil") {
      const isLocal = trace.kind !== "exec" && trace.from === trace.to;
      if (isLocal || seen.size === seen.add(actionKey(trace)).size) dropped.add(number);
      number++;
    }
  };
  for (const { trace } of system.locations) scan(trace, new Set());
  return dropped;
}
