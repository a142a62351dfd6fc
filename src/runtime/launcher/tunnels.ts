// Ports on this machine that lead to locations which it cannot dial, such as those behind a jump host.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import type { Gate } from "../async.js";
import type { Address } from "../plan.js";

const LOOPBACK = "127.0.0.1";

async function carry(socket: Socket, [command, ...args]: readonly string[], gate: Gate | undefined): Promise<void> {
  const leave = await gate?.enter();
  if (socket.destroyed) return leave?.();
  const child = spawn(command, args, { detached: true, stdio: ["pipe", "pipe", "ignore"] });
  const end = (): void => {
    leave?.();
    socket.end();
  };
  child.on("error", end).on("close", end);
  child.stdout.once("data", () => leave?.()).pipe(socket);
  socket.pipe(child.stdin.on("error", () => {}));
  socket.on("close", () => child.kill());
}

/** What passes is encrypted from one location to the other. A login is made only when a location dials. */
export class Tunnels {
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();

  async open(command: readonly string[], gate: Gate | undefined): Promise<Address> {
    const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
      this.sockets.add(socket);
      socket.on("error", () => {}).on("close", () => this.sockets.delete(socket));
      void carry(socket, command, gate);
    });
    this.servers.push(server.unref());
    await once(server.listen(0, LOOPBACK), "listening");
    return { host: LOOPBACK, port: (server.address() as AddressInfo).port };
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }
}
