import { closeSync } from "node:fs";
import { isatty } from "node:tty";

/** The standard streams that were terminals at the start. */
const TERMINALS = [0, 1, 2].filter((descriptor) => isatty(descriptor));

/** Node undoes what `nohup` does to the signal, but not what it does to the streams. */
export function isAttached(): boolean {
  return TERMINALS.length > 0;
}

export function hasHungUp(descriptor: number): boolean {
  return TERMINALS.includes(descriptor) && !isatty(descriptor);
}

export function onHangUp(end: () => void): void {
  process.on("SIGHUP", isAttached() ? end : () => {});
}

/** At its exit, Node restores each terminal that is still open, and aborts if that has hung up. */
export function outliveTerminal(): void {
  if (!isAttached()) return;
  process.on("exit", () => {
    for (const descriptor of TERMINALS.filter(hasHungUp)) closeSync(descriptor);
  });
}
