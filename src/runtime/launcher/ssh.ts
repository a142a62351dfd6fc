// SSH logins: to the machine of a location, or to the login node of a cluster.
import { isIP } from "node:net";
import { Gate } from "../../common/async.js";
import { programWord, shellWord } from "../../common/shell.js";
import { LOGIN_ADDRESS } from "../control.js";
import type { Address, Deployment } from "../plan.js";
import { quietSeconds, type Timeouts } from "../timeouts.js";
import { CONNECTOR, commandPipe, dialledHost, type Pipe } from "./pipes.js";
import { addressesOf, answerOf, LOADER, type Start } from "./start.js";

/** By default, sshd starts to drop connections when ten have not logged in yet. */
const LOGINS_AT_ONCE = 8;

/** Whether `ssh` has ended because its connection was cut, and not because it was turned away. */
export function wasCut(status: number | null, said: string): boolean {
  return (
    status === null ||
    (status === 255 &&
      /reset by|closed by|Broken pipe|not responding|Software caused/i.test(said) &&
      !/denied/.test(said))
  );
}

export interface Login {
  /** The name or address of the server. */
  readonly server: string;
  readonly gate: Gate;
  /** The words that run shell text there. */
  command(text: string): string[];
  /** To a port that can be dialled there. */
  pipe(address: Address): Promise<Pipe>;
}

export function sshStart({ login: machine, host, node = "node" }: Deployment, login: Login): Start {
  const name = host ?? login.server;
  return {
    command: (args) => login.command(["exec", programWord(node), ...[...LOADER, ...args].map(shellWord)].join(" ")),
    ...{ isRemote: true, hasLogin: true, machine, gate: login.gate, pipe: login.pipe },
    // A machine often takes its own name for a loopback address, and behind NAT it does not have the public one.
    listenOn: isIP(name) || host !== undefined ? [name, LOGIN_ADDRESS] : [LOGIN_ADDRESS, name],
    addresses: (bound) => addressesOf([name, host === undefined ? bound.host : undefined], bound.port),
  };
}

export class Ssh {
  private readonly timeouts: Timeouts;
  private readonly configurations = new Map<string, Promise<Map<string, string>>>();
  /** By the first server on the way. */
  private readonly gates = new Map<string, Gate>();

  constructor(timeouts: Timeouts) {
    this.timeouts = timeouts;
  }

  async loginOf(deployment: Deployment): Promise<Login> {
    const configuration = await this.configurationOf(deployment);
    const server = configuration.get("hostname") ?? deployment.login;
    const proxy = configuration.get("proxyjump")?.split(",")[0] ?? configuration.get("proxycommand");
    const entrance = proxy ?? `${server} ${configuration.get("port")}`;
    const gate = this.gates.get(entrance) ?? new Gate(LOGINS_AT_ONCE);
    this.gates.set(entrance, gate);
    const command = (text: string): string[] => [...this.ssh(deployment, "-T"), text];
    // Where the server forwards no connections, Node does.
    let mayForward = true;
    const pipe = async (address: Address): Promise<Pipe> => {
      const [host, port] = [dialledHost(address), String(address.port)];
      const byNode = ["exec", programWord(deployment.node ?? "node"), ...[...CONNECTOR, host, port].map(shellWord)];
      const opened = await commandPipe(
        mayForward ? this.ssh(deployment, "-W", `[${host}]:${port}`) : command(byNode.join(" ")),
        gate,
      );
      void opened.ending.then((said) => {
        mayForward &&= !/administratively prohibited|open refused by peer/.test(said);
      });
      return opened;
    };
    return { server, gate, command, pipe };
  }

  /** What the user's SSH configuration makes of the login. This connects to nothing. */
  private configurationOf(deployment: Deployment): Promise<Map<string, string>> {
    const command = this.ssh(deployment, "-G");
    const key = JSON.stringify(command);
    const parsed = (text = ""): Map<string, string> =>
      new Map(Array.from(text.matchAll(/^(\w+) (?!none$)(.*)$/gm), ([, name, value]) => [name, value]));
    const configuration = this.configurations.get(key) ?? answerOf(command).then(parsed);
    this.configurations.set(key, configuration);
    return configuration;
  }

  private ssh({ login, username, sshKey, sshPort }: Deployment, ...mode: string[]): string[] {
    const options = [
      "BatchMode=yes",
      `ConnectTimeout=${Math.ceil(this.timeouts.start)}`,
      `ServerAliveInterval=${Math.ceil(quietSeconds(this.timeouts))}`,
      // These two also limit each wait during the login.
      `ServerAliveCountMax=${Math.max(3, Math.ceil(this.timeouts.start / quietSeconds(this.timeouts)))}`,
    ];
    return [
      // SWIRL_SSH is shell text, as GIT_SSH_COMMAND is. The words after it are not.
      ...["sh", "-c", `exec ${process.env.SWIRL_SSH || "ssh"} "$@"`, "ssh", ...mode],
      ...options.flatMap((option) => ["-o", option]),
      ...(username ? ["-l", username] : []),
      ...(sshKey ? ["-i", sshKey] : []),
      ...(sshPort ? ["-p", String(sshPort)] : []),
      ...["--", login],
    ];
  }
}
