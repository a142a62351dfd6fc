// The lines between the launcher and one location. They go over the location's standard streams, and over a new
// connection if the login that carried those has dropped.
import type { Readable, Writable } from "node:stream";
import { lineOf, onMessages } from "../control.js";
import { Backlog } from "./backlog.js";

/** A message with no number is news that may get lost. */
interface Line<Message> {
  readonly number?: number;
  readonly message?: Message;
  readonly taken?: number;
}

/** What a shell writes in the launcher's place when that has been killed. */
export const FAREWELL = `\n${lineOf({ message: { type: "stop" } })}`;

export class ControlLink<In, Out> {
  readonly backlog = new Backlog<string>();
  /** Calls of `tick` since anything was heard. */
  silence = 0;
  private readonly hear: (message: In) => void;
  private readonly mayForget: (count: number) => boolean;
  private output: Writable | undefined;
  private unwritten = "";

  /** Until `mayForget` agrees, messages are kept although the other end has confirmed so many. */
  constructor(hear: (message: In) => void, mayForget: (count: number) => boolean = () => true) {
    this.hear = hear;
    this.mayForget = mayForget;
  }

  listenTo(input: Readable): void {
    input.on("data", () => {
      this.silence = 0;
    });
    onMessages<Line<In>>(input, ({ number, message, taken }, size) => {
      if (taken !== undefined && this.mayForget(taken)) this.backlog.confirm(taken);
      if (message === undefined || (number !== undefined && !this.backlog.take(number, size))) return;
      if (this.backlog.isConfirmationDue) this.confirm();
      this.hear(message);
    });
  }

  speakOn(output: Writable | undefined): void {
    this.output = output;
    this.unwritten = this.backlog.unconfirmed.join("");
    this.confirm();
  }

  /** Each write wakes the other end, which costs more than a small step. So what `canWait` shares one. */
  send(message: Out, canWait = false): void {
    const line = lineOf({ number: this.backlog.count, message });
    this.backlog.add(line, line.length);
    this.write(line, canWait);
  }

  say(message: Out, canWait = false): void {
    this.write(lineOf({ message }), canWait);
  }

  confirm(): void {
    this.write(lineOf({ taken: this.backlog.confirmation() }), false);
  }

  /** Call once a second. Counting calls and not time means that a busy machine does not blame the other end. */
  tick(): void {
    this.silence++;
    this.confirm();
  }

  private write(line: string, canWait: boolean): void {
    if (canWait && !this.unwritten) setImmediate(() => this.flush());
    this.unwritten += line;
    if (!canWait) this.flush();
  }

  private flush(): void {
    if (this.unwritten && this.output?.writable) this.output.write(this.unwritten);
    this.unwritten = "";
  }
}
