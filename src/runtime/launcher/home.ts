// The launcher's own outdir: whether other machines see it, and the results that are fetched into it.
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, statSync, writeFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { ancestorsOf } from "../claims.js";
import { type OriginalPaths, type Piece, RunFailure } from "../control.js";
import { privateTemporaryFolder, remove } from "../data/disk.js";
import { Originals } from "../data/originals.js";
import { Outdir } from "../data/outdir.js";
import { addPiece } from "../data/pieces.js";
import { Publisher } from "../data/publisher.js";
import { Delivery } from "../data/tree-writer.js";

/** A file with a random name in the nearest folder that exists. Whoever finds it sees that very folder. */
export function placeProbe(outdir: string): string {
  const folder = [outdir, ...ancestorsOf(outdir)].find((path) => existsSync(path)) as string;
  const probe = join(folder, `.swirl-probe-${randomBytes(8).toString("hex")}`);
  try {
    writeFileSync(probe, "", { flag: "wx" });
  } catch {
    // Nobody will find it, and so nobody will use a folder in which even the launcher cannot write.
  }
  return probe;
}

export class Fetcher {
  private readonly publisher: Publisher;
  private readonly folder = mkdtempSync(join(privateTemporaryFolder(), "fetched-"));
  /** By location, the result that is on its way. */
  private readonly deliveries = new Map<string, Delivery>();
  private count = 0;

  constructor(outdir: string, paths: OriginalPaths, claim: (path: string) => boolean) {
    const options = { originals: new Originals(paths, outdir), startedAt: statSync(this.folder).ctimeMs };
    this.publisher = new Publisher({
      outdir: new Outdir(outdir, options),
      shownAs: outdir,
      claim: async (path) => claim(path),
      report: () => {},
    });
  }

  add(location: string, piece: Piece): void {
    const delivery = this.deliveries.get(location) ?? new Delivery(join(this.folder, String(this.count++)));
    this.deliveries.set(location, delivery);
    addPiece(delivery, piece);
  }

  /** Publishes the result whose pieces have all come, and returns its path. */
  async complete(location: string, datum: string, name: string): Promise<string> {
    const content = this.deliveries.get(location)?.complete();
    this.deliveries.delete(location);
    if (!content || isAbsolute(name) || name.split("/").includes(".."))
      throw new RunFailure(`sent the result ${datum} with a name that leaves the outdir`, { location });
    const path = await this.publisher.publish({ datum, name, content, otherwise: "under" });
    remove(content.path);
    return path;
  }

  close(): void {
    remove(this.folder);
  }
}
