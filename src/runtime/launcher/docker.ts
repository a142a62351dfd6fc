// Locations in running containers.
import { RunFailure } from "../../common/failure.js";
import { programWord } from "../../common/shell.js";
import type { Deployment } from "../plan.js";
import { CONNECTOR, commandPipe, dialledHost } from "./pipes.js";
import { addressesOf, answerOf, LOADER, type Start } from "./start.js";

const LOOPBACK = "127.0.0.1";

interface Container {
  readonly State?: { readonly Running?: boolean };
  readonly NetworkSettings?: { readonly Networks?: Record<string, { readonly IPAddress?: string }> };
}

async function inspect(name: string): Promise<Container | undefined> {
  try {
    return JSON.parse(String(await answerOf(["docker", "container", "inspect", name])))[0];
  } catch {
    return undefined;
  }
}

export async function dockerStart({ name, login, host, username, node = "node" }: Deployment): Promise<Start> {
  const container = await inspect(login);
  const networks = container?.NetworkSettings?.Networks ?? {};
  if (container?.State?.Running === false)
    throw new RunFailure(`the container ${login} is not running`, { location: name });
  // Only other containers on a network that the user has made know a container by its name.
  const hosts = Object.values(networks).flatMap(({ IPAddress }) => IPAddress || []);
  const found = container ? (hosts.length > 0 ? hosts : [LOOPBACK]) : [login];
  const listenOn = host === undefined ? (hosts.length > 1 ? [login, ...found] : found) : [host, ...found];
  const program = node.startsWith("~/") ? ["sh", "-c", `exec ${programWord(node)} "$@"`, "sh"] : [node];
  const exec = ["docker", "exec", "-i", ...(username ? ["--user", username] : []), login, ...program];
  return {
    command: (args) => [...exec, ...LOADER, ...args],
    pipe: (bound) => commandPipe([...exec, ...CONNECTOR, dialledHost(bound), String(bound.port)]),
    isRemote: true,
    machine: login,
    listenOn,
    addresses: (bound) =>
      addressesOf(
        host === undefined ? [bound.host, ...(/^[0.:]+$/.test(bound.host) ? found : [])] : [host],
        bound.port,
      ),
  };
}
