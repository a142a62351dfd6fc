// A location's connections: listening, dialling, and proving the secret.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { messageOf, RunFailure } from "../control.js";
import type { Address, LocationPlan } from "../plan.js";
import { Link, type LinkEvents, type Message } from "./link.js";
import { MESSAGES, messagesIn, Wire } from "./wire.js";

const seconds = (variable: string, fallback: number): number => Number(process.env[variable]) || fallback;
const START_SECONDS = seconds("SWIRL_START_TIMEOUT", 60);
const SILENCE_SECONDS = seconds("SWIRL_SILENCE_TIMEOUT", 8);
const TICK_MILLISECONDS = 1000;
const REDIAL_MILLISECONDS = 100;

export class Network {
  /** A Lamport clock. */
  clock = 0;
  readonly links: ReadonlyMap<string, Link>;
  private readonly plan: LocationPlan;
  private readonly secret: string;
  private readonly events: LinkEvents;
  private readonly obstacles = new Map<string, string>();
  private lastBeat = performance.now();

  constructor(plan: LocationPlan, secret: string, events: LinkEvents) {
    this.plan = plan;
    this.secret = secret;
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

  async listen({ host, port }: Address): Promise<Address> {
    const server = createServer((socket) => this.introduce(socket, undefined));
    try {
      await once(server.listen({ host, port, backlog: 4096 }), "listening");
    } catch (error) {
      const isBusy = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      throw new RunFailure(`cannot listen on ${host}:${port}: ${isBusy ? "the port is in use" : messageOf(error)}`);
    }
    return { host, port: (server.address() as AddressInfo).port };
  }

  /** `arePeersListening` is set when a launcher has seen them all start, so that there is no need to wait long. */
  connect(addresses: ReadonlyMap<string, Address>, arePeersListening: boolean): void {
    for (const { name, address, dial } of this.plan.peers) if (dial) this.dial(name, addresses.get(name) ?? address);
    const patience = arePeersListening ? SILENCE_SECONDS : START_SECONDS;
    let ticks = 0;
    setInterval(() => {
      ticks++;
      this.beat();
      for (const link of this.links.values()) {
        link.tick(SILENCE_SECONDS);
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

  private dial(peer: string, address: Address): void {
    if (address.port === 0)
      throw new RunFailure(`location ${peer} has no port in the metadata, so only run.sh can start this run`);
    const socket = connect(address);
    socket.on("close", () => {
      if (!this.links.get(peer)?.isAttached) setTimeout(() => this.dial(peer, address), REDIAL_MILLISECONDS);
    });
    this.introduce(socket, peer);
  }

  /** A socket that fails before it has proved the secret is dropped, and cannot harm the run. */
  private introduce(socket: Socket, dialled: string | undefined): void {
    const wire = new Wire(this.secret, dialled !== undefined);
    const timeout = setTimeout(() => socket.destroy(), 1000 * SILENCE_SECONDS);
    let link: Link | undefined;
    let hasSpoken = false;
    const speak = (to: string): void => {
      hasSpoken = true;
      const introduction = Buffer.from(JSON.stringify([{ type: "from", from: this.plan.name, to }]));
      socket.write(Buffer.concat(wire.encode(MESSAGES, introduction)));
    };
    const onError = (error: unknown, secondary: boolean): void => {
      if (link) link.lose(error, secondary);
      else if (dialled !== undefined) this.obstacles.set(dialled, messageOf(error));
      socket.destroy();
    };
    socket.setNoDelay().write(wire.greeting);
    socket.on("error", (error) => onError(error, true));
    socket.on("end", () => link ?? onError("it refused this location; do the two have the same secret?", true));
    socket.on("close", () => clearTimeout(timeout));
    socket.on("data", (chunk: Buffer) => {
      link?.heard();
      try {
        for (const frame of wire.decode(chunk)) {
          if (link) link.receive(frame);
          else {
            const [{ from, to }] = messagesIn<{ from: string; to: string }>(frame);
            const expected = to === this.plan.name && from === (dialled ?? from) ? this.links.get(from) : undefined;
            if (!expected || expected.isAttached) throw new RunFailure("another location answered");
            if (!hasSpoken) speak(from);
            clearTimeout(timeout);
            link = expected;
            link.attach(socket, wire);
          }
        }
        if (dialled !== undefined && wire.isKeyed && !hasSpoken) speak(dialled);
      } catch (error) {
        onError(error, false);
      }
    });
  }
}
