// What a datum holds, and whether it still holds that.
import { createHash } from "node:crypto";
import { paced, type Work } from "../async.js";
import { shortened } from "../paths.js";
import { identityOf } from "./disk.js";
import { chunksOf, type Entry, entriesOf, type Tree } from "./tree.js";

export interface Digest {
  readonly size: number;
  readonly sha256: string;
}

/** What the file system says of a tree, without reading it. */
export interface Marks {
  /** Files, folders and links. */
  readonly count: number;
  readonly modes: string;
  /** If this differs, the tree has changed. */
  readonly visible: string;
  /** If this is the same, it has not. Undefined while a further change could fall in the same tick of the clock. */
  readonly hidden: string | undefined;
}

export type Survey = Digest & Marks;

const MAX_SUMMARY = 1000;
export const TICK_MILLISECONDS = { fine: 20, wholeSeconds: 2000 };

export function sha256(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}

/** What a step, datum or location is called in the names of files. */
export function fileNameOf(name: string): string {
  return shortened(name, () => sha256(name));
}

/** Stands for all the text that it is given. Most data are one file, for which that is too short to need hashing. */
class Summary {
  text = "";

  update(more: string): void {
    this.text += more;
    if (this.text.length > MAX_SUMMARY) this.text = sha256(this.text);
  }
}

export function* marking(tree: Tree, read?: (entry: Entry) => Work): Work<Marks> {
  const [modes, visible, hidden] = [new Summary(), new Summary(), new Summary()];
  let count = 0;
  let isSettled = true;
  for (const entry of entriesOf(tree)) {
    const { part, stats } = entry;
    const tick = TICK_MILLISECONDS[stats.ctimeNs % 1_000_000_000n === 0n ? "wholeSeconds" : "fine"];
    count++;
    modes.update(`${part.mode} `);
    // A folder's own times change when a file passes through it, which leaves it the same datum.
    if (part.kind === "directory") visible.update(JSON.stringify([part.path.slice(1), part.mode]));
    else {
      visible.update(JSON.stringify([part.path.slice(1), part.mode, part.modified, part.target, Number(stats.size)]));
      hidden.update(`${identityOf(stats)} ${stats.ctimeNs} `);
      isSettled &&= Math.abs(Date.now() - Number(stats.ctimeMs)) > tick;
    }
    if (read) yield* read(entry);
    yield;
  }
  const [mode, seen, unseen] = [modes, visible, hidden].map((summary) => summary.text);
  return { count, modes: mode, visible: seen, hidden: isSettled ? unseen : undefined };
}

/** A lone file hashes as `sha256sum` would. In a folder, each name, kind and offset counts too. */
export function* surveying(tree: Tree): Work<Survey> {
  const hash = createHash("sha256");
  let size = 0;
  const marks = yield* marking(tree, function* read(entry) {
    const { path, kind, mode = 0, target } = entry.part;
    if (path.length > 1 || kind !== "file") {
      const sort = kind === "file" && mode & 0o100 ? "executable" : kind;
      hash.update(JSON.stringify([size, sort, ...path.slice(1), ...(target === undefined ? [] : [target])]));
    }
    for (const chunk of chunksOf(entry)) {
      hash.update(chunk);
      size += chunk.length;
      yield;
    }
  });
  return { size, sha256: hash.digest("hex"), ...marks };
}

const surveys = new WeakMap<Tree, Promise<Survey>>();
let lastSurvey: Promise<unknown> = Promise.resolve();

/** One at a time, so that thousands of them do not hold thousands of files open. */
function survey(tree: Tree): Promise<Survey> {
  const result = lastSurvey.then(() => paced(surveying(tree)));
  lastSurvey = result.catch(() => {});
  return result;
}

/** A tree as it was when this was first asked. */
export function surveyOf(tree: Tree): Promise<Survey> {
  const result = surveys.get(tree) ?? survey(tree);
  surveys.set(tree, result);
  return result;
}

/** Whether a tree is as it was first surveyed. It is read again only if the file system cannot tell. */
export async function isIntact(tree: Tree): Promise<boolean> {
  const first = await surveyOf(tree);
  try {
    const { visible, hidden } = await paced(marking(tree));
    if (visible !== first.visible) return false;
    if (hidden !== undefined && hidden === first.hidden) return true;
    const now = await survey(tree);
    if (now.sha256 !== first.sha256 || now.visible !== first.visible) return false;
    surveys.set(tree, Promise.resolve(now));
    return true;
  } catch {
    // It was deleted, or made unreadable.
    return false;
  }
}

/** Whether a copy still has the content and the times of the tree that it was made from. */
export async function isUntouchedCopy(copy: string, tree: Tree): Promise<boolean> {
  const [now, first] = await Promise.all([survey({ path: copy }).catch(() => undefined), surveyOf(tree)]);
  return now?.sha256 === first.sha256 && (now.visible === first.visible || now.modes !== first.modes);
}
