// Communication as a rendezvous: a recv asks, a send that has its datum answers, and neither ends until the datum is whole.
import { Mailboxes, paced, pause } from "../async.js";
import { RunFailure, type TreePart } from "../control.js";
import { digestOf, outlineOf } from "../data/digest.js";
import { removal } from "../data/gate.js";
import { CHUNK_BYTES, readTree } from "../data/tree.js";
import { Delivery } from "../data/tree-writer.js";
import type { Value } from "../data/values.js";
import type { TracePlan } from "../plan.js";
import type { Link, Message } from "../transport/link.js";
import { type LocationContext, record } from "./context.js";

type Begin = Extract<Message, { type: "begin" }>;

interface Arrival {
  readonly begin: Begin;
  readonly start: number;
  /** Missing for a local communication, which moves nothing. */
  readonly value?: Value;
  readonly size: number;
  readonly folder?: string;
}

interface Transfer {
  readonly begin: Begin;
  readonly start: number;
  readonly folder: string;
  readonly sink: Delivery | Buffer[];
}

function* partsOf(value: Value): Generator<TreePart | Buffer> {
  if ("path" in value) yield* readTree(value);
  if (!("bytes" in value)) return;
  for (let at = 0; at < value.bytes.length; at += CHUNK_BYTES) yield value.bytes.subarray(at, at + CHUNK_BYTES);
}

export class Channels {
  private readonly context: LocationContext;
  private readonly wants = new Mailboxes<void>();
  private readonly receipts = new Mailboxes<void>();
  private readonly arrivals = new Mailboxes<Arrival>();
  /** One transfer at a time in each direction of a link, which bounds open files and memory. */
  private readonly outgoing = new Map<string, Promise<void>>();
  private readonly incoming = new Map<string, Transfer>();

  constructor(context: LocationContext) {
    this.context = context;
  }

  async send({ number, datum, port, to }: Extract<TracePlan, { kind: "send" }>): Promise<void> {
    const held = await this.context.store.get(datum);
    const isForeseen = this.context.settings.dryRun && "path" in held && !this.context.plan.documents.includes(datum);
    const value = isForeseen ? { outline: await this.context.working(outlineOf(held)) } : held;
    await this.wants.at(to, port).take();
    const form = "path" in value ? "tree" : "bytes" in value ? "text" : value;
    const begin: Begin = { type: "begin", port, datum, send: number, form };
    const link = this.context.network.links.get(to);
    if (!link) this.arrivals.at(to, port).put({ begin, start: Date.now(), size: 0 });
    else {
      const transfer = (this.outgoing.get(to) ?? link.connected.promise).then(() => this.transmit(link, begin, value));
      this.outgoing.set(to, transfer);
      await this.context.working(transfer);
    }
    await this.receipts.at(number).take();
  }

  async recv({ number, port, from }: Extract<TracePlan, { kind: "recv" }>): Promise<void> {
    const { context } = this;
    const location = context.plan.name;
    const arrival = this.arrivals.at(from, port).take();
    context.network.send(from, { type: "want", port });
    const { begin, start, value, size, folder } = await arrival;
    const { datum } = begin;
    const end = Date.now();
    const digest = value && context.settings.hashes ? await context.working(digestOf(value)) : { size };
    const data = value ? [{ datum, location, ...digest }] : [];
    record(
      context,
      {
        label: `comm(${datum},${port},${from},${location})`,
        actions: [begin.send, number],
        locations: [from, location],
        start,
        data,
      },
      end,
    );
    context.network.send(from, { type: "got", send: begin.send });
    if (!value) return;
    context.store.put(datum, value);
    if (folder && (await context.store.get(datum)) !== value) await context.working(paced(removal(folder)));
  }

  /** Tells whether the message was about a channel. */
  handle(peer: string, message: Message): boolean {
    if (message.type === "want") this.wants.at(peer, message.port).put();
    else if (message.type === "got") this.receipts.at(message.send).put();
    else if (message.type === "begin") {
      if (this.arrivals.at(peer, message.port).waiting === 0)
        throw new RunFailure(`nothing asked for a datum on port ${message.port}`);
      const folder = this.context.folders.freshData();
      this.incoming.set(peer, {
        begin: message,
        start: Date.now(),
        folder,
        sink: message.form === "tree" ? new Delivery(folder) : [],
      });
    } else if (message.type === "part") {
      const { sink } = this.transferFrom(peer);
      if (sink instanceof Delivery) sink.add(message.part);
    } else if (message.type === "end") this.complete(peer);
    else return false;
    return true;
  }

  handleBytes(peer: string, chunks: readonly Buffer[]): void {
    const { sink } = this.transferFrom(peer);
    if (sink instanceof Delivery) sink.write(chunks);
    else sink.push(Buffer.concat(chunks));
  }

  private transferFrom(peer: string): Transfer {
    const transfer = this.incoming.get(peer);
    if (!transfer) throw new RunFailure("data came outside a transfer");
    return transfer;
  }

  private complete(peer: string): void {
    const { begin, start, folder, sink } = this.transferFrom(peer);
    this.incoming.delete(peer);
    const arrivals = this.arrivals.at(peer, begin.port);
    if (sink instanceof Delivery) arrivals.put({ begin, start, folder, value: sink.complete(), size: sink.size });
    else {
      const bytes = Buffer.concat(sink);
      arrivals.put({
        begin,
        start,
        value: typeof begin.form === "object" ? begin.form : { bytes },
        size: bytes.length,
      });
    }
  }

  private async transmit(link: Link, begin: Begin, value: Value): Promise<void> {
    const { network } = this.context;
    network.send(link.peer, begin);
    let previous: Promise<void> | undefined;
    for (const part of partsOf(value)) {
      if (!Buffer.isBuffer(part)) network.send(link.peer, { type: "part", part });
      else {
        const current = link.sendBytes(part);
        await previous;
        previous = current;
      }
      // A write that the system takes at once never returns to the event loop, where heartbeats are read.
      await pause();
    }
    await previous;
    network.send(link.peer, { type: "end" });
  }
}
