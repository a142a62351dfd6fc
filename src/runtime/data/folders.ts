import { accessSync, chmodSync, constants, existsSync, mkdtempSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join, resolve } from "node:path";
import { ancestorsOf } from "../claims.js";
import { RunFailure, type Settings } from "../control.js";
import type { LocationPlan } from "../plan.js";
import { isWithin, makeFolder, PRIVATE_FOLDER, privateTemporaryFolder, realPath, remove } from "./disk.js";
import { LOCK, lockHolder, noteRoot, rootName } from "./roots.js";

function canWriteIn(folder: string): boolean {
  try {
    accessSync([folder, ...ancestorsOf(folder)].find((path) => existsSync(path)) as string, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** For a machine that does not have the launcher's outdir. Each outdir and workflow gets a folder of its own. */
function standInFor(outdir: string, runKey: string): string {
  const base = canWriteIn(resolve("swirl-results")) ? resolve() : privateTemporaryFolder();
  return join(base, "swirl-results", `${basename(outdir)}-${runKey}`);
}

/** Where a location works. It deletes only inside a folder of its own making. */
export class Folders {
  readonly outdir: string;
  /** Whether the outdir is in the launcher's, as one folder that both machines see. */
  readonly sharesOutdir: boolean;
  /** With no link in it. */
  readonly root: string;
  /** By the clock of the file system, in milliseconds. */
  readonly startedAt: number;
  private readonly data: string;
  private count = 0;

  constructor(plan: LocationPlan, settings: Settings) {
    const { outdir = ".", probe, runKey, sharedWorkdir } = settings;
    const workdir = plan.workdir ?? settings.workdir;
    const canUseOutdir = probe === undefined || (existsSync(probe) && canWriteIn(outdir));
    this.outdir = resolve(canUseOutdir ? outdir : standInFor(outdir, runKey), plan.outdir ?? ".");
    this.sharesOutdir = probe !== undefined && canUseOutdir && isWithin(outdir, this.outdir);
    const rootIn = (folder: string): string => join(realPath(resolve(folder)), rootName(runKey, plan.name));
    this.root = rootIn(workdir ?? sharedWorkdir ?? privateTemporaryFolder());
    // Version 1 kept every run in the temporary folder.
    if (
      workdir === undefined &&
      settings.resume &&
      !existsSync(this.root) &&
      existsSync(rootIn(privateTemporaryFolder()))
    )
      this.root = rootIn(privateTemporaryFolder());
    if (settings.dryRun) {
      this.data = mkdtempSync(join(privateTemporaryFolder(), `swirl-${settings.runKey}-dry-`));
      this.startedAt = Date.now();
      process.on("exit", () => remove(this.data));
      return;
    }
    this.data = join(this.root, "data");
    const lock = join(this.root, LOCK);
    const holder = lockHolder(this.root);
    if (holder?.isHere) throw new RunFailure(`process ${holder.pid} is running the same workflow in ${this.root}`);
    remove(settings.resume ? this.data : this.root);
    makeFolder(this.root);
    // A copy of a file must not be open to people whom the folder of its original kept out.
    chmodSync(this.root, PRIVATE_FOLDER);
    writeFileSync(lock, `${hostname()} ${process.pid}`);
    this.startedAt = statSync(lock).ctimeMs;
    if ((workdir ?? sharedWorkdir) !== undefined) noteRoot(this.root);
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

  /** Where a try that has failed is kept, with its logs. */
  forFailedTry(name: string, number: number): string {
    return join(this.root, "tries", `${name}.try-${number}`);
  }

  forStep(name: string): string {
    return join(this.root, "steps", name);
  }
}
