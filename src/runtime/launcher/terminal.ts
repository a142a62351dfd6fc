// A run as seen from a terminal. Both run.sh and `swirl run` end up here.
import { bytesOf } from "../../common/bytes.js";
import { causeOf, writeFully } from "../../common/disk/output-file.js";
import { failureLines, plain } from "../../common/failure.js";
import { onHangUp } from "../../common/hang-up.js";
import { bytesText } from "../../common/units.js";
import type { PlannedStep } from "../events.js";
import type { LaunchOptions, RunProgress, RunReport, ShownFailure } from "./options.js";
import { writeTrace } from "./trace-file.js";

const EXIT = { ok: 0, failed: 1, unwritable: 2, interrupted: 130 };
const MAX_LISTED_RESULTS = 10;
const MAX_LISTED_FAILURES = 10;

export interface TerminalOptions {
  /** Keeps standard output for one JSON value. */
  readonly json?: boolean;
  /** Says nothing about a run that succeeds. */
  readonly quiet?: boolean;
  readonly traceFile?: string;
  /** Further fields for the trace. */
  readonly traceFields?: object;
}

function planLines(planned: readonly PlannedStep[]): string[] {
  const running = planned.filter(({ runs }) => runs);
  return [
    ...running.map(({ name, location, reason }) => plain(`would run ${name} on ${location}: ${reason}`)),
    `Steps to run: ${running.length}. To skip: ${planned.length - running.length}.`,
  ];
}

function summary({ steps, resumed, transfers, bytes, unsent, outputs }: RunReport): string {
  const listed = outputs
    .slice(0, MAX_LISTED_RESULTS)
    .map(({ path, machine, remote }) => plain(remote ? `${machine}:${path}` : path));
  const kept = [...listed, ...(outputs.length > listed.length ? ["..."] : [])].map((line) => `\n  ${line}`).join("");
  const advice = outputs.some(({ remote }) => remote) ? "\n--fetch brings results from other machines here." : "";
  return `Steps run: ${steps}${resumed > 0 ? `, and ${resumed} resumed` : ""}. Transfers: ${transfers}, ${bytesText(bytes)}${unsent ? `, and ${unsent} not needed` : ""}.${kept && ` Results:${kept}`}${advice}`;
}

function failureText(report: RunReport, failure: ShownFailure): string {
  const { failedSteps = [], keptGoing } = report;
  const failures = keptGoing ? failedSteps : [...failedSteps, failure];
  const lines = failures
    .slice(-MAX_LISTED_FAILURES)
    .map((failed) => `run failed: ${failureLines(failed).join("\n")}\n`);
  return lines.join("") + (keptGoing ? `Steps failed: ${failedSteps.length}. ${summary(report)}\n` : "");
}

/** Shows progress, relays output, stops on Ctrl-C and writes the trace. Returns the report and the exit code. */
export async function runInTerminal<Report extends RunReport & { readonly compiled?: boolean }>(
  start: (hooks: LaunchOptions) => Promise<Report>,
  { json, quiet, traceFile, traceFields }: TerminalOptions,
): Promise<{ report: Report; exitCode: number }> {
  const { stderr, stdout } = process;
  const controller = new AbortController();
  const unwritten = new Set<string>();
  const tryWriting = (what: string, write: () => void): void => {
    try {
      write();
    } catch (error) {
      unwritten.add(`error[unwritable]: cannot write ${what}: ${causeOf(error)}\n`);
    }
  };
  const clear = (): boolean => stderr.isTTY && stderr.write("\r\x1b[K");
  const onProgress = ({ steps, totalSteps, running, bytes }: RunProgress): void => {
    const line = `${steps}/${totalSteps} steps, ${bytesText(bytes)} moved${running.length > 0 ? `, running ${running.join(", ")}` : ""}`;
    if (stderr.isTTY) stderr.write(`\r\x1b[K${plain(line).slice(0, (stderr.columns || 80) - 1)}`);
  };
  const onOutput = (text: string, stream: string): void => {
    clear();
    if (stream === "stdout" && !json) tryWriting("standard output", () => writeFully(stdout.fd, bytesOf(text)));
    else stderr.write(bytesOf(text));
  };
  stderr.on("error", () => {});
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => controller.abort());
  onHangUp(() => controller.abort());
  const onNote = (note: string): void => (quiet ? undefined : onOutput(`${plain(note)}\n`, "stderr"));
  const report = await start({
    signal: controller.signal,
    trace: traceFile !== undefined,
    onOutput,
    onProgress,
    onNote,
  });
  clear();
  // The caller says why a system was refused, and the trace of an earlier run stays.
  if (report.compiled === false) return { report, exitCode: EXIT.failed };
  if (report.failure) stderr.write(failureText(report, report.failure));
  else if (report.planned) onOutput(`${planLines(report.planned).join("\n")}\n`, "stdout");
  else if (!quiet) stderr.write(`${summary(report)}\n`);
  if (traceFile !== undefined && !report.planned)
    tryWriting(plain(traceFile), () => writeTrace(report, traceFile, traceFields));
  for (const message of unwritten) stderr.write(message);
  if (report.succeeded) return { report, exitCode: unwritten.size > 0 ? EXIT.unwritable : EXIT.ok };
  return { report, exitCode: controller.signal.aborted ? EXIT.interrupted : EXIT.failed };
}

export function withoutEvents({ events: _, ...report }: RunReport): Omit<RunReport, "events"> {
  return report;
}
