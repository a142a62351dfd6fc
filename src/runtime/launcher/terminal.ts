// A run as seen from a terminal. Both run.sh and `swirl run` end up here.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../control.js";
import type { LaunchOptions, RunProgress, RunReport } from "./options.js";

const TRACE_VERSION = 1;

export interface TerminalOptions {
  /** Keeps standard output for one JSON value. */
  readonly json?: boolean;
  /** Says nothing about a run that succeeds. */
  readonly quiet?: boolean;
  readonly traceFile?: string;
  /** Further fields for the trace. */
  readonly traceFields?: object;
}

/** Names come from users' files, and must not be able to drive the terminal. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\t]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function bytesText(count: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return power === 0 ? `${count} B` : `${(count / 1000 ** power).toFixed(1)} ${"kMGTP"[power - 1]}B`;
}

function writeTrace({ succeeded, events }: RunReport, path: string, fields: object | undefined): void {
  const head = JSON.stringify({ version: TRACE_VERSION, kind: "run", succeeded, ...fields }).slice(0, -1);
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, `${head},"path":[\n${events.map((event) => JSON.stringify(event)).join(",\n")}\n]}\n`);
  renameSync(draft, path);
}

function summary({ failure, steps, resumed, transfers, bytes, outputs }: RunReport): string {
  if (failure) {
    const where = failure.location === undefined ? "" : `location ${failure.location}: `;
    const stderr = (failure.stderr ?? "")
      .trimEnd()
      .split("\n")
      .filter(Boolean)
      .map((line) => `  ${line}`);
    return [`run failed: ${where}${failure.message}`, ...stderr].map(plain).join("\n");
  }
  const kept =
    outputs
      .slice(0, 10)
      .map(({ path }) => `\n  ${plain(path)}`)
      .join("") + (outputs.length > 10 ? "\n  ..." : "");
  return `Steps run: ${steps}${resumed > 0 ? `, and ${resumed} resumed` : ""}. Transfers: ${transfers}, ${bytesText(bytes)}.${kept && ` Results:${kept}`}`;
}

/** Shows progress, relays output, stops on Ctrl-C and writes the trace. Returns the report and the exit code. */
export async function runInTerminal<Report extends RunReport>(
  start: (hooks: LaunchOptions) => Promise<Report>,
  { json, quiet, traceFile, traceFields }: TerminalOptions,
): Promise<{ report: Report; exitCode: number }> {
  const { stderr, stdout } = process;
  const controller = new AbortController();
  const clear = (): boolean => stderr.isTTY && stderr.write("\r\x1b[K");
  const onProgress = ({ steps, totalSteps, running, bytes }: RunProgress): void => {
    const line = `${steps}/${totalSteps} steps, ${bytesText(bytes)} moved${running.length > 0 ? `, running ${running.join(", ")}` : ""}`;
    if (stderr.isTTY) stderr.write(`\r\x1b[K${plain(line).slice(0, (stderr.columns || 80) - 1)}`);
  };
  const onOutput = (text: string, stream: string): void => {
    clear();
    (stream === "stdout" && !json ? stdout : stderr).write(text);
  };
  stdout.on("error", () => {});
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => controller.abort());
  const report = await start({ signal: controller.signal, trace: traceFile !== undefined, onOutput, onProgress });
  clear();
  if (!quiet || !report.succeeded) stderr.write(`${summary(report)}\n`);
  try {
    if (traceFile !== undefined) writeTrace(report, traceFile, traceFields);
  } catch (error) {
    stderr.write(`cannot write the trace: ${messageOf(error)}\n`);
    return { report, exitCode: 1 };
  }
  return { report, exitCode: report.succeeded ? 0 : controller.signal.aborted ? 130 : 1 };
}

export function withoutEvents({ events: _, ...report }: RunReport): Omit<RunReport, "events"> {
  return report;
}
