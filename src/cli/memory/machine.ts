// How much memory there is.
import { machineMemory } from "../../common/capacity.js";

export { machineMemory };

export const MIB = 2 ** 20;

/** The limit on the heap that the user has given Node, if any. The last one wins. */
export function chosenHeap(): number | undefined {
  const options = [process.env.NODE_OPTIONS ?? "", ...process.execArgv].join(" ");
  const mebibytes = Number([...options.matchAll(/--max[-_](?:old[-_]space|heap)[-_]size[= ]"?(\d+)/g)].at(-1)?.[1]);
  return mebibytes > 0 ? mebibytes * MIB : undefined;
}

/** What this process's heap can surely grow to. Asking V8 would add to every start. */
export function ownHeap(): number {
  return chosenHeap() ?? Math.min(2048 * MIB, machineMemory() / 4);
}
