// Reasons to think that a property does not ask what its author meant, as far as its text shows them.
import { type Passage, PREFIXES, partsOf, textOf, type Written } from "./syntax.js";

export interface Doubt {
  readonly kind: "ambiguous" | "initial" | "vacuous" | "model";
  readonly message: string;
}

const MAX_QUOTED = 300;

export function abridged(text: string): string {
  return text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED / 2)} ... ${text.slice(-MAX_QUOTED / 2)}` : text;
}

function isTemporal({ kind }: Written): boolean {
  return kind === "until" || kind === "before" || PREFIXES.some((prefix) => prefix === kind);
}

function startsTemporally(written: Written): boolean {
  return written.kind === "not" ? startsTemporally(written.part) : isTemporal(written);
}

/** `scope` is what the nearest parentheses hold, and `reach` is what the nearest temporal word inside them governs. */
function ambiguityIn(written: Written, passage: Passage, scope: Written, reach?: Written): Doubt | undefined {
  if (reach && "parts" in written) {
    const index = written.parts.findIndex((part, at) => at > 0 && startsTemporally(part));
    if (index > 0) {
      const text = (start: number, end: number): string => abridged(textOf(passage, { start, end }));
      const read = `${text(scope.start, reach.start)} (${text(reach.start, reach.end)})`;
      const meant = `(${text(scope.start, written.parts[index - 1].end)}) ${written.kind} (${text(written.parts[index].start, scope.end)})`;
      return {
        kind: "ambiguous",
        message: `this is read as ${read}, and not as ${meant}; write the one that you mean`,
      };
    }
  }
  for (const part of partsOf(written)) {
    const isGoverned = isTemporal(written) && !("left" in written && part === written.left);
    const found =
      written.kind === "group"
        ? ambiguityIn(part, passage, part)
        : ambiguityIn(part, passage, scope, isGoverned ? part : reach);
    if (found) return found;
  }
  return undefined;
}

function firstInitialAtom(written: Written): Written | undefined {
  if (isTemporal(written)) return undefined;
  const parts = partsOf(written);
  return parts.length === 0 ? written : parts.map(firstInitialAtom).find(Boolean);
}

export function doubtsAbout(written: Written, passage: Passage): Doubt[] {
  const atom = firstInitialAtom(written);
  const initial: Doubt | undefined = atom && {
    kind: "initial",
    message: `${abridged(textOf(passage, atom))} stands under no temporal word, so only the first state decides it; put always, never or eventually before it`,
  };
  return [ambiguityIn(written, passage, written), initial].filter((doubt) => doubt !== undefined);
}

/** What must come true for a property to say anything. A `before` stands for the running of its later steps. */
export function triggersIn(written: Written, isWanted = true, isForbidden = false): Written[] {
  const within = (part: Written, wanted = isWanted, forbidden = isForbidden): Written[] =>
    triggersIn(part, wanted, forbidden);
  switch (written.kind) {
    case "before":
      return isWanted ? [written] : [];
    case "implies":
      return [...(isWanted ? [written.left] : []), ...within(written.right)];
    case "and":
      return isForbidden && !isWanted ? [...written.parts] : written.parts.flatMap((part) => within(part));
    case "not":
      return within(written.part, !isWanted);
    case "never":
      return within(written.part, !isWanted, isWanted);
    case "always":
      return within(written.part, isWanted, isWanted);
    default:
      return partsOf(written).flatMap((part) => within(part));
  }
}
