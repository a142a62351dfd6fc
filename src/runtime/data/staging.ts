// How steps get their inputs and give up their outputs, so that no step can change a datum.
import { statfsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { paced, type Work } from "../../common/async.js";
import { isIntact, type Marks, marking, surveyOf, TICK_MILLISECONDS } from "../../common/disk/digest.js";
import { entryAt, isWithin, realPath } from "../../common/disk/disk.js";
import { makeFolder, move, removal } from "../../common/disk/gate.js";
import { entriesOf, type Tree } from "../../common/disk/tree.js";
import { FatalFailure } from "../../common/failure.js";
import type { LocationPlan, StagingMode } from "../plan.js";
import type { Folders } from "./folders.js";
import { copying, linking } from "./tree-writer.js";

/** Past either of these, a copy that a step has left as it was goes on to the next reader. */
const LARGE = { size: Number(process.env.SWIRL_LARGE_INPUT ?? 16 * 2 ** 20), count: 1000 };
/** `--staging link` links an input that is this many times as large. A smaller one is quick to copy. */
const HUGE = 16;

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
  /** Set if its files are links to the datum's own. */
  readonly isLinked?: boolean;
  /** Of a copy that may be used again, as it was when the step got it. */
  readonly marks?: Marks;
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
  /** By datum, how many steps have yet to get it. */
  private readonly readers = new Map<string, number>();
  /** By datum, the copies that no step is using. */
  private readonly spares = new Map<string, string[]>();
  /** By linked tree, the running steps that can write it. */
  private readonly holders = new Map<Tree, Set<Staged>>();
  /** The bytes that copies under way may yet take. */
  private promised = 0;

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

  /** A step always has folders of its own, so what it writes beside an input is its own too. */
  async stage(request: Request): Promise<Staged> {
    const { datum, tree, place, mustCopy } = request;
    const { size, count } = await surveyOf(tree);
    const isOver = (factor: number): boolean => size > factor * LARGE.size || count > factor * LARGE.count;
    const readers = this.readers.get(datum) ?? 0;
    this.readers.set(datum, readers - 1);
    makeFolder(dirname(place));
    const spare = this.spares.get(datum)?.pop();
    if (spare !== undefined) move(spare, place);
    else if (!mustCopy && isOver(1) && ((this.mode === "link" && isOver(HUGE)) || !this.hasRoomFor(size, tree)))
      return this.link(request);
    else {
      this.promised += size;
      await paced(copying(tree, place)).finally(() => {
        this.promised -= size;
      });
    }
    await this.requireIntact(request);
    if (readers <= 1) for (const left of this.spares.get(datum)?.splice(0) ?? []) await paced(removal(left));
    if (!isOver(1) || readers <= 1) return request;
    // A change in the same tick of the clock would not show in the marks.
    await setTimeout(TICK_MILLISECONDS.fine + 5);
    return { ...request, marks: await paced(marking({ path: place })) };
  }

  /** Call when a step has ended, well or not. Fails if an input that it shares has changed. */
  async audit(inputs: readonly Staged[]): Promise<void> {
    for (const staged of inputs.filter(({ isLinked }) => isLinked)) {
      await this.requireIntact(staged, staged);
      this.holders.get(staged.tree)?.delete(staged);
    }
  }

  /** Frees the room that a step's copies take, but for those that have become part of an output. */
  async clear(inputs: readonly Staged[], outputs: readonly string[]): Promise<void> {
    for (const staged of inputs) {
      const { datum, place } = staged;
      const isOutput = outputs.some((output) => isWithin(output, place) || isWithin(place, output));
      // The step may have put a link where a folder above the copy was.
      if (isOutput || realPath(dirname(place)) !== dirname(place)) continue;
      if (!(await this.isAsGiven(staged)) || (this.readers.get(datum) ?? 0) <= 0) await paced(removal(place));
      else {
        const spare = this.folders.freshTemporary().path;
        makeFolder(dirname(spare));
        move(place, spare);
        this.spares.set(datum, [...(this.spares.get(datum) ?? []), spare]);
      }
    }
  }

  private hasRoomFor(size: number, tree: Tree): boolean {
    const { bavail, bsize } = statfsSync(this.folders.root);
    const fits = this.mode === "copy" || 2 * size < bavail * bsize - this.promised;
    if (!fits)
      this.warn(`there is no room for a copy of ${tree.path}, so steps get links to it, and must not change it`);
    return fits;
  }

  private async link(request: Request): Promise<Staged> {
    const staged = { ...request, isLinked: true };
    this.holders.set(request.tree, this.holders.get(request.tree) ?? new Set());
    await this.requireIntact(request);
    this.holders.get(request.tree)?.add(staged);
    await paced(linking(request.tree, request.place));
    return staged;
  }

  private async isAsGiven({ place, marks }: Staged): Promise<boolean> {
    if (marks?.hidden === undefined) return false;
    const now = await paced(marking({ path: place })).catch(() => undefined);
    // Moving a folder writes in it.
    const isMovable = !entryAt(place)?.isDirectory() || (Number(entryAt(place)?.mode) & 0o200) !== 0;
    return now?.hidden === marks.hidden && now.visible === marks.visible && isMovable;
  }

  /** Linking a file changes its hidden marks, so a linked tree is known by its sizes and times. */
  private async isUnchanged(tree: Tree): Promise<boolean> {
    if (!this.holders.has(tree)) return isIntact(tree);
    const now = await paced(marking(tree)).catch(() => undefined);
    return now?.visible === (await surveyOf(tree)).visible;
  }

  private async requireIntact({ datum, tree }: Request, staged?: Staged): Promise<void> {
    if (await this.isUnchanged(tree)) return;
    const others = [...(this.holders.get(tree) ?? [])].filter((holder) => holder !== staged).map(({ step }) => step);
    const input = `its input ${datum} (${tree.followsLinks ? tree.path : basename(tree.path)})`;
    const advice = "; --staging copy gives each step a copy of its own";
    if (staged) throw new FatalFailure(`${others.map((step) => `or step ${step} `).join("")}changed ${input}${advice}`);
    const cause = others.length > 0 ? `by step ${others.join(" or ")}${advice}` : "during the run";
    throw new FatalFailure(`found that ${input} was changed ${cause}`);
  }
}
