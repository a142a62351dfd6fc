import { accessSync, constants, existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { isWithin, realPath } from "../../common/disk/disk.js";
import { createLink, discard, makeFolder, privateTemporaryFolder, temporaryFolder } from "../../common/disk/gate.js";
import { ancestorsOf } from "../../common/paths.js";
import type { Settings } from "../control.js";
import type { LocationPlan } from "../plan.js";
import { noteRoot, type Period, Root, rootName, SHARED_WORKDIR, vacated } from "./roots.js";

/** Tools put sockets in their temporary folders, and the path of a socket can have only about 100 bytes. */
const MAX_TEMPORARY_PATH = 70;

export interface Keeper {
  readonly watchdog: number;
  /** Has the root's lock ended if the process is killed. */
  guardRoot(root: string): void;
  guardDraft(path: string): void;
  warn(warning: string): void;
}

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
  startedAt = Date.now();
  /** Of the last run that worked in the root. */
  lastRun: Period | undefined;
  private readonly plan: LocationPlan;
  private readonly settings: Settings;
  private data: string;
  private held: Root | undefined;
  private temporary: string | undefined;
  private count = 0;

  constructor(plan: LocationPlan, settings: Settings) {
    const { outdir = ".", probe, runKey, sharedWorkdir } = settings;
    const workdir = plan.workdir ?? settings.workdir;
    const canUseOutdir = probe === undefined || (existsSync(probe) && canWriteIn(outdir));
    this.outdir = resolve(canUseOutdir ? outdir : standInFor(outdir, runKey), plan.outdir ?? ".");
    this.sharesOutdir = probe !== undefined && canUseOutdir && isWithin(outdir, this.outdir);
    const rootIn = (folder: string): string => join(realPath(resolve(folder)), rootName(runKey, plan.name));
    this.root = rootIn(workdir ?? sharedWorkdir ?? privateTemporaryFolder());
    // Earlier releases kept every run in the temporary folder, or every location of a Slurm job in the shared one.
    const earlier =
      workdir === undefined && settings.resume ? [privateTemporaryFolder(), SHARED_WORKDIR].map(rootIn) : [];
    this.root = [this.root, ...earlier].find((root) => existsSync(root)) ?? this.root;
    this.data = join(this.root, "data");
    this.plan = plan;
    this.settings = settings;
  }

  /** Call before anything is written. */
  async occupy(keeper: Keeper): Promise<void> {
    const { plan, settings, root } = this;
    if (settings.dryRun) {
      this.data = temporaryFolder(join(privateTemporaryFolder(), `swirl-${settings.runKey}-dry-`));
      process.on("exit", () => discard(this.data));
      return;
    }
    await vacated(root, settings.timeouts.stop + 2);
    const held = new Root(root, keeper.watchdog, keeper.warn);
    const workdir = plan.workdir ?? settings.workdir;
    [this.held, this.startedAt, this.lastRun] = [held, held.startedAt, held.lastRun];
    keeper.guardRoot(root);
    process.on("exit", () => this.leave());
    held.empty(settings.resume ? ["steps", "tries"] : []);
    if ((workdir ?? settings.sharedWorkdir) !== undefined) noteRoot(root);
    if (plan.steps.some(({ cwl }) => cwl)) this.temporary = this.shortWayTo(join(root, "tmp"), keeper);
  }

  /** Gives up the lock. What steps made stays, for `--resume`, unless it was only a rehearsal. */
  leave(): void {
    const { plan, settings, root } = this;
    const isWorthKeeping = plan.syntheticScale === undefined && existsSync(join(root, "steps"));
    const hasWorkdir = (plan.workdir ?? settings.workdir) !== undefined;
    this.held?.leave(hasWorkdir ? ["data", "steps", "tries"] : isWorthKeeping ? ["steps", "tries"] : []);
    this.held = undefined;
  }

  /** Call when a step has ended, so that a crash does not leave its files looking newer than the run. */
  beat(): void {
    this.held?.beat();
  }

  /** A new temporary folder for a tool, which is in the root, and a short path that leads to it. */
  freshTemporary(): { path: string; shortPath: string } {
    const name = String(this.count++);
    return { path: join(this.root, "tmp", name), shortPath: join(String(this.temporary), name) };
  }

  private shortWayTo(folder: string, keeper: Keeper): string {
    makeFolder(folder);
    if (folder.length <= Math.max(MAX_TEMPORARY_PATH - 15, tmpdir().length + 15)) return folder;
    const near = temporaryFolder(join(tmpdir(), "swirl-"));
    keeper.guardDraft(near);
    createLink(folder, join(near, "t"));
    return join(near, "t");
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
