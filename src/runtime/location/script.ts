// Joins the words of a command, of which some can be blocks of several lines.

/** An escape, a quoted text, a comment, or any other character that is not a space. */
const TOKEN = /\\.|'[^']*'|"(?:[^"\\]|\\.)*"|(?<=^|\s)(#[^\n]*)|\S/gs;

/** The end of the line that opens a here-document which the block's last line closes. */
function endOfOpener(block: string): number | undefined {
  const lines = block.split("\n");
  const last = lines.findLastIndex((line) => !/^\s*(#|$)/.test(line));
  const closer = lines[last]?.replace(/^\t+/, "");
  const opens = (line: string): boolean =>
    [...line.matchAll(/<<-?\s*\\?['"]?([\w.-]+)/g)].some(([, delimiter]) => delimiter === closer);
  const index = lines.slice(0, last).findLastIndex(opens);
  return index < 0 ? undefined : lines.slice(0, index + 1).join("\n").length;
}

/** Cuts a block where further words belong: at the end of its last command, before any comment or here-document. */
function cut(block: string): [string, string] {
  if (!block.includes("\n")) return [block, ""];
  const last = [...block.slice(0, endOfOpener(block)).matchAll(TOKEN)].findLast(([, comment]) => !comment);
  const place = last ? last.index + last[0].length : 0;
  return [block.slice(0, place), block.slice(place)];
}

export interface ScriptWord {
  readonly text: string;
  /** False for the value of a datum, which is one quoted word whatever it holds. */
  readonly isText: boolean;
}

export function joinWords(words: readonly ScriptWord[]): string {
  let [head, tail] = ["", ""];
  for (const [index, { text, isText }] of words.entries()) {
    const [start, rest] = isText && index < words.length - 1 ? cut(text) : [text, ""];
    head += index > 0 ? ` ${start}` : start;
    tail += rest && !tail ? ` ${rest}` : rest;
  }
  return head + tail;
}
