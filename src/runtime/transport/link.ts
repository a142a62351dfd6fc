import type { Socket } from "node:net";
import { deferred } from "../../common/async.js";
import type { TreePart } from "../../common/disk/tree.js";
import type { Failure } from "../../common/failure.js";
import { RunFailure } from "../../common/failure.js";
import type { Absent, Foreseen, Offered } from "../data/values.js";
import type { DatumRecord } from "../events.js";
import { Backlog } from "./backlog.js";
import { BYTES, type Frame, headerOf, MESSAGES, messagesIn, UPKEEP, upkeepFrame } from "./wire.js";

export type Message =
  // A recv is active; a send answers it; the recv has the datum.
  | { readonly type: "want"; readonly port: string }
  | {
      readonly type: "begin";
      readonly port: string;
      readonly datum: string;
      /** Missing if this answers a `pull`. */
      readonly send?: number;
      /** How the datum follows, or the datum itself if it has no content. */
      readonly form: "text" | "tree" | Absent | Foreseen | Offered;
    }
  // The content of a datum that was only offered is needed after all.
  | { readonly type: "pull"; readonly datum: string }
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
  | { readonly type: "bye" }
  | { readonly type: "bytes"; readonly base64: string };

type Upkeep =
  // How many frames this end has taken; the number of the frame that it writes next; why it has stopped.
  | { readonly type: "taken"; readonly count: number }
  | { readonly type: "next"; readonly number: number }
  | { readonly type: "abort"; readonly reason: string };

interface Connection {
  /** Of the next frame that comes on it. */
  number: number;
  silence: number;
}

export interface LinkEvents {
  message(peer: string, message: Message, clock: number): void;
  bytes(peer: string, chunks: readonly Buffer[]): void;
  fail(error: unknown): void;
}

const MAX_BATCH = 1000;
const MAX_INLINE_BYTES = 4096;

/**
 * All that passes between a location and one peer, in order and exactly once, over whatever connections there are. It
 * reads them all, and writes on the newest. Messages of one moment share a frame.
 */
export class Link {
  readonly peer: string;
  /** When nothing more is needed of the peer. */
  readonly closed = deferred();
  /** Messages, for telling a deadlock from a wait. */
  sent = 0;
  received = 0;
  /** Calls of `tick` since anything was heard. */
  silence = 0;
  hasConnected = false;
  isClosed = false;
  private readonly events: LinkEvents;
  private readonly backlog = new Backlog<{ readonly kind: number; readonly payload: Buffer }>();
  private readonly connections = new Map<Socket, Connection>();
  private current: Socket | undefined;
  private readonly outbox: Envelope[] = [];
  private isParting = false;

  constructor(peer: string, events: LinkEvents) {
    this.peer = peer;
    this.events = events;
  }

  get isAttached(): boolean {
    return this.current !== undefined;
  }

  get isOver(): boolean {
    return this.isParting || this.isClosed;
  }

  get taken(): number {
    return this.backlog.taken;
  }

  /** `taken` is how many frames the peer has. */
  attach(socket: Socket, taken: number): void {
    this.connections.set(socket, { number: Number.NaN, silence: 0 });
    [this.hasConnected, this.silence] = [true, 0];
    this.backlog.confirm(taken);
    this.writeOn(socket);
    socket.on("close", () => {
      this.connections.delete(socket);
      if (socket === this.current) this.writeOn([...this.connections.keys()].at(-1));
    });
  }

  send(envelope: Envelope): void {
    if ("clock" in envelope) this.sent++;
    const waiting = this.outbox.push(envelope);
    if (waiting >= MAX_BATCH) this.flush();
    else if (waiting === 1) setImmediate(() => this.flush());
  }

  /** The buffer can be used again at once. Resolves when there is room for more. */
  sendBytes(bytes: Buffer): Promise<void> | undefined {
    // A small file shares one frame with the messages around it.
    if (bytes.length <= MAX_INLINE_BYTES) this.send({ type: "bytes", base64: bytes.toString("base64") });
    else {
      this.flush();
      this.write(BYTES, Buffer.from(bytes));
    }
    return this.backlog.isFull ? this.backlog.room() : undefined;
  }

  /** Says at once that this end is alive, and what it has. */
  beat(): void {
    this.tell({ type: "taken", count: this.backlog.confirmation() });
  }

  heard(socket: Socket): void {
    const connection = this.connections.get(socket);
    if (connection) [this.silence, connection.silence] = [0, 0];
  }

  receive(socket: Socket, frame: Frame): void {
    const connection = this.connections.get(socket) as Connection;
    if (frame.kind === UPKEEP) for (const upkeep of messagesIn<Upkeep>(frame)) this.keepUp(upkeep, connection);
    else if (
      this.backlog.take(
        connection.number++,
        frame.payload.reduce((sum, { length }) => sum + length, 0),
      )
    ) {
      if (frame.kind === BYTES) this.events.bytes(this.peer, frame.payload);
      else for (const envelope of messagesIn<Envelope>(frame)) this.open(envelope);
      if (this.backlog.isConfirmationDue) this.beat();
    }
  }

  /** Call once a second. Counting calls and not time means that a busy machine does not blame its peers. */
  tick(patience: number): void {
    this.silence++;
    for (const [socket, connection] of this.connections) if (++connection.silence > patience) socket.destroy();
  }

  /** This end has finished. The link closes when the peer has all that was sent. */
  part(): void {
    if (this.isOver) return;
    this.send({ type: "bye" });
    this.flush();
    this.isParting = true;
    void this.backlog.emptied().then(() => this.close());
  }

  close(): void {
    this.isClosed = true;
    this.closed.resolve();
  }

  abort(reason: string): void {
    this.tell({ type: "abort", reason });
    this.close();
  }

  private keepUp(upkeep: Upkeep, connection: Connection): void {
    if (upkeep.type === "taken") this.backlog.confirm(upkeep.count);
    else if (upkeep.type === "next") connection.number = upkeep.number;
    else if (!this.isOver) this.events.fail(new RunFailure(upkeep.reason, { secondary: true }));
  }

  private open(envelope: Envelope): void {
    if ("clock" in envelope) {
      this.received++;
      this.events.message(this.peer, envelope, envelope.clock);
    } else if (envelope.type === "bytes") this.events.bytes(this.peer, [Buffer.from(envelope.base64, "base64")]);
    else {
      this.beat();
      this.close();
    }
  }

  private tell(upkeep: Upkeep): void {
    for (const socket of this.connections.keys()) socket.write(upkeepFrame(upkeep));
  }

  private writeOn(socket: Socket | undefined): void {
    this.current = socket;
    socket?.write(upkeepFrame({ type: "next", number: this.backlog.confirmed }));
    for (const { kind, payload } of this.backlog.unconfirmed) this.transmit(kind, payload);
  }

  private flush(): void {
    while (this.outbox.length > 0) this.write(MESSAGES, Buffer.from(JSON.stringify(this.outbox.splice(0, MAX_BATCH))));
  }

  private write(kind: number, payload: Buffer): void {
    if (this.isOver) return;
    this.backlog.add({ kind, payload }, payload.length);
    this.transmit(kind, payload);
  }

  private transmit(kind: number, payload: Buffer): void {
    const socket = this.current;
    socket?.cork();
    socket?.write(headerOf(kind, payload));
    socket?.write(payload);
    socket?.uncork();
  }
}
