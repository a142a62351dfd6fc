// The launcher's own outdir: whether other machines see it, and the results that are fetched into it.
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { createFile, discard, draftIn, makeFolder, PRIVATE_FOLDER, remove } from "../../common/disk/gate.js";
import { type OriginalPaths, Originals } from "../../common/disk/originals.js";
import { causeOf } from "../../common/disk/output-file.js";
import { OutdirFailure, RunFailure } from "../../common/failure.js";
import { ancestorsOf } from "../../common/paths.js";
import type { Piece } from "../control.js";
import { Outdir } from "../data/outdir.js";
import { addPiece } from "../data/pieces.js";
import { Publisher } from "../data/publisher.js";
import { Delivery } from "../data/tree-writer.js";

/** A file with a random name in the nearest folder that exists. Whoever finds it sees that very folder. */
export class Probe {
  readonly path: string;
  private readonly folder: string;
  private isThere = true;

  constructor(outdir: string) {
    this.folder = draftIn([outdir, ...ancestorsOf(outdir)].find((path) => existsSync(path)) as string);
    this.path = join(this.folder, randomUUID());
    try {
      makeFolder(this.folder);
      createFile(this.path, "");
    } catch {
      // Nobody will find it, and so nobody will use a folder in which even the launcher cannot write.
    }
  }

  remove(): void {
    if (this.isThere) discard(this.folder);
    this.isThere = false;
  }
}

/** A result arrives under a hidden name in the outdir, so it needs room nowhere else, and only once. */
export class Fetcher {
  private readonly outdir: string;
  private readonly publisher: Publisher;
  private folder: string | undefined;
  /** By location, the result that is on its way. */
  private readonly deliveries = new Map<string, Delivery>();
  private count = 0;

  constructor(outdir: string, paths: OriginalPaths, claim: (path: string) => boolean, warn: (warning: string) => void) {
    this.outdir = outdir;
    this.publisher = new Publisher({
      outdir: new Outdir(outdir, { originals: new Originals(paths, outdir), startedAt: Date.now(), warn }),
      shownAs: outdir,
      claim: async (path) => claim(path),
      report: () => {},
      warn,
    });
  }

  add(location: string, piece: Piece): void {
    try {
      if (this.folder === undefined) {
        makeFolder(this.outdir);
        this.folder = draftIn(this.outdir);
        makeFolder(this.folder, PRIVATE_FOLDER);
      }
      const delivery = this.deliveries.get(location) ?? new Delivery(join(this.folder, String(this.count++)));
      this.deliveries.set(location, delivery);
      addPiece(delivery, piece);
    } catch (error) {
      throw error instanceof RunFailure
        ? error
        : new OutdirFailure(`cannot fetch a result into ${this.outdir}: ${causeOf(error)}`);
    }
  }

  /** Publishes the result whose pieces have all come, and returns its path. */
  async complete(location: string, datum: string, name: string): Promise<string> {
    const content = this.deliveries.get(location)?.complete();
    this.deliveries.delete(location);
    if (!content || isAbsolute(name) || name.split("/").includes(".."))
      throw new RunFailure(`sent the result ${datum} with a name that leaves the outdir`, { location });
    const path = await this.publisher.publish({
      datum,
      name,
      content: { ...content, isSpare: true },
      otherwise: "under",
    });
    remove(content.path);
    return path;
  }

  close(): void {
    if (this.folder !== undefined) discard(this.folder);
  }
}
