// What it takes to start a location's program, here or elsewhere.
import { execFile } from "node:child_process";
import type { Gate } from "../../common/async.js";
import type { Demand } from "../../common/units.js";
import type { Address } from "../plan.js";
import { isAnyAddress, type Pipe } from "./pipes.js";

export interface Start extends Demand {
  /** The words before the program's own arguments. */
  command(args: readonly string[]): string[];
  readonly environment?: NodeJS.ProcessEnv;
  /** Whether it may be on another machine, and so gets its program and inputs over standard input. */
  readonly isRemote: boolean;
  /** What the user calls that machine. */
  readonly machine?: string;
  readonly listenOn?: readonly string[];
  /** Where peers can dial it, best first, given where it listens. */
  addresses(bound: Address): Address[];
  /** A connection to that address from the launcher, if it cannot simply dial it. */
  readonly pipe?: (bound: Address) => Promise<Pipe>;
  /** Set if the command logs in, so that its end need not be the location's. */
  readonly hasLogin?: boolean;
  /** Takes the place of the temporary folder, where a later run may get another machine. */
  readonly sharedWorkdir?: string;
  /** To pass before logging in. */
  readonly gate?: Gate;
}

export const MIN_NODE_VERSION = 20;
export const OLD_NODE_STATUS = 96;

/** Reads one line, a whole program, and runs it. So a remote machine needs Node and nothing else. */
export const LOADER = [
  "-e",
  `if(parseInt(process.versions.node)<${MIN_NODE_VERSION})process.exit(${OLD_NODE_STATUS});` +
    'let s="";process.stdin.on("data",function f(c){s+=c;if(s.endsWith("\\n")){process.stdin.off("data",f).pause();import(s.trim())}})',
];

export function moduleUrl(source: string): string {
  return `data:text/javascript;base64,${Buffer.from(source).toString("base64")}`;
}

/** Leaves out repeats, and addresses that stand for all of a machine's. */
export function addressesOf(hosts: readonly (string | undefined)[], port: number): Address[] {
  return [...new Set(hosts)].flatMap((host) => (host === undefined || isAnyAddress(host) ? [] : { host, port }));
}

const QUESTION_MILLISECONDS = 5000;

/** What a program prints, or undefined if it fails. The start that follows will say why. */
export function answerOf([command, ...args]: readonly string[]): Promise<string | undefined> {
  return new Promise((resolve) => {
    const options = { timeout: QUESTION_MILLISECONDS, killSignal: "SIGKILL" } as const;
    execFile(command, args, options, (error, stdout) => resolve(error ? undefined : stdout)).stdin?.end();
  });
}
