// Sets up how a location publishes, and agrees with the other locations on who writes which path.
import { Gate, pause, Queue } from "../../common/async.js";
import type { Originals } from "../../common/disk/originals.js";
import { Claims } from "../claims.js";
import type { Notice, Settings } from "../control.js";
import type { Folders } from "../data/folders.js";
import { Outdir } from "../data/outdir.js";
import { piecesOf } from "../data/pieces.js";
import { Publisher } from "../data/publisher.js";
import { guardDraft } from "../process/watchdog.js";

export class Results {
  readonly publisher: Publisher;
  readonly areFetched: boolean;
  /** The launcher answers claims in the order in which they were made. */
  readonly answers = new Queue<boolean>();
  /** Pieces do not say which result they belong to. */
  private readonly sending = new Gate(1);
  /** Resolves when the launcher can take more. */
  private readonly room: () => Promise<void>;
  private readonly notify: (notice: Notice) => void;

  constructor(
    folders: Folders,
    originals: Originals,
    notify: (notice: Notice) => void,
    settings: Settings,
    room: () => Promise<void>,
  ) {
    this.room = room;
    const localClaims = new Claims();
    const warn = (text: string): void => notify({ type: "warning", text });
    this.notify = notify;
    this.areFetched = settings.fetch === true && !folders.sharesOutdir;
    this.publisher = new Publisher({
      outdir: new Outdir(folders.outdir, { originals, startedAt: folders.startedAt, guard: guardDraft, warn }),
      warn,
      shownAs: folders.outdir,
      claim: async (path) => {
        if (!settings.claimsPaths) return localClaims.take(path);
        notify({ type: "claim", path });
        return this.answers.take();
      },
      report: (datum, path, name) =>
        this.areFetched ? this.sendHome(datum, path, name) : notify({ type: "kept", datum, path }),
    });
  }

  private async sendHome(datum: string, path: string, name: string): Promise<void> {
    const leave = await this.sending.enter();
    for (const piece of piecesOf({ path })) {
      this.notify({ type: "piece", piece });
      await this.room();
      await pause();
    }
    this.notify({ type: "kept", datum, path, name });
    leave();
  }
}
