import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { RunFailure, type Settings } from "../control.js";
import type { LocationPlan } from "../plan.js";
import { copyTree, digestOf, type Value } from "./values.js";

function privateTemporaryFolder(): string {
  const uid = process.getuid?.();
  const folder = join(tmpdir(), `swirl-${uid ?? "user"}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== (uid ?? stats.uid))
    throw new RunFailure(`${folder} is not this user's own folder`);
  return folder;
}

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function haveOneContent(a: Value, b: Value): Promise<boolean> {
  return (await digestOf(a)).sha256 === (await digestOf(b).catch(() => undefined))?.sha256;
}

export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

/** Where a location works, and where it leaves results. It deletes only inside a folder of its own making. */
export class Folders {
  readonly outdir: string;
  private readonly root: string;
  private readonly isTemporary: boolean;
  private readonly startedAt: number;
  private readonly keptPaths = new Set<string>();
  private count = 0;

  constructor(plan: LocationPlan, settings: Settings) {
    const workdir = plan.workdir ?? settings.workdir;
    this.isTemporary = workdir === undefined;
    this.outdir = resolve(settings.outdir ?? ".", plan.outdir ?? ".");
    this.root = resolve(workdir ?? privateTemporaryFolder(), `swirl-${settings.runKey}-${plan.name}`);
    const lock = join(this.root, "lock");
    const [host, pid] = existsSync(lock) ? readFileSync(lock, "utf8").split(" ") : [];
    if (host === hostname() && isAlive(Number(pid)))
      throw new RunFailure(`process ${pid} is running the same workflow in ${this.root}`);
    remove(settings.resume ? join(this.root, "data") : this.root);
    mkdirSync(this.root, { recursive: true });
    writeFileSync(lock, `${hostname()} ${process.pid}`);
    this.startedAt = lstatSync(lock).ctimeMs;
    process.on("exit", () => {
      remove(lock);
      this.tidy(plan.syntheticScale !== undefined);
    });
  }

  /** A new place for one datum. */
  freshData(): string {
    return join(this.root, "data", String(this.count++));
  }

  forStep(name: string): string {
    return join(this.root, "steps", name);
  }

  /** Copies a result to the outdir. It replaces a file of an earlier run, but never a folder or a result of this run. */
  async keep(datum: string, value: Value, subfolder: string): Promise<string> {
    const name = "text" in value ? datum : basename(value.path);
    const folder = join(this.outdir, subfolder);
    const draft = join(folder, `.swirl-${process.pid}-${this.count++}`);
    mkdirSync(folder, { recursive: true });
    try {
      if ("path" in value) await copyTree(value.path, draft);
      else {
        mkdirSync(draft);
        writeFileSync(join(draft, name), `${value.text}\n`);
      }
      const isFolder = lstatSync(join(draft, name)).isDirectory();
      for (let attempt = 0; ; attempt++) {
        const target =
          attempt === 0 ? join(folder, name) : join(folder, attempt === 1 ? datum : `${datum}.${attempt}`, name);
        if (attempt > 0 && lstatSync(dirname(target), { throwIfNoEntry: false })?.isDirectory() === false) continue;
        const existing = lstatSync(target, { throwIfNoEntry: false });
        if (isFolder && existing?.isDirectory() && (await haveOneContent(value, { path: target }))) return target;
        if (
          existing &&
          (isFolder || existing.isDirectory() || existing.ctimeMs > this.startedAt || this.keptPaths.has(target))
        )
          continue;
        mkdirSync(dirname(target), { recursive: true });
        renameSync(join(draft, name), target);
        this.keptPaths.add(target);
        return target;
      }
    } finally {
      for (const path of [draft, `${draft}.partial`]) remove(path);
    }
  }

  /** What steps made stays, for `--resume`, unless it was only a rehearsal. */
  private tidy(isRehearsal: boolean): void {
    if (this.isTemporary)
      remove(isRehearsal || !existsSync(join(this.root, "steps")) ? this.root : join(this.root, "data"));
  }
}
