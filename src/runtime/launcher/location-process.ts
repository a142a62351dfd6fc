// The launcher's handle on one location. If a login drops, it logs in again and picks up where it was.

import type { Socket } from "node:net";
import { hostname } from "node:os";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { deferred, Mailboxes } from "../../common/async.js";
import { targetAt } from "../../common/disk/disk.js";
import { messageOf, RunFailure } from "../../common/failure.js";
import { ATTACHED, IDLE, type Notice, type Order, type Settings } from "../control.js";
import { piecesOf } from "../data/pieces.js";
import type { Address, Deployment } from "../plan.js";
import { after, Outage, quietSeconds, type Timeouts } from "../timeouts.js";
import { ControlLink } from "../transport/control-link.js";
import { PURPOSES } from "../transport/listener.js";
import type { Tls } from "../transport/tls.js";
import { LocationChild } from "./location-child.js";
import { directPipe, isRefusal, type Pipe } from "./pipes.js";
import { wasCut } from "./ssh.js";
import type { Start } from "./start.js";

/** For a location to end, beyond what its steps get. */
const ENDING_SECONDS = 2;
/** A server may lock out those who try too often. */
const LOGIN_PAUSE = { first: 200, growth: 1.5, longest: 15_000 };
/** One refusal could be a firewall's. */
const REFUSALS = 2;
const MAX_LAUNCHES = 10;
const ANSWERS = ["validated", "listening", "salvaged"] as const;

type Answer = (typeof ANSWERS)[number];

export interface LocationProcessOptions {
  readonly bundle: string;
  readonly program: string;
  readonly deployment: Deployment;
  readonly start: Start;
  readonly timeouts: Timeouts;
  readonly tls: Tls;
  /** Set if it will run no step. */
  readonly isIdle?: boolean;
  readonly onNotice: (notice: Notice) => void;
}

export class LocationProcess {
  readonly name: string;
  readonly start: Start;
  readonly exited = deferred();
  readonly running: string[] = [];
  machine: string;
  /** Whether the paths that it reports may mean nothing here. */
  isElsewhere = false;
  /** Its last report, or undefined before the first. */
  status: Extract<Notice, { type: "status" }> | undefined;
  isIdle = false;
  isOver = false;
  private readonly options: LocationProcessOptions;
  private readonly greeted = deferred();
  private readonly answers = new Mailboxes<Notice>();
  /** Its settings are kept until it has a later order, since it may have to be started afresh until then. */
  private readonly link = new ControlLink<Notice, Order>(
    (notice) => this.hear(notice),
    (count) => count > 1,
  );
  private readonly outage: Outage;
  private readonly pipes = new Set<Socket>();
  private child: LocationChild | undefined;
  /** What carries the link in place of the child. */
  private socket: Socket | undefined;
  private bound: Address | undefined;
  private launches = 0;
  private obstacle = "";
  private isCut = false;
  private isSeeking = false;
  private isStopped = false;
  private hasExited = false;

  constructor(options: LocationProcessOptions) {
    this.name = options.deployment.name;
    this.start = options.start;
    this.machine = options.start.machine ?? hostname();
    this.options = options;
    this.outage = new Outage("the launcher", this.name, options.timeouts, (text) =>
      options.onNotice({ type: "note", text }),
    );
    this.launch();
  }

  /** Resolves when there is room for more. */
  order(order: Order): Promise<void> {
    this.link.send(order);
    return Promise.race([this.link.backlog.room(), this.exited.promise]);
  }

  async ask<Type extends Answer>(order: Order, type: Type): Promise<Extract<Notice, { type: Type }>> {
    void this.order(order);
    return (await this.answers.at(type).take()) as Extract<Notice, { type: Type }>;
  }

  /** Returns where it listens. */
  async settle(settings: Settings): Promise<Address> {
    await this.greeted.promise;
    const cancel = this.failIfLate("did not start to listen");
    const { address, machine, sharesOutdir } = await this.ask({ type: "settings", settings }, "listening");
    cancel();
    const isKnown = settings.probe !== undefined || this.options.deployment.connection === "docker";
    this.isElsewhere = this.start.isRemote && !sharesOutdir && (isKnown || machine !== hostname());
    return address;
  }

