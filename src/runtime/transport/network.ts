// A location's links, and how each gets a connection: dialled from either end, or else relayed by the launcher.
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "node:tls";
import { messageOf, RunFailure } from "../../common/failure.js";
import type { Directory, Notice, Settings } from "../control.js";
import type { Address, LocationPlan } from "../plan.js";
import { Outage, quietSeconds, type Timeouts } from "../timeouts.js";
import { Link, type LinkEvents, type Message } from "./link.js";
import { listen } from "./listener.js";
import { causeOfTls, Tls } from "./tls.js";
import { FrameReader, messagesIn, upkeepFrame } from "./wire.js";

const TICK_MILLISECONDS = 1000;
const REDIAL = { first: 100, growth: 1.3, longest: 3000 };
/** A firewall often gives no answer at all. */
const CONNECT_SECONDS = 4;
/** With no connection for this many ticks, the other end dials too, and then the launcher is asked. */
const TURNS = { other: 1, relay: 2 };

export interface NetworkEvents extends LinkEvents {
  notify(notice: Notice): void;
  /** The launcher has come back. */
  launcher(socket: Socket): void;
}

interface Route {
  readonly link: Link;
  /** Of two peers, one dials first. */
  readonly isFirst: boolean;
  addresses: readonly Address[];
  readonly outage: Outage;
  isDialling: boolean;
  /** Whether its last connection was relayed, so that a new one need not wait its turn. */
  isRelayed: boolean;
  ticksApart: number;
  obstacle?: string;
}

export class Network {
  /** A Lamport clock. */
  clock = 0;
  readonly links: ReadonlyMap<string, Link>;
  private readonly routes: ReadonlyMap<string, Route>;
  private readonly plan: LocationPlan;
  private readonly tls: Tls;
  private readonly timeouts: Timeouts;
  private readonly events: NetworkEvents;
  private hasLauncher = false;
  private lastBeat = performance.now();

  constructor(plan: LocationPlan, { secret, timeouts }: Settings, events: NetworkEvents) {
    this.plan = plan;
    this.tls = new Tls(secret);
    this.timeouts = timeouts;
    this.events = {
      ...events,
      message: (peer, message, clock) => {
        this.clock = Math.max(this.clock, clock);
        events.message(peer, message, clock);
        // Taking in thousands of files at once can keep the timers waiting.
        if (performance.now() - this.lastBeat > TICK_MILLISECONDS) this.beat();
      },
    };
    const note = (text: string): void => events.notify({ type: "note", text });
    this.routes = new Map(
      plan.peers.map(({ name, address, dial }): [string, Route] => [
        name,
        {
          ...{ link: new Link(name, this.events), isFirst: dial, addresses: [address] },
          ...{ isDialling: false, isRelayed: false, ticksApart: 0 },
          outage: new Outage(`location ${plan.name}`, name, timeouts, note),
        },
      ]),
    );
    this.links = new Map([...this.routes].map(([name, { link }]) => [name, link]));
  }

  listen(hosts: readonly string[], port: number): Promise<Address> {
    const { start } = this.timeouts;
    const door = (onPeer: (socket: Socket) => void): ((socket: Socket) => void) => {
      let server: Server | undefined;
      return (socket) => {
        server ??= this.tls.server(start, onPeer);
        server.emit("connection", socket);
      };
    };
    const relay = (socket: Socket, peer: string): void => {
      const route = this.routes.get(peer);
      if (route) void this.call(socket, route, true);
      else socket.destroy();
    };
    return listen(
      hosts,
      port,
      { peer: door((socket) => this.introduce(socket)), launcher: door(this.events.launcher), relay },
      start,
    );
  }

  /** There is a directory when a launcher has seen every location start. */
  connect(directory: Directory | undefined): void {
    const addresses = new Map(directory);
    this.hasLauncher = directory !== undefined;
    for (const [peer, route] of this.routes) {
      route.addresses = addresses.get(peer) ?? route.addresses.filter(({ port }) => port !== 0);
      if (route.isFirst && !directory && route.addresses.length === 0)
        throw new RunFailure(`location ${peer} has no port in the metadata, so only run.sh can start this run`);
      this.seek(route);
    }
    setInterval(() => {
      this.beat();
      for (const route of this.routes.values()) if (!route.link.isClosed) this.watch(route);
    }, TICK_MILLISECONDS);
  }

  send(peer: string, message: Message): void {
    if (peer === this.plan.name) this.events.message(peer, message, this.clock);
    else this.links.get(peer)?.send({ ...message, clock: this.clock });
  }

  async close(): Promise<void> {
    for (const link of this.links.values()) link.part();
    await Promise.all([...this.links.values()].map(({ closed }) => closed.promise));
  }

