// Sets up how a location publishes, and agrees with the other locations on who writes which path.
import { Queue } from "../async.js";
import { Claims } from "../claims.js";
import type { Notice } from "../control.js";
import type { Folders } from "../data/folders.js";
import type { Originals } from "../data/originals.js";
import { Outdir } from "../data/outdir.js";
import { Publisher } from "../data/publisher.js";
import { guardDraft } from "../process/watchdog.js";

export class Results {
  readonly publisher: Publisher;
  /** The launcher answers claims in the order in which they were made. */
  readonly answers = new Queue<boolean>();

  constructor(folders: Folders, originals: Originals, notify: (notice: Notice) => void, asksLauncher: boolean) {
    const own = new Claims();
    this.publisher = new Publisher({
      outdir: new Outdir(folders.outdir, { originals, startedAt: folders.startedAt, guard: guardDraft }),
      shownAs: folders.outdir,
      claim: async (path) => {
        if (!asksLauncher) return own.take(path);
        notify({ type: "claim", path });
        return this.answers.take();
      },
      report: (datum, path) => notify({ type: "kept", datum, path }),
    });
  }
}
