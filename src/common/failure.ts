// Why a run, or the writing of a file, has failed: as a record, as an error, and as text for a terminal.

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

export interface Failure {
  readonly location?: string;
  readonly step?: string;
  readonly message: string;
  /** The end of the error output. */
  readonly stderr?: string;
  /** The end of the failed step's standard output. */
  readonly stdout?: string;
  /** The failed step's folder on its location, with `stdout`, `stderr` and `work`. */
  readonly logs?: string;
  /** If the step was run more than once. */
  readonly tries?: number;
  /** Set if the step said that it would fail again. */
  readonly permanent?: boolean;
  /** If no step has failed, the initial datum that is not there. */
  readonly input?: string;
  /** Set when this only follows from a failure elsewhere. */
  readonly secondary?: boolean;
}

export class RunFailure extends Error {
  readonly details: Omit<Failure, "message">;

  constructor(message: string, details: Omit<Failure, "message"> = {}) {
    super(message);
    this.details = details;
  }
}

/** Ends the run, even if the step that met it could be tried again or left out. */
export class FatalFailure extends RunFailure {}

/** The outdir is at fault, and no step. */
export class OutdirFailure extends FatalFailure {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function failureOf(error: unknown): Failure {
  return { ...(error instanceof RunFailure && error.details), message: messageOf(error) };
}
