import { append } from "../../support/collections.js";
import { parseWithComments } from "./parse.js";
import { piecesOf, print } from "./print.js";
import { type Action, forEachAction, type Location } from "./terms.js";
import { wellFormed } from "./wellformed.js";

function endsLineOfCode(text: string, at: number): boolean {
  let before = at - 1;
  while (text[before] === " " || text[before] === "\t") before--;
  return before >= 0 && text[before] !== "\n" && text[before] !== "\r";
}

/** Lays SWIRL text out. A comment stays beside the action that it follows, or above the one that it precedes. */
export function format(text: string, name = "<input>"): string {
  const { system: parsed, comments } = parseWithComments(text, name);
  if (comments.size === 0) return print(parsed);
  // Comments hang on objects, so these must be the very ones that are printed.
  const system = wellFormed({ ...parsed });
  const anchors: (Action | Location)[] = [];
  for (const location of system.locations) {
    anchors.push(location);
    forEachAction(location.trace, (action) => anchors.push(action));
  }
  const above = new Map<Action | Location, string[]>();
  const beside = new Map<Action | Location, string>();
  const closing: string[] = [];
  let next = 0;
  let lastGap = -1;
  for (const [at, comment] of [...comments].sort(([a], [b]) => a - b)) {
    while (next < anchors.length && (anchors[next].at ?? 0) < at) next++;
    if (next !== lastGap && next > 0 && endsLineOfCode(system.source?.text ?? text, at)) {
      beside.set(anchors[next - 1], comment);
    } else if (next === anchors.length) closing.push(comment);
    else append(above, anchors[next], comment);
    lastGap = next;
  }
  return piecesOf(system, { above, beside, closing }).join("");
}
