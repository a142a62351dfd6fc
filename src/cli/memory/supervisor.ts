// Runs the command again in a child that has the machine's memory, and turns a crash for lack of it into a limit.

import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { fstatSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import type { Readable, Writable } from "node:stream";
import { isatty } from "node:tty";
import { append } from "../../common/disk/gate.js";
import { writeFully } from "../../common/disk/output-file.js";
import { onHangUp } from "../../common/hang-up.js";
import { inputsSoFar } from "../../files/read.js";
import { digitsOf } from "../../support/words.js";
import { clearStatus, EXIT, reportError, warningCount } from "../output.js";
import { HANDOVER_VARIABLE, type Handover, NEWS_MARK, type News, PRINTING } from "./handover.js";
import { chosenHeap, MIB, machineMemory } from "./machine.js";

/** Of the machine's memory. The rest is for tables, which are outside the heap. */
const HEAP_SHARE = 0.75;
/** The child is stopped here, before the kernel has to choose a victim. */
const RESIDENT_SHARE = 0.95;
const WATCH_MILLISECONDS = 50;
/** A terminal sends Ctrl-C to both processes, and a second one would cut short the child's last words. */
const FORWARD_MILLISECONDS = 200;
const KILL_MILLISECONDS = 700;
/** What reading JSON and verifying it usually takes, for each byte. */
const USUAL = { heap: 6, resident: 12 };

/** Large pages make tables of gigabytes quicker to fill and to search. They would waste memory on smaller ones. */
const HUGE_PAGES = { GLIBC_TUNABLES: "glibc.malloc.hugetlb=1" };
const HUGE_INPUT = 64 * MIB;

const CRASH_REPORT = /^(<--- Last few GCs|FATAL ERROR: |# ?Fatal |#$|terminate called )/;
const LACK_OF_MEMORY = /out of memory|OOM|allocation failed|invalid (array |table )?(length|size)|bad_alloc/i;

/** The child's standard error, less its news and V8's report of a crash. */
class Relay {
  news: Required<News> = { phase: "working", inputBytes: 0 };
  crashReport = "";
  private rest = "";

  constructor(stream: Readable) {
    stream.setEncoding("latin1").on("data", (chunk: string) => {
      const lines = (this.rest + chunk).split("\n");
      this.rest = lines.pop() as string;
      for (const line of lines) this.take(`${line}\n`);
    });
    stream.on("end", () => this.take(this.rest));
  }

  private take(line: string): void {
    if (this.crashReport || CRASH_REPORT.test(line.trimEnd())) this.crashReport += line;
    else if (line.startsWith(`${NEWS_MARK}{`))
      this.news = { ...this.news, ...JSON.parse(Buffer.from(line.slice(1), "latin1").toString()) };
    else if (line.trim()) writeFully(2, Buffer.from(line, "latin1"));
  }
}

/** These have steps to stop, or a prompt to return to. */
function isLongLived([command]: readonly string[]): boolean {
  return command === "run" || command === "step";
}

/** Descriptors that the command line names, as `<(command)` does. */
function namedDescriptors(args: readonly string[]): number[] {
  return args.flatMap((arg) => {
    const descriptor = Number(/\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(arg)?.[1]);
    try {
      return descriptor > 2 && fstatSync(descriptor) ? descriptor : [];
    } catch {
      return [];
    }
  });
}

function startChild(args: readonly string[]): ChildProcess {
  const stdio: Exclude<StdioOptions, string> = [0, 1, "pipe"];
  for (const descriptor of namedDescriptors(args)) stdio[descriptor] = descriptor;
  const { piped } = inputsSoFar;
  const handover: Handover = {
    parent: process.pid,
    errors: stdio.push(2) - 1,
    columns: isatty(2) ? process.stderr.columns : undefined,
    inputs: Object.fromEntries([...piped.keys()].map((path) => [path, stdio.push("pipe") - 1])),
    warnings: warningCount(),
  };
  const isHuge = inputsSoFar.bytes > HUGE_INPUT && !isLongLived(args);
  // A nursery that is large from the start saves collections, but counts three times over towards the peak.
  const nursery = ["min", "max"].map((bound) => `--${bound}-semi-space-size=${isHuge ? 32 : 8}`);
  const heap = chosenHeap() ? [] : [`--max-old-space-size=${Math.floor((HEAP_SHARE * machineMemory()) / MIB)}`];
  const child = spawn(
    process.execPath,
    ["--expose-gc", ...nursery, ...process.execArgv, ...heap, process.argv[1], ...args],
    {
      stdio: Array.from(stdio, (stream) => stream ?? "ignore"),
      env: { ...(isHuge && HUGE_PAGES), ...process.env, [HANDOVER_VARIABLE]: JSON.stringify(handover) },
    },
  );
  for (const [path, bytes] of piped) (child.stdio[handover.inputs[path]] as Writable).on("error", () => {}).end(bytes);
  piped.clear();
  return child;
}

/** Only Linux says how large another process is. */
function watchMemory(child: ChildProcess): NodeJS.Timeout | undefined {
  try {
    append(`/proc/${child.pid}/oom_score_adj`, "1000");
  } catch {
    if (process.platform !== "linux") return undefined;
  }
  const limit = RESIDENT_SHARE * machineMemory();
  const anonymous = (pid: number | undefined): number =>
    1024 * Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  return setInterval(() => {
    try {
      if (anonymous(child.pid) + anonymous(process.pid) > limit) child.kill("SIGKILL");
    } catch {
      // It has just ended.
    }
  }, WATCH_MILLISECONDS);
}

function shortage({ phase, inputBytes }: Required<News>, wasKilled: boolean): string {
  const size = (bytes: number): string => `${digitsOf(Math.ceil(bytes / MIB))} MiB`;
  const heap = wasKilled ? undefined : chosenHeap();
  const limit = heap ?? machineMemory();
  const usual = inputBytes * (heap ? USUAL.heap : USUAL.resident);
  const need = usual > limit ? `about ${size(usual)}, which is more` : "more";
  const place = process.constrainedMemory() === limit ? "container" : "machine";
  const opening = `${wasKilled ? "was killed, it seems for lack of memory," : "ran out of memory"} while ${phase}: it needs ${need} than the ${size(limit)}`;
  return heap
    ? `${opening} of heap that Node was given. Raise --max-old-space-size, in NODE_OPTIONS or after node, or leave it out to use the machine's memory`
    : `${opening} of this ${place}, less what other programs use. Give it more memory, or stop a search sooner with --max-memory`;
}

/** Returns the exit code. */
export async function runWithRoom(args: readonly string[]): Promise<number> {
  const child = startChild(args);
  const relay = new Relay(child.stderr as Readable);
  const watch = watchMemory(child);
  let isInterrupted = false;
  process.on("SIGINT", () => {
    isInterrupted = true;
    setTimeout(() => child.kill("SIGINT"), FORWARD_MILLISECONDS).unref();
    if (!isLongLived(args)) setTimeout(() => child.kill("SIGKILL"), KILL_MILLISECONDS).unref();
  });
  process.on("SIGTERM", () => child.kill());
  onHangUp(() => child.kill());
  const [code, signal] = (await once(child, "close")) as [number | null, NodeJS.Signals];
  clearInterval(watch);
  if (code !== null && !relay.crashReport) return code;
  clearStatus();
  const isQuiet = relay.news.phase === PRINTING;
  if (isInterrupted || signal === "SIGINT") {
    reportError({ code: "limit", message: "interrupted" }, isQuiet);
    return EXIT.interrupted;
  }
  if (signal === "SIGKILL" || LACK_OF_MEMORY.test(relay.crashReport)) {
    reportError({ code: "limit", message: `swirl ${shortage(relay.news, signal === "SIGKILL")}` }, isQuiet);
    return EXIT.unknown;
  }
  writeFully(2, Buffer.from(relay.crashReport, "latin1"));
  return code ?? 128 + constants.signals[signal];
}