  /** Sends a location on another machine the inputs that lie on this one. With `keepGoing`, it reports those that are missing. */
  async ship(keepGoing?: boolean): Promise<void> {
    for (const { datum, path, isOptional } of this.start.isRemote ? this.options.deployment.shipped : []) {
      const tree = { path: resolve(this.options.bundle, path), followsLinks: true };
      try {
        if ((isOptional || keepGoing) && !targetAt(tree.path)) continue;
        for (const part of piecesOf(tree)) {
          if (this.isOver) return;
          await this.order({ type: "input", datum, part });
        }
      } catch (error) {
        throw new RunFailure(`input ${datum}: ${messageOf(error)}`, { location: this.name });
      }
      await this.order({ type: "input-end", datum });
    }
  }

  async openPipe(): Promise<Pipe> {
    return (this.start.pipe ?? directPipe)(this.bound as Address);
  }

  /** Call once a second. */
  tick(): void {
    const { link, options } = this;
    if (this.hasExited || (!this.child?.hasGreeted && !this.isCut)) return;
    link.tick();
    if (this.isOver || this.bound === undefined) return;
    this.outage.observe(link.silence, this.isCut, this.obstacle);
    if (link.silence > options.timeouts.silence) {
      this.fail(`is lost: nothing came for ${options.timeouts.silence} s${this.obstacle && `: ${this.obstacle}`}`);
      this.stop();
    } else if (this.start.hasLogin && link.silence > quietSeconds(options.timeouts)) void this.seek();
  }

  stop(): void {
    if (this.isStopped) return;
    this.isStopped = true;
    const { child } = this;
    this.link.send({ type: "stop" });
    if (!child?.hasGreeted) child?.process.stdin.end();
    const patience = child?.hasGreeted
      ? ENDING_SECONDS + (this.running.length > 0 ? this.options.timeouts.stop : 0)
      : 0;
    void this.exited.promise.then(after(patience, () => this.end("was stopped", true)));
  }

  private launch(): void {
    this.spawn().catch((error) => this.end(`could not be started: ${messageOf(error)}`));
  }

  private async spawn(): Promise<void> {
    const { bundle, program, start, isIdle } = this.options;
    const leave = await start.gate?.enter();
    if (this.isStopped) return leave?.();
    const child = new LocationChild(start, isIdle ? [ATTACHED, IDLE] : [ATTACHED], bundle, program);
    void Promise.race([this.greeted.promise, child.ended.promise]).then(leave);
    [this.child, this.bound, this.isCut, this.link.backlog.taken] = [child, undefined, false, 0];
    this.link.speakOn(undefined);
    this.link.listenTo(child.process.stdout);
    if (this.launches++ === 0) void this.greeted.promise.then(this.failIfLate(`did not start on ${this.machine}`));
    const { status } = await child.ended.promise;
    if (this.socket) return;
    const mayBeLogin = start.hasLogin && (status === null || status === 255) && !this.isOver;
    if (mayBeLogin && this.bound) {
      this.obstacle = child.said.trim().split("\n").at(-1) ?? "";
      return this.cut();
    }
    if (!mayBeLogin || !(child.hasGreeted || wasCut(status, child.said)) || !(await this.launchAgain()))
      await this.endAs(child);
  }

  /** Only a location that has done nothing yet is started afresh. Tells whether it is. */
  private async launchAgain(): Promise<boolean> {
    if (this.link.backlog.confirmed > 0 || this.launches >= MAX_LAUNCHES || this.isStopped) return false;
    await setTimeout(LOGIN_PAUSE.first * this.launches);
    this.launch();
    return true;
  }

  private cut(): void {
    this.isCut = true;
    this.link.speakOn(undefined);
    void this.seek();
  }