  abort(reason: string): void {
    for (const link of this.links.values()) link.abort(reason);
  }

  private beat(): void {
    this.lastBeat = performance.now();
    for (const link of this.links.values()) link.beat();
  }

  private watch(route: Route): void {
    const { link, outage, obstacle } = route;
    const { start, silence } = this.timeouts;
    link.tick(quietSeconds(this.timeouts));
    route.ticksApart = link.isAttached ? 0 : route.ticksApart + 1;
    outage.observe(link.silence, link.hasConnected && !link.isAttached, obstacle);
    const patience = link.hasConnected || this.hasLauncher ? silence : start;
    if (link.silence <= patience) this.seek(route);
    // A peer that is gone may have had all, and only its word of that is lost.
    else if (link.isOver) link.close();
    else {
      const what = link.hasConnected
        ? `lost the connection to location ${link.peer}: nothing came for ${patience} s`
        : `no connection with location ${link.peer} after ${patience} s`;
      this.events.fail(new RunFailure(obstacle ? `${what}: ${obstacle}` : what, { secondary: !obstacle }));
    }
  }

  private seek(route: Route): void {
    const { link, isFirst, isRelayed, ticksApart } = route;
    if (link.isAttached || link.isClosed) return;
    if (!route.isDialling && route.addresses.length > 0 && (isFirst || ticksApart >= TURNS.other))
      void this.dial(route);
    if (this.hasLauncher && isFirst && (isRelayed || ticksApart >= TURNS.relay))
      this.events.notify({ type: "relay", peer: link.peer });
  }

  private async dial(route: Route): Promise<void> {
    const { link, addresses } = route;
    route.isDialling = true;
    for (let attempt = 0; !link.isAttached && !link.isClosed; attempt++) {
      const address = addresses[attempt % addresses.length];
      const plain = connect({ ...address, noDelay: true });
      const giveUp = (): Socket => plain.destroy(new Error(`${address.host}:${address.port} does not answer`));
      const timer = setTimeout(giveUp, 1000 * CONNECT_SECONDS);
      for (const event of ["connect", "close"]) plain.once(event, () => clearTimeout(timer));
      await this.call(plain, route, false);
      if (!link.isAttached) await sleep(Math.min(REDIAL.first * REDIAL.growth ** attempt, REDIAL.longest));
    }
    route.isDialling = false;
  }

  /** Resolves when the connection is the link's, or has failed. */
  private call(plain: Socket, route: Route, isRelayed: boolean): Promise<void> {
    const socket = this.tls.over(plain, () => this.speak(socket, route));
    return new Promise((resolve) => {
      socket.on("close", resolve);
      this.introduce(socket, route, () => {
        route.isRelayed = isRelayed;
        if (isRelayed)
          this.events.notify({
            type: "note",
            text: `locations ${this.plan.name} and ${route.link.peer} talk through the launcher`,
          });
        resolve();
      });
    });
  }

  private speak(socket: Socket, { link }: Route): void {
    socket.write(upkeepFrame({ type: "from", from: this.plan.name, to: link.peer, taken: link.taken }));
  }

  /** All locations have one key, so each end first says who it is. A socket that fails before then cannot harm the run. */
  private introduce(socket: Socket, called?: Route, onAttached?: () => void): void {
    const frames = new FrameReader();
    // A relay may have to log in first.
    const timeout = setTimeout(() => socket.destroy(), 1000 * this.timeouts.start);
    let route: Route | undefined;
    const onError = (error: unknown): void => {
      const about = route ?? called;
      if (about) about.obstacle = causeOfTls(error, route !== undefined);
      socket.destroy();
    };
    socket.on("error", onError).on("end", () => onError(route ? "it was closed" : "it refused this location"));
    socket.on("close", () => {
      clearTimeout(timeout);
      if (route) setTimeout(() => this.seek(route as Route), REDIAL.first);
    });
    socket.on("data", (chunk: Buffer) => {
      route?.link.heard(socket);
      try {
        for (const frame of frames.read(chunk)) {
          if (route) route.link.receive(socket, frame);
          else {
            const [{ from, to, taken }] = messagesIn<{ from: string; to: string; taken: number }>(frame);
            route = to === this.plan.name && from === (called?.link.peer ?? from) ? this.routes.get(from) : undefined;
            if (!route) throw new RunFailure("another location answered");
            if (!called) this.speak(socket, route);
            clearTimeout(timeout);
            [route.obstacle, route.ticksApart] = [undefined, 0];
            route.link.attach(socket, taken);
            onAttached?.();
          }
        }
      } catch (error) {
        if (!route) onError(error);
        else
          this.events.fail(new RunFailure(`cannot take what location ${route.link.peer} sends: ${messageOf(error)}`));
      }
    });
  }
}
