// A location's end of the channel to its launcher. A location behind a login outlives that login, for a time.
import type { Socket } from "node:net";
import { deferred } from "../../common/async.js";
import { RunFailure } from "../../common/failure.js";
import type { Notice, Order, Settings } from "../control.js";
import { quietSeconds } from "../timeouts.js";
import { ControlLink } from "../transport/control-link.js";

/** As `ssh` exits when its connection has dropped. The launcher then starts the location afresh. */
const DROPPED = 255;
/** These are said again soon, so they need not be kept. */
const NEWS = ["hello", "status", "relay"];

export class Attachment {
  private readonly link: ControlLink<Order, Notice>;
  private readonly fail: (error: unknown) => void;
  private readonly gone = deferred();
  private settings: Settings | undefined;
  private socket: Socket | undefined;

  constructor(obey: (order: Order) => void, fail: (error: unknown) => void) {
    this.fail = fail;
    this.link = new ControlLink((order) => {
      // The launcher must know that the work has begun, so that it never starts this location a second time.
      if (this.link.backlog.taken === 2) this.link.confirm();
      if (order.type === "settings") this.settings = order.settings;
      if (order.type === "stop") this.lose("the launcher has stopped the run");
      else obey(order);
    });
    process.stdin.on("end", () => this.drop()).on("error", () => this.drop());
    process.stdout.on("error", () => this.drop());
    this.link.listenTo(process.stdin);
    this.link.speakOn(process.stdout);
    process.stdin.resume();
    this.notify({ type: "hello" });
    setInterval(() => this.tick(), 1000);
  }

  notify(notice: Notice): void {
    const canWait =
      ["event", "kept", "status"].includes(notice.type) || (notice.type === "running" && notice.change < 0);
    if (NEWS.includes(notice.type)) this.link.say(notice, canWait);
    else this.link.send(notice, canWait);
  }

  room(): Promise<void> {
    return this.link.backlog.room();
  }

  /** The launcher has logged in again. */
  resumeOn(socket: Socket): void {
    this.socket?.destroy();
    this.socket = socket.on("error", () => {});
    this.link.listenTo(socket);
    this.link.speakOn(socket);
  }

  /** Resolves when the launcher has all that was said, or never will. */
  async flushed(): Promise<void> {
    if (this.settings?.outlivesLogin) await Promise.race([this.link.backlog.emptied(), this.gone.promise]);
    await new Promise((written) => {
      (this.socket ?? process.stdout).write("", written);
      // Nothing may be reading at the other end.
      if (this.settings?.outlivesLogin) setTimeout(written, 500);
    });
  }

  /** Until an order after its settings, the launcher may not know where it listens, and so could not come back. */
  private get hasBegun(): boolean {
    return this.link.backlog.taken > 1;
  }

  private drop(): void {
    if (!this.settings?.outlivesLogin) this.lose("the launcher has stopped the run");
    else if (!this.hasBegun) process.exit(DROPPED);
  }

  private tick(): void {
    const { link, settings } = this;
    link.tick();
    if (!settings?.outlivesLogin) return;
    if (!this.hasBegun && link.silence > 2 * quietSeconds(settings.timeouts)) process.exit(DROPPED);
    if (link.silence > settings.timeouts.silence)
      this.lose(`nothing came from the launcher for ${settings.timeouts.silence} s`);
  }

  private lose(why: string): void {
    this.gone.resolve();
    this.fail(new RunFailure(why, { secondary: true }));
  }
}
