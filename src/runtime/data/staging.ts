// How steps get their inputs and give up their outputs, so that no step can change a datum.
import { statfsSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { paced, type Work } from "../async.js";
import { native } from "../bytes.js";
import { FatalFailure } from "../control.js";
import type { LocationPlan, StagingMode } from "../plan.js";
import { isIntact, surveyOf } from "./digest.js";
import { isWithin, makeFolder, realPath, removal } from "./disk.js";
import type { Folders } from "./folders.js";
import { entriesOf, type Tree } from "./tree.js";
import { copying } from "./tree-writer.js";

/** Past either of these, an input is not copied for each of the steps that read it. */
const LARGE = { size: 16 * 2 ** 20, count: 1000 };

export interface Request {
  readonly step: string;
  readonly datum: string;
  readonly tree: Tree;
  /** Where the step is to find it. */
  readonly place: string;
  /** Set if the step is expected to write there. */
  readonly mustCopy?: boolean;
}

export interface Staged extends Request {
  /** What the place leads to, if it is a link. */
  readonly shared?: Tree;
}

/** Whether no name outside a folder leads to any of its files, and none inside leads out. */
function* standsAlone(tree: Tree): Work<boolean> {
  for (const { stats, isFollowed } of entriesOf(tree)) {
    if (isFollowed || (stats.isFile() && stats.nlink > 1)) return false;
    yield;
  }
  return true;
}

async function copyInto(folder: string, tree: Tree): Promise<Tree> {
  const path = join(folder, basename(tree.path));
  makeFolder(folder);
  await paced(copying(tree, path));
  return { path };
}

/** Makes a step's output a datum. It is copied to `spare` if it shares anything with files outside `work`. */
export async function captured(path: string, work: string, spare: string): Promise<Tree> {
  const tree = { path, followsLinks: true };
  const isOwn = isWithin(work, path) && realPath(path) === path && (await paced(standsAlone(tree)));
  return isOwn ? { path } : copyInto(spare, tree);
}

export class Staging {
  private readonly mode: StagingMode;
  private readonly folders: Folders;
  private readonly warn: (warning: string) => void;
  private readonly readers = new Map<string, number>();
  /** By original, the one copy that this location's steps link to. */
  private readonly standIns = new Map<Tree, Promise<Tree>>();
  /** By linked tree, the running steps that can write it. */
  private readonly holders = new Map<Tree, Set<Staged>>();

  constructor(plan: LocationPlan, mode: StagingMode, folders: Folders, warn: (warning: string) => void) {
    this.mode = mode;
    this.folders = folders;
    this.warn = warn;
    for (const datum of plan.steps.flatMap((step) => step.inputs))
      this.readers.set(datum, (this.readers.get(datum) ?? 0) + 1);
  }

  /** A user's file or folder as a datum. A folder that the run itself will write in is copied as it is now. */
  async original(path: string): Promise<Tree> {
    const tree = { path, followsLinks: true };
    const holds = (folder: string): boolean => isWithin(realPath(path), realPath(folder));
    return [this.folders.outdir, this.folders.root].some(holds) ? copyInto(this.folders.freshData(), tree) : tree;
  }

  async stage(request: Request): Promise<Staged> {
    const { tree, place } = request;
    const shared = await this.linkTarget(request);
    makeFolder(dirname(place));
    if (!shared) {
      await paced(copying(tree, place));
      await this.requireIntact(request.datum, tree);
      return request;
    }
    const staged = { ...request, shared };
    await this.requireIntact(request.datum, shared);
    this.holders.set(shared, (this.holders.get(shared) ?? new Set<Staged>()).add(staged));
    symlinkSync(native(shared.path), native(place));
    return staged;
  }

  /** Call when a step has ended, well or not. Fails if an input that it shares has changed. */
  async audit(inputs: readonly Staged[]): Promise<void> {
    for (const staged of inputs) {
      if (!staged.shared) continue;
      await this.requireIntact(staged.datum, staged.shared, staged);
      this.holders.get(staged.shared)?.delete(staged);
    }
  }

  /** Frees the room that a step's copies take, but for those that have become part of an output. */
  async clear(inputs: readonly Staged[], outputs: readonly string[]): Promise<void> {
    for (const { place } of inputs) {
      const isOutput = outputs.some((output) => isWithin(output, place) || isWithin(place, output));
      // The step may have put a link where a folder above the copy was.
      if (!isOutput && realPath(dirname(place)) === dirname(place)) await paced(removal(place));
    }
  }

  private async linkTarget({ datum, tree, mustCopy }: Request): Promise<Tree | undefined> {
    const { size, count } = await surveyOf(tree);
    if (mustCopy || this.mode === "copy") return undefined;
    if (this.mode === "link") return tree;
    if (size <= LARGE.size && count <= LARGE.count) return undefined;
    const earlier = this.standIns.get(tree);
    if (earlier) return earlier;
    const { bavail, bsize } = statfsSync(this.folders.root);
    const fits = 2 * size < bavail * bsize;
    if (fits && this.readers.get(datum) === 1) return undefined;
    const isOriginal = tree.followsLinks === true;
    if (isOriginal && !fits)
      this.warn(`there is no room for a copy of ${tree.path}, so steps get a link to it, and must not change it`);
    const standIn = isOriginal && fits ? this.copyToShare(datum, tree) : Promise.resolve(tree);
    this.standIns.set(tree, standIn);
    return standIn;
  }

  private async copyToShare(datum: string, original: Tree): Promise<Tree> {
    const copy = await copyInto(this.folders.freshData(), original);
    await this.requireIntact(datum, original);
    return copy;
  }

  private async requireIntact(datum: string, tree: Tree, own?: Staged): Promise<void> {
    if (await isIntact(tree)) return;
    const others = [...(this.holders.get(tree) ?? [])].filter((holder) => holder !== own).map(({ step }) => step);
    const input = `its input ${datum} (${tree.followsLinks ? tree.path : basename(tree.path)})`;
    const advice = "; --staging copy gives each step a copy of its own";
    if (own) throw new FatalFailure(`${others.map((step) => `or step ${step} `).join("")}changed ${input}${advice}`);
    const cause = others.length > 0 ? `by step ${others.join(" or ")}${advice}` : "during the run";
    throw new FatalFailure(`found that ${input} was changed ${cause}`);
  }
}
