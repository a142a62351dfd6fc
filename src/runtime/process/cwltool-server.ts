// cwltool takes over a second to load, and a document takes longer than most jobs. So a location keeps it loaded, and
// hands it jobs. cwltool_server.py is the other end, and says what the two say to each other.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import { Queue } from "../async.js";
import { RunFailure } from "../control.js";
import { SERVER } from "./cwltool-server.generated.js";
import { stepEnvironment } from "./environment.js";
import { helperOnPath, type Launch, stoppable } from "./launch.js";
import { endGroupAndTell, startWatchdog, stopGroup, watchGroup } from "./watchdog.js";

export interface CwltoolCall {
  readonly flags: readonly string[];
  /** A URL. */
  readonly document: string;
  readonly operands: readonly string[];
  /** Where cwltool makes its own folders. */
  readonly scratch?: string;
  /** Equal for calls whose documents are the same but for lying in another `folder`, which is a URL. */
  readonly key: string;
  readonly folder: string;
}

/** "lost" is not the server's word, but says that it has ended. */
interface Answer {
  readonly kind: "group" | "done" | "spent" | "gone" | "lost";
  readonly number: number;
}

interface Worker {
  readonly id: number;
  readonly group: number;
  readonly answers: Queue<Answer>;
}

const LOST: Answer = { kind: "lost", number: 0 };

/** Only for a cwltool as pip and Debian install it, and with no options, since some of them change the schemas. */
function pythonOfCwltool(): string[] | undefined {
  const path = process.env.CWLTOOL_OPTIONS ? undefined : helperOnPath("cwltool");
  const text = path === undefined ? "" : readFileSync(path, "utf8");
  const python = /^#! *(\/\S+?(?:\/| +)python[\d.]*)\n/.exec(text)?.[1];
  return /^from cwltool\.main import run$/m.test(text) ? python?.split(/ +/) : undefined;
}

export class CwltoolServer {
  private readonly answers = new Map<number, Queue<Answer>>();
  private idle: Worker[] = [];
  private input: Writable | undefined;
  private count = 0;

  /** It starts to load at once. */
  constructor(cwlVersion: string) {
    const [python, ...options] = pythonOfCwltool() ?? [];
    if (python === undefined) return;
    startWatchdog();
    // cwltool takes the types File and Directory from v1.0, whatever the version.
    const child = spawn(python, [...options, "-c", SERVER, "v1.0", cwlVersion], {
      env: stepEnvironment(),
      detached: true,
      stdio: ["pipe", "pipe", "ignore"],
    });
    const leave = (): void => {
      this.input = undefined;
      for (const answers of this.answers.values()) answers.put(LOST);
      if (child.pid !== undefined) void endGroupAndTell(child.pid);
    };
    child.on("error", leave).on("exit", leave);
    if (child.pid !== undefined) watchGroup(child.pid);
    this.input = child.stdin.on("error", () => {});
    createInterface({ input: child.stdout }).on("line", (line) => this.hear(line));
  }

  /** Returns the exit status, or undefined if the caller must start cwltool in the plain way. */
  async run(call: CwltoolCall, { signal, ...launch }: Omit<Launch, "script">): Promise<number | undefined> {
    const worker = this.idle.pop() ?? (await this.newWorker(signal));
    if (!worker || !this.input) return undefined;
    this.input.write(`${worker.id} ${JSON.stringify({ ...call, ...launch })}\n`);
    const { kind, number } = await stoppable(worker.group, signal, worker.answers.take());
    if (kind === "done" && !signal.aborted) this.idle.push(worker);
    else {
      // A worker that is not stopped in good order may leave a container running.
      if (kind === "lost") await stopGroup(worker.group);
      this.answers.delete(worker.id);
      await endGroupAndTell(worker.group);
    }
    if (kind === "lost") throw new RunFailure("lost its parent process");
    return number;
  }

  private hear(line: string): void {
    const [, id, kind, number] = /^(\d+) (group|done|spent|gone) (\d+)$/.exec(line) ?? [];
    this.answers.get(Number(id))?.put({ kind, number: Number(number) } as Answer);
    if (kind !== "gone") return;
    for (const worker of this.idle) if (worker.id === Number(id)) void endGroupAndTell(worker.group);
    this.idle = this.idle.filter((worker) => worker.id !== Number(id));
  }

  private async newWorker(signal: AbortSignal): Promise<Worker | undefined> {
    if (!this.input) return undefined;
    const [id, answers] = [this.count++, new Queue<Answer>()];
    this.answers.set(id, answers);
    this.input.write(`${id}\n`);
    // The server may still be loading, and a run that stops must not wait for that.
    const giveUp = (): void => answers.put(LOST);
    signal.addEventListener("abort", giveUp);
    const { kind, number: group } = await answers.take();
    signal.removeEventListener("abort", giveUp);
    if (kind !== "group") return undefined;
    await new Promise<void>((watched) => watchGroup(group, watched));
    return { id, group, answers };
  }
}
