// A failure as text for a terminal.
import type { Failure } from "./events.js";

/** Names come from users' files, and must not be able to drive the terminal. */
export function plain(text: string): string {
  return text.replace(
    /[^\P{Cc}\t]|[\udc80-\udcff]/gu,
    (char) => `\\x${(char.charCodeAt(0) & 0xff).toString(16).padStart(2, "0")}`,
  );
}

export function warningLine(warning: string): string {
  return `warning: ${plain(warning)}\n`;
}

export function failureLines({ location, message, stdout, stderr, logs }: Failure): string[] {
  const quoted = (text = ""): string[] => text.split(/\r*\n|\r+$/).flatMap((line) => (line.trim() ? `  ${line}` : []));
  return [
    `${location === undefined ? "" : `location ${location}: `}${message}`,
    ...quoted(stderr),
    ...(stdout?.trim() ? ["Its standard output:", ...quoted(stdout)] : []),
    ...(logs === undefined ? [] : [`Its logs and files are in ${logs}`]),
  ].map(plain);
}
