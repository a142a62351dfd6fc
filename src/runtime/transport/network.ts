// A location's connections: listening and dialling.
import { once } from "node:events";
import { type AddressInfo, connect, type Socket } from "node:net";
import { type Directory, LOGIN_ADDRESS, messageOf, RunFailure, type Settings } from "../control.js";
import type { Address, LocationPlan } from "../plan.js";
import type { Timeouts } from "../timeouts.js";
import { Link, type LinkEvents, type Message } from "./link.js";
import { causeOfTls, Tls } from "./tls.js";
import { FrameReader, headerOf, MESSAGES, messagesIn } from "./wire.js";

const TICK_MILLISECONDS = 1000;
const REDIAL_MILLISECONDS = 100;
/** For an address that has others after it. A firewall often gives no answer at all. */
const CONNECT_SECONDS = 2;

export class Network {
  /** A Lamport clock. */
  clock = 0;
  readonly links: ReadonlyMap<string, Link>;
  private readonly plan: LocationPlan;
  private readonly tls: Tls;
  private readonly timeouts: Timeouts;
  private readonly events: LinkEvents;
  private readonly obstacles = new Map<string, string>();
  private lastBeat = performance.now();

  constructor(plan: LocationPlan, { secret, timeouts }: Settings, events: LinkEvents) {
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
    this.links = new Map(plan.peers.map(({ name }) => [name, new Link(name, this.events)]));
  }

  /** Listens on the first of the hosts that this machine has. */
  async listen(hosts: readonly string[], port: number): Promise<Address> {
    const arrival = process.env.SSH_CONNECTION?.split(" ")[2];
    const causes: string[] = [];
    for (const host of new Set(hosts.flatMap((own) => (own === LOGIN_ADDRESS ? (arrival ?? []) : own)))) {
      const server = this.tls.server(this.timeouts.silence, (socket) => this.introduce(socket, undefined));
      try {
        await once(server.listen({ host, port, backlog: 4096 }), "listening");
        const bound = server.address() as AddressInfo;
        return { host: bound.address, port: bound.port };
      } catch (error) {
        const isBusy = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
        causes.push(`${host}:${port}: ${isBusy ? "the port is in use" : messageOf(error)}`);
        if (isBusy) break;
      }
    }
    throw new RunFailure(`cannot listen on ${causes.join("; nor on ")}`);
  }

  /** There is a directory when a launcher has seen every location start, so that there is no need to wait long. */
  connect(directory: Directory | undefined): void {
    const { start, silence } = this.timeouts;
    const addresses = new Map(directory);
    for (const { name, address, dial } of this.plan.peers)
      if (dial) this.dial(name, addresses.get(name) ?? [address], 0);
    const isPlain = directory?.every(([, own]) => own.length === 1);
    const patience = isPlain ? silence : start;
    let ticks = 0;
    setInterval(() => {
      ticks++;
      this.beat();
      for (const link of this.links.values()) {
        link.tick(silence);
        if (link.isAttached || ticks <= patience) continue;
        const obstacle = this.obstacles.get(link.peer);
        const message = `no connection with location ${link.peer} after ${patience} s${obstacle ? `: ${obstacle}` : ""}`;
        this.events.fail(new RunFailure(message, { secondary: !obstacle }));
      }
    }, TICK_MILLISECONDS);
  }

  send(peer: string, message: Message): void {
    if (peer === this.plan.name) this.events.message(peer, message, this.clock);
    else this.links.get(peer)?.send({ ...message, clock: this.clock });
  }

  async close(): Promise<void> {
    const part = async (link: Link): Promise<void> => {
      await link.connected.promise;
      link.part({ type: "bye" });
      await link.closed.promise;
    };
    await Promise.all([...this.links.values()].map(part));
  }

  abort(reason: string): void {
    for (const link of this.links.values()) link.part({ type: "abort", reason });
  }

  private beat(): void {
    this.lastBeat = performance.now();
    for (const link of this.links.values()) link.beat();
  }

  private dial(peer: string, addresses: readonly Address[], attempt: number): void {
    const address = addresses[attempt % addresses.length];
    if (address.port === 0)
      throw new RunFailure(`location ${peer} has no port in the metadata, so only run.sh can start this run`);
    const plain = connect({ ...address, noDelay: true });
    if (addresses.length > 1) {
      const giveUp = (): Socket => plain.destroy(new Error(`${address.host}:${address.port} does not answer`));
      const timer = setTimeout(giveUp, 1000 * CONNECT_SECONDS);
      for (const event of ["connect", "close"]) plain.once(event, () => clearTimeout(timer));
    }
    const socket = this.tls.over(plain, () => this.speak(socket, peer));
    socket.on("close", () => {
      if (!this.links.get(peer)?.isAttached)
        setTimeout(() => this.dial(peer, addresses, attempt + 1), REDIAL_MILLISECONDS);
    });
    this.introduce(socket, peer);
  }

  private speak(socket: Socket, to: string): void {
    const introduction = Buffer.from(JSON.stringify([{ type: "from", from: this.plan.name, to }]));
    socket.write(Buffer.concat([headerOf(MESSAGES, introduction), introduction]));
  }

  /** All locations have one key, so each end first says who it is. A socket that fails before then cannot harm the run. */
  private introduce(socket: Socket, dialled: string | undefined): void {
    const frames = new FrameReader();
    const timeout = setTimeout(
      () => socket.destroy(),
      1000 * (dialled === undefined ? this.timeouts.silence : this.timeouts.start),
    );
    let link: Link | undefined;
    const onError = (error: unknown, secondary: boolean): void => {
      const cause = causeOfTls(error, link !== undefined);
      if (link) link.lose(cause, secondary);
      else if (dialled !== undefined) this.obstacles.set(dialled, cause);
      socket.destroy();
    };
    socket.on("error", (error) => onError(error, causeOfTls(error, true) === messageOf(error)));
    socket.on("end", () => link ?? onError("it refused this location", true));
    socket.on("close", () => clearTimeout(timeout));
    socket.on("data", (chunk: Buffer) => {
      link?.heard();
      try {
        for (const frame of frames.read(chunk)) {
          if (link) link.receive(frame);
          else {
            const [{ from, to }] = messagesIn<{ from: string; to: string }>(frame);
            const expected = to === this.plan.name && from === (dialled ?? from) ? this.links.get(from) : undefined;
            if (!expected || expected.isAttached) throw new RunFailure("another location answered");
            if (dialled === undefined) this.speak(socket, from);
            clearTimeout(timeout);
            link = expected;
            link.attach(socket);
          }
        }
      } catch (error) {
        onError(error, false);
      }
    });
  }
}
