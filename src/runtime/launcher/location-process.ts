// The launcher's handle on one location's process.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { deferred, Mailboxes } from "../async.js";
import {
  ATTACHED,
  IDLE,
  lineOf,
  messageOf,
  type Notice,
  type Order,
  onMessages,
  RunFailure,
  type Settings,
} from "../control.js";
import { targetAt } from "../data/disk.js";
import { piecesOf } from "../data/pieces.js";
import { type Address, type Deployment, FILES, RUNTIME_IMPORT } from "../plan.js";
import { after, type Timeouts } from "../timeouts.js";
import { MIN_NODE_VERSION, moduleUrl, OLD_NODE_STATUS, type Start } from "./start.js";

const MAX_ERROR_LENGTH = 4096;
/** For a location to end, beyond what its steps get. */
const ENDING_SECONDS = 2;
/** As shells, Docker and srun say it. */
const NO_SUCH_PROGRAM = /not found|No such file or directory/i;
const ANSWERS = ["validated", "listening", "salvaged"] as const;

type Answer = (typeof ANSWERS)[number];

export interface LocationProcessOptions {
  readonly bundle: string;
  readonly program: string;
  readonly deployment: Deployment;
  readonly start: Start;
  readonly timeouts: Timeouts;
  /** Set if it will run no step. */
  readonly isIdle?: boolean;
  readonly onNotice: (notice: Notice) => void;
}

export class LocationProcess {
  readonly name: string;
  readonly start: Start;
  readonly exited = deferred();
  readonly running: string[] = [];
  machine: string;
  /** Whether the paths that it reports may mean nothing here. */
  isElsewhere = false;
  /** Its last report, or undefined before the first. */
  status: Extract<Notice, { type: "status" }> | undefined;
  isOver = false;
  private readonly options: LocationProcessOptions;
  private readonly greeted = deferred();
  private readonly answers = new Mailboxes<Notice>();
  private child: ChildProcessWithoutNullStreams | undefined;
  /** The end of its error output and, until it has greeted, of its standard output. */
  private said = "";
  private hasGreeted = false;
  private isStopped = false;

  constructor(options: LocationProcessOptions) {
    this.name = options.deployment.name;
    this.start = options.start;
    this.machine = options.start.machine ?? hostname();
    this.options = options;
    this.launch().catch((error) => this.end(`could not be started: ${messageOf(error)}`));
  }

  async order(order: Order): Promise<void> {
    await this.greeted.promise;
    await new Promise((written) => this.child?.stdin.write(lineOf(order), written));
  }

  async ask<Type extends Answer>(order: Order, type: Type): Promise<Extract<Notice, { type: Type }>> {
    void this.order(order);
    return (await this.answers.at(type).take()) as Extract<Notice, { type: Type }>;
  }

  /** Returns where it listens. */
  async settle(settings: Settings): Promise<Address> {
    await this.greeted.promise;
    const cancel = this.failIfLate("did not start to listen");
    const { address, machine, sharesOutdir } = await this.ask({ type: "settings", settings }, "listening");
    cancel();
    const isKnown = settings.probe !== undefined || this.options.deployment.connection === "docker";
    this.isElsewhere = this.start.isRemote && !sharesOutdir && (isKnown || machine !== hostname());
    return address;
  }

  /** Sends a location on another machine the inputs that lie on this one. With `keepGoing`, it reports those that are missing. */
  async ship(keepGoing?: boolean): Promise<void> {
    for (const { datum, path, isOptional } of this.start.isRemote ? this.options.deployment.shipped : []) {
      const tree = { path: resolve(this.options.bundle, path), followsLinks: true };
      try {
        if ((isOptional || keepGoing) && !targetAt(tree.path)) continue;
        for (const part of piecesOf(tree)) {
          if (this.isOver) return;
          await this.order({ type: "input", datum, part });
        }
      } catch (error) {
        throw new RunFailure(`input ${datum}: ${messageOf(error)}`, { location: this.name });
      }
      await this.order({ type: "input-end", datum });
    }
  }