  /** Logs in until the location answers, is heard again on the old connection, or is known to be dead. */
  private async seek(): Promise<void> {
    if (this.isSeeking) return;
    this.isSeeking = true;
    const isOut = (): boolean => !this.hasExited && (this.isCut || this.link.silence > 1);
    let refusals = 0;
    for (let attempt = 0; isOut() && refusals < REFUSALS; attempt++) {
      const ending = await this.knock();
      if (ending === undefined) break;
      this.obstacle = ending.split("\n")[0].trim() || this.obstacle;
      refusals = isRefusal(ending) ? refusals + 1 : 0;
      const pause = Math.min(LOGIN_PAUSE.first * LOGIN_PAUSE.growth ** attempt, LOGIN_PAUSE.longest);
      await setTimeout(pause, undefined, { ref: false });
    }
    this.isSeeking = false;
    if (refusals < REFUSALS || !isOut()) return;
    this.child?.kill();
    if (!(await this.launchAgain())) this.end(`has ended on ${this.machine}`);
  }

  /** Returns why it did not get through, if it did not. */
  private async knock(): Promise<string | undefined> {
    const { socket: plain, ending } = await this.openPipe();
    const secured = deferred<undefined>();
    plain.write(PURPOSES.control);
    const socket = this.options.tls.over(plain, () => secured.resolve(undefined)).on("error", () => plain.destroy());
    const cancel = after(this.options.timeouts.start, () => plain.destroy());
    this.pipes.add(plain.on("close", () => this.pipes.delete(plain)));
    if (this.hasExited) plain.destroy();
    const result = await Promise.race([secured.promise, ending]).finally(cancel);
    if (result !== undefined) return result;
    const earlier = this.socket;
    [this.socket, this.isCut, this.obstacle] = [socket, false, ""];
    if (earlier) earlier.destroy();
    else this.child?.kill();
    this.link.listenTo(socket);
    this.link.speakOn(socket);
    socket.on("close", () => {
      if (socket !== this.socket) return;
      if (this.isOver) this.end("has ended");
      else this.cut();
    });
    return undefined;
  }

  /** Returns the function that says that it was in time. */
  private failIfLate(what: string): () => void {
    const { start } = this.options.timeouts;
    const cancel = after(start, () => this.fail(`${what} within ${start} s (SWIRL_START_TIMEOUT gives it longer)`));
    void this.exited.promise.then(cancel);
    return cancel;
  }

  private hear(notice: Notice): void {
    if (notice.type === "hello" && this.child) {
      this.child.hasGreeted = true;
      this.link.speakOn(this.child.process.stdin);
      this.greeted.resolve();
    } else if (notice.type === "status") this.status = notice;
    else if (notice.type === "idle") this.isIdle = true;
    else if (notice.type === "finished" || notice.type === "failed") {
      this.isOver = true;
      this.link.confirm();
      // If the login drops now, its end may never be heard of.
      if (notice.type === "finished")
        void this.exited.promise.then(after(this.options.timeouts.start, () => this.end("has ended")));
    } else if (notice.type === "running") {
      if (notice.change > 0) this.running.push(notice.step);
      else this.running.splice(this.running.indexOf(notice.step), 1);
    } else if (ANSWERS.includes(notice.type as Answer)) this.answers.at(notice.type).put(notice);
    if (notice.type === "listening") this.bound = notice.address;
    this.options.onNotice(notice);
  }

  private fail(how: string, isOurDoing = false): void {
    if (this.isOver) return;
    const during = this.running.length > 0 ? ` while running step ${this.running.join(", ")}` : "";
    const failure = {
      location: this.name,
      step: this.running[0],
      message: how + during,
      stderr: this.child?.said ?? "",
    };
    this.hear({ type: "failed", failure: { ...failure, secondary: isOurDoing } });
  }

  private async endAs(child: LocationChild): Promise<void> {
    this.end(await child.causeOfEnd(this.options.deployment.node ?? "node", this.machine));
  }

  private end(how: string, isOurDoing = false): void {
    this.fail(how, isOurDoing);
    if (!this.hasExited) this.child?.kill();
    this.hasExited = true;
    for (const pipe of this.pipes) pipe.destroy();
    this.exited.resolve();
  }
}
