// Connections from the launcher to a location's port, by the way that the location was started. They carry the
// launcher back to a location after a login has dropped, and they join two locations that cannot dial each other.
import { spawn } from "node:child_process";
import { connect, type Socket } from "node:net";
import { deferred, type Gate } from "../../common/async.js";
import type { Address } from "../plan.js";
import { PURPOSES } from "../transport/listener.js";

export interface Pipe {
  readonly socket: Socket;
  /** Why it has ended, when it has. */
  readonly ending: Promise<string>;
}

/** For Node: joins its standard streams to a host and a port. */
export const CONNECTOR = [
  "-e",
  'const s=require("net").connect({host:process.argv[1],port:process.argv[2],noDelay:true});process.stdin.pipe(s).pipe(process.stdout);' +
    's.on("error",e=>console.error(e.message)).on("close",()=>process.stdout.write("",()=>process.exit()))',
];

export function isRefusal(ending: string): boolean {
  return /open failed: connect failed: Connection refused|connect ECONNREFUSED/.test(ending);
}

/** Whether it stands for all the addresses of a machine, as 0.0.0.0 does. */
export function isAnyAddress(host: string): boolean {
  return /^[0.:]+$/.test(host);
}

/** Where a program beside a location finds it. */
export function dialledHost({ host }: Address): string {
  return isAnyAddress(host) ? "localhost" : host;
}

export function directPipe(bound: Address): Pipe {
  const socket = connect({ host: dialledHost(bound), port: bound.port, noDelay: true });
  const ending = deferred<string>();
  socket.on("error", (error) => ending.resolve(error.message)).on("close", () => ending.resolve(""));
  return { socket, ending: ending.promise };
}

/** Time for a login to be over, as far as the server's count of them goes. */
const LOGIN_MILLISECONDS = 1000;

/** Through the standard input and output of a command. */
export async function commandPipe(command: readonly string[], gate?: Gate): Promise<Pipe> {
  const leave = await gate?.enter();
  // One socket for both, which TLS can use as it would a connection.
  const child = spawn("/bin/sh", ["-c", 'exec "$@" <&3 >&3 3>&-', "sh", ...command], {
    detached: true,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  const [socket, ending] = [child.stdio[3] as Socket, deferred<string>()];
  let said = "";
  child.stderr?.on("data", (chunk) => {
    said = (said + chunk).slice(-1000);
  });
  child.on("error", (error) => ending.resolve(error.message)).on("close", () => ending.resolve(said.trim()));
  // A program that it leaves behind, such as a proxy, may hold the streams open.
  child.on("exit", () => setTimeout(() => ending.resolve(said.trim()), LOGIN_MILLISECONDS).unref());
  socket.on("error", () => {}).on("close", () => setTimeout(() => child.kill(), LOGIN_MILLISECONDS / 10).unref());
  void ending.promise.then(() => {
    for (const stream of [socket, child.stderr]) stream?.destroy();
  });
  child.unref();
  setTimeout(() => leave?.(), LOGIN_MILLISECONDS).unref();
  return { socket, ending: ending.promise };
}

interface End {
  readonly name: string;
  openPipe(): Promise<Pipe>;
}

/** What passes is encrypted from one location to the other, and is kept nowhere. */
export class Relays {
  private readonly open = new Map<string, { readonly since: number; sockets: Socket[]; isUsed: boolean }>();
  private readonly patience: number;
  private isClosed = false;

  constructor(seconds: number) {
    this.patience = 1000 * seconds;
  }

  /** `caller` has no connection with its peer, and asks again each second until it has. */
  async join(caller: End, peer: End): Promise<void> {
    const key = `${caller.name} ${peer.name}`;
    const earlier = this.open.get(key);
    if (earlier && performance.now() - earlier.since < (earlier.isUsed ? 3 * LOGIN_MILLISECONDS : this.patience))
      return;
    for (const socket of earlier?.sockets ?? []) socket.destroy();
    const relay = { since: performance.now(), sockets: [] as Socket[], isUsed: false };
    this.open.set(key, relay);
    relay.sockets = (await Promise.all([caller.openPipe(), peer.openPipe()])).map(({ socket }) => socket);
    const [near, far] = relay.sockets;
    const end = (): void => {
      for (const socket of relay.sockets) socket.destroy();
      if (this.open.get(key) === relay) this.open.delete(key);
    };
    if (this.isClosed || near.destroyed || far.destroyed) return end();
    near.write(PURPOSES.dial(peer.name));
    far.once("data", () => Object.assign(relay, { since: performance.now(), isUsed: true }));
    // What one end has said before it closed still goes on to the other.
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from.on("close", () => to.end(end)).pipe(to);
  }

  close(): void {
    this.isClosed = true;
    for (const { sockets } of this.open.values()) for (const socket of sockets) socket.destroy();
  }
}