  /** A location ends when its standard input does. */
  stop(): void {
    const { child } = this;
    this.isStopped = true;
    child?.stdin.end();
    const patience = this.hasGreeted ? ENDING_SECONDS + (this.running.length > 0 ? this.options.timeouts.stop : 0) : 0;
    const cancel = after(patience, () => {
      // The group has whatever SSH started on the way, such as a proxy.
      try {
        if (child?.pid !== undefined) process.kill(-child.pid, "SIGKILL");
      } catch {
        // It has ended, and only its streams are still open.
      }
      for (const stream of [child?.stdout, child?.stderr]) stream?.destroy();
      this.end("was stopped", true);
    });
    void this.exited.promise.then(cancel);
  }

  private async launch(): Promise<void> {
    const { bundle, start, isIdle } = this.options;
    const leave = await start.gate?.enter();
    void Promise.race([this.greeted.promise, this.exited.promise]).then(leave);
    if (this.isStopped) return;
    const [command, ...args] = start.command(isIdle ? [ATTACHED, IDLE] : [ATTACHED]);
    // Detached, so that Ctrl-C reaches only the launcher, which then stops everything in good order.
    const child = spawn(command, args, { detached: true, env: start.environment });
    this.child = child;
    const remember = (chunk: Buffer): void => {
      this.said = (this.said + chunk).slice(-MAX_ERROR_LENGTH);
    };
    child.stdin.on("error", () => {});
    child.stderr.on("data", remember);
    child.on("error", (error) => this.end(`could not be started: ${error.message}`));
    child.on("close", (code, signal) => this.end(this.causeOfEnd(code, signal)));
    onMessages<Notice>(child.stdout, (notice) => this.hear(notice));
    // `docker exec` reports on standard output that a program is missing.
    child.stdout.on("data", (chunk) => this.hasGreeted || remember(chunk));
    void this.greeted.promise.then(this.failIfLate(`did not start on ${this.machine}`));
    if (!start.isRemote) return;
    const runtime = JSON.stringify(moduleUrl(readFileSync(join(bundle, FILES.runtime), "utf8")));
    const program = readFileSync(join(bundle, this.options.program), "utf8");
    child.stdin.write(`${moduleUrl(program.replace(RUNTIME_IMPORT, runtime))}\n`);
  }

  /** Returns the function that says that it was in time. */
  private failIfLate(what: string): () => void {
    const { start } = this.options.timeouts;
    const cancel = after(start, () => this.fail(`${what} within ${start} s (SWIRL_START_TIMEOUT gives it longer)`));
    void this.exited.promise.then(cancel);
    return cancel;
  }

  private causeOfEnd(code: number | null, signal: string | null): string {
    const { node = "node" } = this.options.deployment;
    const advice = `install Node ${MIN_NODE_VERSION} or later there, or give its path in the location's \`node\``;
    const isMissing = this.said
      .split("\n")
      .some((line) => line.includes(node.replace(/^~/, "")) && NO_SUCH_PROGRAM.test(line));
    if (!this.hasGreeted && code === OLD_NODE_STATUS) return `${node} on ${this.machine} is too old: ${advice}`;
    if (!this.hasGreeted && isMissing) return `there is no program ${node} on ${this.machine}: ${advice}`;
    return signal ? `was killed by ${signal}` : `ended early, with status ${code}`;
  }

  private hear(notice: Notice): void {
    if (notice.type === "hello") {
      this.hasGreeted = true;
      this.greeted.resolve();
    } else if (notice.type === "status") this.status = notice;
    else if (notice.type === "finished" || notice.type === "failed") this.isOver = true;
    else if (notice.type === "running") {
      if (notice.change > 0) this.running.push(notice.step);
      else this.running.splice(this.running.indexOf(notice.step), 1);
    } else if (ANSWERS.includes(notice.type as Answer)) this.answers.at(notice.type).put(notice);
    this.options.onNotice(notice);
  }

  private fail(how: string, isOurDoing = false): void {
    if (this.isOver) return;
    const during = this.running.length > 0 ? ` while running step ${this.running.join(", ")}` : "";
    const failure = {
      location: this.name,
      step: this.running[0],
      message: how + during,
      stderr: this.said,
      secondary: isOurDoing,
    };
    this.hear({ type: "failed", failure });
  }

  private end(how: string, isOurDoing = false): void {
    this.fail(how, isOurDoing);
    this.exited.resolve();
  }
}
