import type { Socket } from "node:net";
import { deferred } from "../async.js";
import { messageOf, RunFailure, type TreePart } from "../control.js";
import type { Absent, Foreseen } from "../data/values.js";
import type { DatumRecord, Failure } from "../events.js";
import { BYTES, type Frame, headerOf, MESSAGES, messagesIn } from "./wire.js";

export type Message =
  // A recv is active; a send answers it; the recv has the datum.
  | { readonly type: "want"; readonly port: string }
  | {
      readonly type: "begin";
      readonly port: string;
      readonly datum: string;
      readonly send: number;
      /** How the datum follows, or the datum itself if it has no content. */
      readonly form: "text" | "tree" | Absent | Foreseen;
    }
  | { readonly type: "part"; readonly part: TreePart }
  | { readonly type: "end" }
  | { readonly type: "got"; readonly send: number }
  // A step on several locations. `exec` is the number of the member's own action.
  | { readonly type: "offer"; readonly step: string; readonly exec: number }
  | {
      readonly type: "reserve" | "reserved" | "go" | "cancel" | "ended" | "commit" | "abandon";
      readonly exec: number;
      readonly resumed?: boolean;
      readonly data?: readonly DatumRecord[];
      readonly failure?: Failure;
    };

type Envelope =
  | (Message & { readonly clock: number })
  | { readonly type: "alive" | "bye" }
  | { readonly type: "bytes"; readonly base64: string }
  | { readonly type: "abort"; readonly reason: string };

export interface LinkEvents {
  message(peer: string, message: Message, clock: number): void;
  bytes(peer: string, chunks: readonly Buffer[]): void;
  fail(error: unknown): void;
}

const MAX_BATCH = 1000;
const MAX_INLINE_BYTES = 4096;

/** The one connection to a peer. Messages wait until there is one, and those of one moment share a frame. */
export class Link {
  readonly peer: string;
  readonly connected = deferred();
  readonly closed = deferred();
  /** Messages, for telling a deadlock from a wait. */
  sent = 0;
  received = 0;
  private readonly events: LinkEvents;
  private connection: Socket | undefined;
  private readonly outbox: Envelope[] = [];
  private isParting = false;
  private silentTicks = 0;

  constructor(peer: string, events: LinkEvents) {
    this.peer = peer;
    this.events = events;
  }

  get isAttached(): boolean {
    return this.connection !== undefined;
  }

  get isOver(): boolean {
    return this.isParting;
  }

  attach(socket: Socket): void {
    this.connection = socket;
    this.silentTicks = 0;
    socket.on("close", () => (this.isParting ? this.closed.resolve() : this.lose("it was closed")));
    this.flush();
    this.connected.resolve();
  }

  send(envelope: Envelope): void {
    if ("clock" in envelope) this.sent++;
    const waiting = this.outbox.push(envelope);
    if (waiting >= MAX_BATCH) this.flush();
    else if (waiting === 1) setImmediate(() => this.flush());
  }

  /** Resolves when the system has taken the bytes, so that their buffer can be used again. */
  sendBytes(bytes: Buffer): Promise<void> | undefined {
    // A small file shares one frame with the messages around it, unless the connection is behind.
    if (bytes.length <= MAX_INLINE_BYTES && !this.connection?.writableNeedDrain) {
      this.send({ type: "bytes", base64: bytes.toString("base64") });
      return undefined;
    }
    this.flush();
    return new Promise((resolve) => this.write(BYTES, bytes, () => resolve()));
  }

  /** Says at once that this end is alive. */
  beat(): void {
    if (!this.connection || this.isParting) return;
    this.send({ type: "alive" });
    this.flush();
  }

  heard(): void {
    this.silentTicks = 0;
  }

  receive(frame: Frame): void {
    if (frame.kind === BYTES) this.events.bytes(this.peer, frame.payload);
    else for (const envelope of messagesIn<Envelope>(frame)) this.open(envelope);
  }

  /** Call once a second. Counting calls and not time means that a busy machine does not blame its peers. */
  tick(patience: number): void {
    if (!this.connection) return;
    if (++this.silentTicks <= patience) return;
    if (this.isParting) this.closed.resolve();
    else this.lose(`nothing came for ${patience} s`);
  }

  part(last: Envelope): void {
    if (this.isParting) return;
    this.send(last);
    this.flush();
    this.isParting = true;
    this.connection?.end();
  }

  lose(cause: unknown, secondary = true): void {
    if (!this.isParting)
      this.events.fail(
        new RunFailure(`lost the connection to location ${this.peer}: ${messageOf(cause)}`, { secondary }),
      );
  }

  private open(envelope: Envelope): void {
    if ("clock" in envelope) {
      this.received++;
      this.events.message(this.peer, envelope, envelope.clock);
    } else if (envelope.type === "abort") this.events.fail(new RunFailure(envelope.reason, { secondary: true }));
    else if (envelope.type === "bytes") this.events.bytes(this.peer, [Buffer.from(envelope.base64, "base64")]);
    else if (envelope.type === "bye") this.part({ type: "bye" });
  }

  private flush(): void {
    while (this.connection && this.outbox.length > 0) {
      this.write(MESSAGES, Buffer.from(JSON.stringify(this.outbox.splice(0, MAX_BATCH))));
    }
  }

  private write(kind: number, payload: Buffer, done?: () => void): void {
    if (!this.connection || this.isParting) return;
    const socket = this.connection;
    socket.cork();
    socket.write(headerOf(kind, payload));
    socket.write(payload, done);
    socket.uncork();
  }
}
