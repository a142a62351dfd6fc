// The process that starts a location: the location itself, or `ssh`, `srun` or `docker exec`.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deferred } from "../../common/async.js";
import { FILES, RUNTIME_IMPORT } from "../plan.js";
import { FAREWELL } from "../transport/control-link.js";
import { MIN_NODE_VERSION, moduleUrl, OLD_NODE_STATUS, type Start } from "./start.js";
import { onDeath } from "./testament.js";

const MAX_ERROR_LENGTH = 4096;
/** As shells, Docker and srun say it. */
const NO_SUCH_PROGRAM = /not found|No such file or directory/i;

export class LocationChild {
  readonly process: ChildProcessWithoutNullStreams;
  readonly ended = deferred<{ status: number | null; signal: string | null; error?: Error }>();
  hasGreeted = false;
  private text = "";
  private readonly revoke: () => void;

  constructor(start: Start, args: readonly string[], bundle: string, program: string) {
    const [command, ...words] = start.command(args);
    // Detached, so that Ctrl-C reaches only the launcher, which then stops everything in good order.
    const child = spawn(command, words, { detached: true, env: start.environment });
    this.process = child;
    const remember = (chunk: Buffer): void => {
      this.text = (this.text + chunk).slice(-MAX_ERROR_LENGTH);
    };
    child.stdin.on("error", () => {});
    child.stderr.on("data", remember);
    // `docker exec` reports on standard output that a program is missing.
    child.stdout.on("data", (chunk) => this.hasGreeted || remember(chunk));
    child.on("error", (error) => this.ended.resolve({ status: null, signal: null, error }));
    child.on("close", (status, signal) => this.ended.resolve({ status, signal }));
    // Behind a login, a location could not otherwise tell the launcher's death from a dropped connection.
    this.revoke =
      start.hasLogin && child.pid !== undefined ? onDeath(["printf", "%s", FAREWELL], child.stdin) : () => {};
    child.on("exit", () => this.revoke());
    if (!start.isRemote) return;
    const runtime = JSON.stringify(moduleUrl(readFileSync(join(bundle, FILES.runtime), "utf8")));
    child.stdin.write(`${moduleUrl(readFileSync(join(bundle, program), "utf8").replace(RUNTIME_IMPORT, runtime))}\n`);
  }

  /** The end of its error output and, until it has greeted, of its standard output. SSH ends its lines with CR LF. */
  get said(): string {
    return this.text.replace(/\r+\n/g, "\n").replace(/^@swirl .*\n/gm, "");
  }

  /** Lets go of it. The group has whatever SSH started on the way, such as a proxy. */
  kill(): void {
    const { pid, stdout, stderr } = this.process;
    this.revoke();
    try {
      if (pid !== undefined) process.kill(-pid, "SIGKILL");
    } catch {
      // It has ended, and only its streams are still open.
    }
    for (const stream of [stdout, stderr]) stream.destroy();
  }

  async causeOfEnd(node: string, machine: string): Promise<string> {
    const { status, signal, error } = await this.ended.promise;
    const advice = `install Node ${MIN_NODE_VERSION} or later there, or give its path in the location's \`node\``;
    const isMissing = this.said
      .split("\n")
      .some((line) => line.includes(node.replace(/^~/, "")) && NO_SUCH_PROGRAM.test(line));
    if (error) return `could not be started: ${error.message}`;
    if (!this.hasGreeted && status === OLD_NODE_STATUS) return `${node} on ${machine} is too old: ${advice}`;
    if (!this.hasGreeted && isMissing) return `there is no program ${node} on ${machine}: ${advice}`;
    return signal ? `was killed by ${signal}` : `ended early, with status ${status}`;
  }
}
