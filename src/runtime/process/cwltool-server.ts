// cwltool takes over a second to load, and a document takes longer than most jobs. So a location keeps it loaded, and
// hands it jobs. cwltool_server.py is the other end, and says what the two say to each other.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import { Queue } from "../../common/async.js";
import { RunFailure } from "../../common/failure.js";
import { SERVER } from "./cwltool-server.generated.js";
import { stepEnvironment } from "./environment.js";
import { helperOnPath, type Launch, stoppable } from "./launch.js";
import { endGroupAndTell, startWatchdog, stopGroup, watchGroup } from "./watchdog.js";

export interface CwltoolCall {
  readonly flags: readonly string[];
  /** A URL. */
  readonly document: string;
  readonly operands: readonly string[];
  /** Where cwltool makes the folders in which tools run, and their temporary ones. */
  readonly scratch?: string;
  readonly temporary?: string;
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

/** The Python of a cwltool as pip, pipx, uv and Debian install it. Where its path has spaces, `sh` starts it. */
export function pythonOf(script: string): string[] | undefined {
  if (!/^from cwltool\.main import run$/m.test(script)) return undefined;
  const direct = /^#! *(\/\S+?(?:\/| +)python[\d.]*(?: +-[A-Za-z]+)*) *\r?\n/.exec(script)?.[1];
  const [, quoted, bare, options = ""] =
    /^#!\/bin\/sh\n'''exec' (?:["']([^"'$`\\]+)["']|(\/\S+))((?: -[A-Za-z]+)*) "\$0" "\$@"\n/.exec(script) ?? [];
  return (
    direct?.split(/ +/) ?? ((quoted ?? bare) ? [quoted ?? bare, ...options.split(" ").filter(Boolean)] : undefined)
  );
}

export class CwltoolServer {
  /** Why it does not work, if it does not. */
  readonly obstacle: string;
  private readonly answers = new Map<number, Queue<Answer>>();
  private idle: Worker[] = [];
  private input: Writable | undefined;
  private count = 0;

  /** It starts to load at once. */
  constructor(cwlVersion: string) {
    const path = helperOnPath("cwltool");
    const [python, ...options] = (path && pythonOf(readFileSync(path, "utf8"))) || [];
    // Some options change the schemas.
    const hasOptions = Boolean(process.env.CWLTOOL_OPTIONS);
    const isKnown = python !== undefined;
    this.obstacle = hasOptions
      ? "CWLTOOL_OPTIONS is set"
      : isKnown
        ? "it could not be kept loaded"
        : "it is not a plain Python program on Linux";
    if (hasOptions || !isKnown) return;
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
    const { kind, number } = await stoppable(worker.group, { signal, ...launch }, worker.answers.take());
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
