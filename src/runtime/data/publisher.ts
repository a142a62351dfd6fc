// Finds each result of a location a place in the outdir that no other result of the run has.
import { join } from "node:path";
import { paced } from "../../common/async.js";
import { fileNameOf } from "../../common/disk/digest.js";
import { entryAt, errorCode, namesIn } from "../../common/disk/disk.js";
import { causeOf } from "../../common/disk/output-file.js";
import { entriesOf, nameWithin } from "../../common/disk/tree.js";
import { OutdirFailure } from "../../common/failure.js";
import type { Content, Outdir, Place } from "./outdir.js";

export interface Result {
  /** What the report calls it. */
  readonly datum: string;
  /** Its own path, relative to the outdir. */
  readonly name: string;
  readonly content: Content;
  /** Where it goes if that is taken: under a folder named for the datum, or beside it as `name_2`, as with cwltool. */
  readonly otherwise: "under" | "beside";
}

export interface PublisherOptions {
  readonly outdir: Outdir;
  /** The outdir as the user named it. */
  readonly shownAs: string;
  /** Asks for a path on behalf of the whole run. Only one asker is told yes. */
  readonly claim: (path: string) => Promise<boolean>;
  readonly warn: (warning: string) => void;
  /** `name` is the path within the outdir. */
  readonly report: (datum: string, path: string, name: string) => void | Promise<void>;
}

function placeOf({ datum, name, otherwise }: Result, attempt: number): Place {
  if (attempt === 0) return { name, isOwn: true };
  const folder = fileNameOf(datum) + (attempt > 1 ? `.${attempt}` : "");
  return { name: otherwise === "beside" ? `${name}_${attempt + 1}` : join(folder, name), isOwn: false };
}

export class Publisher {
  private readonly options: PublisherOptions;
  /** By name, how many places beside it have been tried, so that a thousand namesakes do not each try them all. */
  private readonly tried = new Map<string, number>();

  constructor(options: PublisherOptions) {
    this.options = options;
  }

  /** Returns the path that holds the result. */
  publish(result: Result): Promise<string> {
    return this.place(result).catch((error) => {
      const path = join(this.options.shownAs, result.name);
      throw new OutdirFailure(`cannot write the result ${path}: ${causeOf(error)}`);
    });
  }

  private async place(result: Result): Promise<string> {
    const { shownAs, report } = this.options;
    const isBeside = result.otherwise === "beside";
    const first = (isBeside && this.tried.get(result.name)) || 0;
    for (let attempt = first; ; attempt++) {
      const place = placeOf(result, attempt);
      if (!(await this.take(place, result.content))) continue;
      if (isBeside) this.tried.set(result.name, attempt + 1);
      if (attempt > first) {
        const [wanted, got] = [placeOf(result, first), place].map(({ name }) => join(shownAs, name));
        this.options.warn(`the result ${result.datum} is at ${got}, because ${wanted} is taken`);
      }
      await report(result.datum, join(shownAs, place.name), place.name);
      return join(shownAs, place.name);
    }
  }

  /** Publishes each file of a folder at the same path in the outdir, as if it had been written there. */
  async publishContents(owner: string, folder: string): Promise<void> {
    for (const entry of entriesOf({ path: folder, followsLinks: true })) {
      const name = nameWithin(entry);
      const isNewAndEmpty = (): boolean =>
        namesIn(entry.source).length === 0 && !entryAt(join(this.options.outdir.path, name));
      if (name === "." || (entry.stats.isDirectory() && !isNewAndEmpty())) continue;
      const content = { path: entry.source, followsLinks: entry.isFollowed };
      await this.publish({ datum: owner, name, content, otherwise: "under" });
    }
  }

  private async take(place: Place, content: Content): Promise<boolean> {
    const { outdir, claim } = this.options;
    const path = join(outdir.path, place.name);
    let hasRoom: boolean;
    try {
      hasRoom = await paced(outdir.hasRoom(place, content));
      if (!hasRoom && !(await paced(outdir.holdsAlready(place, content)))) return false;
    } catch (error) {
      // Another location is replacing that folder, or it is someone else's.
      if (entryAt(path) && ["ENOENT", "EACCES", undefined].includes(errorCode(error))) return false;
      throw error;
    }
    return (await claim(path)) && (!hasRoom || (await paced(outdir.put(place, content))));
  }
}
