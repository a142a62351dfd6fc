import { chmodSync, existsSync, mkdtempSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { RunFailure, type Settings } from "../control.js";
import type { LocationPlan } from "../plan.js";
import { fileNameOf } from "./digest.js";
import { isAlive, makeFolder, PRIVATE_FOLDER, privateTemporaryFolder, realPath, remove } from "./disk.js";

/** Where a location works. It deletes only inside a folder of its own making. */
export class Folders {
  readonly outdir: string;
  /** With no link in it. */
  readonly root: string;
  /** By the clock of the file system, in milliseconds. */
  readonly startedAt: number;
  private readonly data: string;
  private count = 0;

  constructor(plan: LocationPlan, settings: Settings) {
    const workdir = plan.workdir ?? settings.workdir;
    this.outdir = resolve(settings.outdir ?? ".", plan.outdir ?? ".");
    this.root = join(
      realPath(resolve(workdir ?? privateTemporaryFolder())),
      `swirl-${settings.runKey}-${fileNameOf(plan.name)}`,
    );
    if (settings.dryRun) {
      this.data = mkdtempSync(join(privateTemporaryFolder(), `swirl-${settings.runKey}-dry-`));
      this.startedAt = Date.now();
      process.on("exit", () => remove(this.data));
      return;
    }
    this.data = join(this.root, "data");
    const lock = join(this.root, "lock");
    const [host, pid] = existsSync(lock) ? readFileSync(lock, "utf8").split(" ") : [];
    if (host === hostname() && isAlive(Number(pid)))
      throw new RunFailure(`process ${pid} is running the same workflow in ${this.root}`);
    remove(settings.resume ? this.data : this.root);
    makeFolder(this.root);
    // A copy of a file must not be open to people whom the folder of its original kept out.
    chmodSync(this.root, PRIVATE_FOLDER);
    writeFileSync(lock, `${hostname()} ${process.pid}`);
    this.startedAt = statSync(lock).ctimeMs;
    process.on("exit", () => {
      remove(lock);
      // What steps made stays, for `--resume`, unless it was only a rehearsal.
      const isWorthKeeping = plan.syntheticScale === undefined && existsSync(join(this.root, "steps"));
      if (workdir === undefined) remove(isWorthKeeping ? this.data : this.root);
    });
  }

  /** A new place for one datum. */
  freshData(): string {
    return join(this.data, String(this.count++));
  }

  forStep(name: string): string {
    return join(this.root, "steps", name);
  }
}
