// Node copies its page tables for each process that it starts, which takes far longer than a small step.

import { shellWord } from "../shell.js";
import { type ForkerProgram, type Launch, programForForker } from "./forkers.js";

/** Each child is a shell that takes its commands from standard input. */
export function shellForker(): ForkerProgram | undefined {
  const setsid = programForForker("setsid");
  const loop = 'while :; do "$0" /bin/sh; echo "exit $?" || exit; done';
  return setsid === undefined ? undefined : { command: ["/bin/sh", "-c", loop, setsid], greeting: 'echo "group $$"\n' };
}

export function shellRequest({ script, stdout, stderr, cwd, variables }: Launch): string {
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`);
  const streams = `</dev/null >${shellWord(stdout)} 2>${shellWord(stderr)}`;
  return `exec ${streams} && cd ${shellWord(cwd)} && export ${settings.join(" ")} && . ${shellWord(script)}; exit`;
}
