// The launcher's handle on one location's process.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { deferred } from "../async.js";
import { lineOf, messageOf, type Notice, type Order, onMessages, RunFailure, type Settings } from "../control.js";
import { targetAt } from "../data/disk.js";
import { readTree } from "../data/tree.js";
import type { Failure } from "../events.js";
import { type Address, type Deployment, FILES, RUNTIME_IMPORT } from "../plan.js";
import { locationEnvironment } from "../process/environment.js";
import { moduleUrl, startCommand } from "./starters.js";

const MAX_ERROR_LENGTH = 4096;
const GRACE_MILLISECONDS = 2000;

export interface LocationProcessOptions {
  readonly bundle: string;
  readonly program: string;
  readonly deployment: Deployment;
  readonly settings: Settings;
  readonly slurmNode?: string;
  readonly onNotice: (notice: Notice) => void;
}

export class LocationProcess {
  readonly name: string;
  readonly listening = deferred<Address>();
  readonly exited = deferred();
  readonly running: string[] = [];
  /** Its last report, or undefined before the first. */
  status: Extract<Notice, { type: "status" }> | undefined;
  isOver = false;
  private readonly options: LocationProcessOptions;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly isRemote: boolean;
  private stderr = "";
  private isStopped = false;

  constructor(options: LocationProcessOptions) {
    const { bundle, deployment, slurmNode } = options;
    const program = join(bundle, options.program);
    const [command, ...args] = startCommand(deployment, program, slurmNode);
    this.name = deployment.name;
    this.options = options;
    this.isRemote = command !== process.execPath;
    // Detached, so that Ctrl-C reaches only the launcher, which then stops everything in good order.
    this.child = spawn(command, args, { detached: true, env: this.isRemote ? process.env : locationEnvironment() });
    this.child.stdin.on("error", () => {});
    this.child.stderr.on("data", (chunk) => {
      this.stderr = (this.stderr + chunk).slice(-MAX_ERROR_LENGTH);
    });
    this.child.on("error", (error) => this.end(`could not be started: ${error.message}`));
    this.child.on("close", (code, signal) =>
      this.end(signal ? `was killed by ${signal}` : `ended early, with status ${code}`),
    );
    onMessages<Notice>(this.child.stdout, (notice) => this.hear(notice));
    if (!this.isRemote) return;
    const runtime = JSON.stringify(moduleUrl(readFileSync(join(bundle, FILES.runtime), "utf8")));
    this.child.stdin.write(`${moduleUrl(readFileSync(program, "utf8").replace(RUNTIME_IMPORT, runtime))}\n`);
  }

  order(order: Order): Promise<void> {
    return new Promise((written) => this.child.stdin.write(lineOf(order), () => written()));
  }

  /** Sends a location on another machine the inputs that lie on this one. */
  async ship(): Promise<void> {
    for (const { datum, path, isOptional } of this.isRemote ? this.options.deployment.shipped : []) {
      const tree = { path: resolve(this.options.bundle, path), followsLinks: true };
      try {
        if (isOptional && !targetAt(tree.path)) continue;
        for (const part of readTree(tree)) {
          if (this.isOver) return;
          await this.order({
            type: "input",
            datum,
            part: Buffer.isBuffer(part) ? { base64: part.toString("base64") } : part,
          });
        }
      } catch (error) {
        throw new RunFailure(`input ${datum}: ${messageOf(error)}`, { location: this.name });
      }
      await this.order({ type: "input-end", datum });
    }
  }

  /** A location ends when its standard input does. */
  stop(): void {
    this.isStopped = true;
    this.child.stdin.end();
    const timer = setTimeout(() => {
      this.child.kill("SIGKILL");
      for (const stream of [this.child.stdout, this.child.stderr]) stream.destroy();
    }, GRACE_MILLISECONDS);
    void this.exited.promise.then(() => clearTimeout(timer));
  }

  private hear(notice: Notice): void {
    if (notice.type === "hello") void this.order({ type: "settings", settings: this.options.settings });
    else if (notice.type === "listening") this.listening.resolve(notice.address);
    else if (notice.type === "status") this.status = notice;
    else if (notice.type === "finished" || notice.type === "failed") this.isOver = true;
    else if (notice.type === "running") {
      if (notice.change > 0) this.running.push(notice.step);
      else this.running.splice(this.running.indexOf(notice.step), 1);
    }
    this.options.onNotice(notice);
  }

  private end(how: string): void {
    if (!this.isOver) {
      const during = this.running.length > 0 ? ` while running step ${this.running.join(", ")}` : "";
      const isOurDoing = this.isStopped && this.child.killed;
      const failure: Failure = {
        location: this.name,
        step: this.running[0],
        message: how + during,
        stderr: this.stderr,
        secondary: isOurDoing,
      };
      this.hear({ type: "failed", failure });
    }
    this.exited.resolve();
  }
}
