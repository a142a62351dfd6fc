// Python's YAML readers let a `[...]`, a `{...}` or a quoted string go on in lines of any indentation. The standard does not.

const VALUE_START = /^(?:\s*- +)*\s*(?:(?:"[^"]*"|'[^']*'|[^\s"'[{#][^#]*?):\s+)?(?:[&!]\S+\s+)*(?=[[{"'|>])/;
const MAX_LINE = 10_000;

interface Scan {
  depth: number;
  quote: string | undefined;
}

function scanLine(line: string, from: number, scan: Scan): void {
  for (let i = from; i < line.length; i++) {
    const char = line[i];
    const startsToken = i === 0 || /[\s[{,:']/.test(line[i - 1]);
    if (scan.quote === '"' && char === "\\") i++;
    else if (scan.quote !== undefined) scan.quote = char === scan.quote ? undefined : scan.quote;
    else if ((char === '"' || char === "'") && startsToken) scan.quote = char;
    else if (char === "#" && startsToken) return;
    else if (char === "[" || char === "{") scan.depth++;
    else if (char === "]" || char === "}") scan.depth--;
  }
}

/** Indents such lines. Line numbers stay as they were. */
export function indentContinuations(text: string): string {
  const scan: Scan = { depth: 0, quote: undefined };
  let padding = "";
  let blockIndent = Number.POSITIVE_INFINITY;
  const lines = text.split(/\r\n?|\n/).map((line) => {
    const indent = line.search(/\S/);
    if (scan.depth > 0 || scan.quote) {
      scanLine(line, 0, scan);
      return padding + line;
    }
    if (indent < 0 || indent > blockIndent) return line;
    const start = VALUE_START.exec(line.slice(0, MAX_LINE))?.[0].length;
    const isBlock = start !== undefined && "|>".includes(line[start]);
    blockIndent = isBlock ? (/:\s/.test(line) ? line.search(/[^\s-]/) : indent) : Number.POSITIVE_INFINITY;
    if (start === undefined || isBlock) return line;
    // A value that starts a line belongs to a key that is indented no further than that.
    padding = " ".repeat(Math.min(start, 200) + 1);
    scan.depth = 0;
    scanLine(line, start, scan);
    return line;
  });
  // If something never closes, the first error was the true one.
  return scan.depth > 0 || scan.quote ? text : lines.join("\n");
}
