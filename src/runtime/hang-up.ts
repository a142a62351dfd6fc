import { isatty } from "node:tty";

/** Node undoes what `nohup` does to the signal, but not what it does to the streams. Ask before the terminal hangs up. */
export function isAttached(): boolean {
  return [0, 1, 2].some((descriptor) => isatty(descriptor));
}

export function onHangUp(end: () => void): void {
  process.on("SIGHUP", isAttached() ? end : () => {});
}
