// A location's one port. A peer starts with TLS. The launcher starts with a line that says what the connection is for.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Socket } from "node:net";
import { messageOf, RunFailure } from "../../common/failure.js";
import { LOGIN_ADDRESS } from "../control.js";
import type { Address } from "../plan.js";

const TLS_HANDSHAKE = 0x16;
const MAX_PURPOSE_BYTES = 2 ** 16;

/** These lines prove nothing, and need not: TLS follows. */
export const PURPOSES = {
  control: "control\n",
  /** The other end of the connection is that peer's port, so the location is to speak first. */
  dial: (peer: string): string => `dial ${peer}\n`,
};

export interface Doors {
  peer(socket: Socket): void;
  launcher(socket: Socket): void;
  relay(socket: Socket, peer: string): void;
}

function admit(socket: Socket, doors: Doors, seconds: number): void {
  const timer = setTimeout(() => socket.destroy(), 1000 * seconds);
  let head = Buffer.alloc(0);
  const read = (): void => {
    head = Buffer.concat([head, socket.read() ?? Buffer.alloc(0)]);
    const end = head[0] === TLS_HANDSHAKE ? 0 : head.indexOf("\n") + 1;
    if (end === 0 && head[0] !== TLS_HANDSHAKE && head.length < MAX_PURPOSE_BYTES) return;
    clearTimeout(timer);
    socket.off("readable", read);
    const purpose = head.toString("utf8", 0, end);
    if (end < head.length) socket.unshift(head.subarray(end));
    if (head[0] === TLS_HANDSHAKE) doors.peer(socket);
    else if (purpose === PURPOSES.control) doors.launcher(socket);
    else if (purpose.startsWith("dial ")) doors.relay(socket, purpose.slice("dial ".length, -1));
    else socket.destroy();
  };
  socket.on("error", () => {}).on("readable", read);
}

/** The address of this machine that faces whoever started the location: `srun`, or else the SSH client. */
async function loginAddress(): Promise<string | undefined> {
  const { SSH_CONNECTION: ssh, SLURM_LAUNCH_NODE_IPADDR: srun } = process.env;
  if (srun === undefined) return ssh?.split(" ")[2];
  // Connecting such a socket chooses a route, and sends nothing.
  const socket = createSocket(isIPv6(srun) ? "udp6" : "udp4");
  try {
    socket.connect(1, srun);
    await once(socket, "connect");
    return socket.address().address;
  } catch {
    return undefined;
  } finally {
    socket.close();
  }
}

/** Listens on the first of the hosts that this machine has. A caller that says nothing for `seconds` is dropped. */
export async function listen(hosts: readonly string[], port: number, doors: Doors, seconds: number): Promise<Address> {
  const arrival = hosts.includes(LOGIN_ADDRESS) ? await loginAddress() : undefined;
  const causes: string[] = [];
  for (const host of new Set(hosts.flatMap((wanted) => (wanted === LOGIN_ADDRESS ? (arrival ?? []) : wanted)))) {
    const server = createServer({ noDelay: true }, (socket) => admit(socket, doors, seconds));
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
