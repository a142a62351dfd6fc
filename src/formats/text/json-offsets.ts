// Finds the parts of a valid JSON text. Only the objects and arrays on the way to a part are taken apart.
import { getOrAdd } from "../../support/collections.js";
import type { Path } from "../../workflow/validate.js";

const [QUOTE, COMMA, COLON, BACKSLASH] = [...'",:\\'].map((char) => char.charCodeAt(0));
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [..."[]{}"].map((char) => char.charCodeAt(0));
const SPACE = 32;

/** The offset of the quote that closes the string which opens at `start`, or the end of the text. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let before = end - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end;
  }
  return text.length;
}

/** The number of keys, and where the nesting first goes past a depth, if it does. The text need not be valid. */
export function survey(text: string, maxDepth: number): { keys: number; tooDeepAt?: number } {
  let keys = 0;
  for (let i = 0, depth = 0; i < text.length; i++) {
    const char = text.charCodeAt(i);
    if (char === QUOTE) i = endOfString(text, i);
    else if (char === COLON) keys++;
    else if (char === CLOSE_LIST || char === CLOSE_OBJECT) depth--;
    else if ((char === OPEN_LIST || char === OPEN_OBJECT) && ++depth > maxDepth) return { keys, tooDeepAt: i };
  }
  return { keys };
}

/** The number of colons that follow a quote. Each key has one, and a string seldom does. */
export function mostKeys(text: string): number {
  let count = 0;
  for (let colon = text.indexOf(":"); colon >= 0; colon = text.indexOf(":", colon + 1)) {
    let before = colon - 1;
    while (text.charCodeAt(before) <= SPACE) before--;
    if (text.charCodeAt(before) === QUOTE) count++;
  }
  return count;
}

export class JsonOffsets {
  private readonly text: string;
  /** By the offset of an array or object, those of its items, or of its keys and values in turn. */
  private readonly members = new Map<number, number[]>();
  private readonly fields = new Map<number, Map<string, number>>();

  constructor(text: string) {
    this.text = text;
  }

  /** Where the value at a path starts. */
  of(path: Path): number | undefined {
    let offset: number | undefined = this.skipSpace(0);
    for (const key of path) {
      if (offset === undefined) break;
      const opening: number = this.text.charCodeAt(offset);
      if (typeof key === "number") offset = opening === OPEN_LIST ? this.membersAt(offset)[key] : undefined;
      else offset = opening === OPEN_OBJECT ? this.fieldsAt(offset).get(key) : undefined;
    }
    return offset;
  }

  private skipSpace(from: number): number {
    let offset = from;
    while (this.text.charCodeAt(offset) <= SPACE) offset++;
    return offset;
  }

  /** Of two fields with one name, the last is the one that is read. */
  private fieldsAt(start: number): Map<string, number> {
    return getOrAdd(this.fields, start, () => {
      const members = this.membersAt(start);
      const fields = new Map<string, number>();
      for (let i = 0; i < members.length; i += 2)
        fields.set(JSON.parse(this.text.slice(members[i], endOfString(this.text, members[i]) + 1)), members[i + 1]);
      return fields;
    });
  }

  private membersAt(start: number): number[] {
    return getOrAdd(this.members, start, () => {
      const { text } = this;
      const first = this.skipSpace(start + 1);
      const members = [first];
      for (let i = first, depth = 0; i < text.length; i++) {
        const char = text.charCodeAt(i);
        if (char === QUOTE) i = endOfString(text, i);
        else if (char === OPEN_LIST || char === OPEN_OBJECT) depth++;
        else if ((char === CLOSE_LIST || char === CLOSE_OBJECT) && --depth < 0) return i === first ? [] : members;
        else if (depth === 0 && (char === COMMA || char === COLON)) members.push(this.skipSpace(i + 1));
      }
      return members;
    });
  }
}
