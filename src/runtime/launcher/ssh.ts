// Locations behind an SSH login.
import { isIP } from "node:net";
import { Gate } from "../async.js";
import { LOGIN_ADDRESS } from "../control.js";
import type { Deployment } from "../plan.js";
import { programWord, shellWord } from "../shell.js";
import type { Timeouts } from "../timeouts.js";
import { addressesOf, answerOf, LOADER, type Start } from "./start.js";

/** By default, sshd starts to drop connections when ten have not logged in yet. */
const LOGINS_AT_ONCE = 8;
const KEEP_ALIVES = 4;

export class Ssh {
  private readonly timeouts: Timeouts;
  private readonly configurations = new Map<string, Promise<Map<string, string>>>();
  /** By the first server on the way. */
  private readonly gates = new Map<string, Gate>();

  constructor(timeouts: Timeouts) {
    this.timeouts = timeouts;
  }

  async startOf(deployment: Deployment): Promise<Start> {
    const { login, host, node = "node" } = deployment;
    const configuration = await this.configurationOf(deployment);
    const server = configuration.get("hostname") ?? login;
    const proxy = configuration.get("proxyjump")?.split(",")[0] ?? configuration.get("proxycommand");
    const entrance = proxy ?? `${server} ${configuration.get("port")}`;
    const gate = this.gates.get(entrance) ?? new Gate(LOGINS_AT_ONCE);
    this.gates.set(entrance, gate);
    const name = host ?? server;
    return {
      command: (args) => [
        ...this.ssh(deployment, "-T"),
        ["exec", programWord(node), ...[...LOADER, ...args].map(shellWord)].join(" "),
      ],
      isRemote: true,
      machine: login,
      // A machine often takes its own name for a loopback address, and behind NAT it does not have the public one.
      listenOn: isIP(name) || host !== undefined ? [name, LOGIN_ADDRESS] : [LOGIN_ADDRESS, name],
      addresses: (bound) => addressesOf([name, host === undefined ? bound.host : undefined], bound.port),
      tunnel: {
        command: ({ host: bound, port }) =>
          this.ssh(deployment, "-W", `[${/^[0.:]+$/.test(bound) ? "localhost" : bound}]:${port}`),
        isPreferred: proxy !== undefined && host === undefined,
      },
      gate,
    };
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
    const { start, silence } = this.timeouts;
    const options = [
      "BatchMode=yes",
      `ConnectTimeout=${Math.ceil(process.env.SWIRL_START_TIMEOUT ? start : silence)}`,
      `ServerAliveInterval=${Math.ceil(silence / KEEP_ALIVES)}`,
      `ServerAliveCountMax=${KEEP_ALIVES}`,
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
