// What people write in place of SWIRL, and how to mend it.

const WORD = "[\\p{L}\\p{N}\\p{M}_]";
const NAME_RULE = "a name has only letters, digits and _";

/** Advice for a syntax error between two stretches of text, if it is a known slip. */
export function adviceFor(before: string, after: string, expectsName: boolean): string | undefined {
  const head = new RegExp(`${WORD}+$`, "u").exec(before)?.[0];
  const tail = new RegExp(`^(?:(?:-(?!>)|[.:@]|/(?![/*]))${WORD}+)+`, "u").exec(after)?.[0];
  const word = new RegExp(`^${WORD}+`, "u").exec(after)?.[0] ?? "";
  const keyword = word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^receive$/, "recv");
  if (head && tail) return `${NAME_RULE}: write \`${(head + tail).replace(/[-.:@/]/g, "_")}\` for \`${head + tail}\``;
  if (["exec", "send", "recv"].includes(keyword) && keyword !== word)
    return `actions are written in plain lower case: write \`${keyword}\``;
  if (expectsName && /^\p{N}/u.test(word)) return `a name cannot start with a digit: write \`_${word}\``;
  if (expectsName && /^["'‘“]/.test(after)) return `names have no quotes, and ${NAME_RULE}`;
  if (after.startsWith("/*")) return "this comment is never closed: end it with `*/`";
  if (/^(=>|[-–−—]+\s*>|⇒)/.test(after) && !after.startsWith("->")) return "an arrow is written `->`";
  if (after.startsWith(";")) return "write `.` for a sequence, and `|` for parallel parts";
  if (after.startsWith("∅")) return "`∅` is the empty set: write `0` for the empty trace";
  return undefined;
}
