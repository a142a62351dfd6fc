// Communication as a rendezvous: a recv asks, a send that has its datum answers, and neither ends until the datum is whole.
// A resumed run only offers a datum, with its hash, and its content is pulled if a step that runs needs it.
import { Mailboxes, paced, pause, type Queue } from "../../common/async.js";
import { removal } from "../../common/disk/gate.js";
import { CHUNK_BYTES, readTree, type TreePart } from "../../common/disk/tree.js";
import { FatalFailure, RunFailure } from "../../common/failure.js";
import { Delivery } from "../data/tree-writer.js";
import type { Offered, Value } from "../data/values.js";
import { digestOf, outlineOf } from "../data/values.js";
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

/** A shorter text is sent at once. It could be a path, which `--resume` must see. */
const MIN_OFFERED_TEXT = 4096;

function formOf(value: Value): Begin["form"] {
  return "path" in value ? "tree" : "bytes" in value ? "text" : value;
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
  private readonly pulls = new Mailboxes<Arrival>();
  /** By what was offered, what gets its content, once. */
  private readonly offers = new Map<Value, () => Promise<Value>>();

  constructor(context: LocationContext) {
    this.context = context;
  }

  async send({ number, datum, port, to }: Extract<TracePlan, { kind: "send" }>): Promise<void> {
    const { context } = this;
    const link = context.network.links.get(to);
    const held = await context.store.get(datum);
    const value = link ? await context.working(this.toSend(datum, held)) : held;
    await this.wants.at(to, port).take();
    const begin: Begin = { type: "begin", port, datum, send: number, form: formOf(value) };
    if (link) await this.enqueue(link, begin, value);
    else this.arrivals.at(to, port).put({ begin, start: Date.now(), size: 0 });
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
    const offer = value && "size" in value ? value : undefined;
    const digest = value && (context.settings.hashes || offer) ? await context.working(digestOf(value)) : { size };
    const data = value ? [{ datum, location, ...digest }] : [];
    record(
      context,
      {
        label: `comm(${datum},${port},${from},${location})`,
        actions: [Number(begin.send), number],
        locations: [from, location],
        start,
        data,
        ...(offer && { sent: false }),
      },
      end,
    );
    context.network.send(from, { type: "got", send: Number(begin.send) });
    if (!value) return;
    if (offer) this.accept(offer, datum, from, number);
    context.store.put(datum, value);
    if (offer && context.store.peek(datum) === offer && context.willSurelyRead(datum))
      void this.contentOf(offer).catch(context.fail);
    if (folder && (await context.store.get(datum)) !== value) await context.working(paced(removal(folder)));
  }

  /** The value itself, unless it was only offered. */
  contentOf(value: Value): Promise<Value> {
    return this.offers.get(value)?.() ?? Promise.resolve(value);
  }

  /** Tells whether the message was about a channel. */
  handle(peer: string, message: Message): boolean {
    if (message.type === "want") this.wants.at(peer, message.port).put();
    else if (message.type === "got") this.receipts.at(message.send).put();
    else if (message.type === "pull") void this.deliver(peer, message.datum).catch(this.context.fail);
    else if (message.type === "begin") {
      if (this.queueFor(peer, message).waiting === 0)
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

  private queueFor(peer: string, { send, port, datum }: Begin): Queue<Arrival> {
    return send === undefined ? this.pulls.at(peer, datum) : this.arrivals.at(peer, port);
  }

  private async toSend(datum: string, held: Value): Promise<Value> {
    const { settings, plan, mayOffer } = this.context;
    // Whether a step must run can depend on what its tool's description says.
    if (plan.documents.includes(datum)) return held;
    if (settings.dryRun) return "path" in held ? { outline: await outlineOf(held) } : held;
    if (!mayOffer || !("path" in held || ("bytes" in held && held.bytes.length >= MIN_OFFERED_TEXT))) return held;
    return { outline: await outlineOf(held), size: (await digestOf(held)).size };
  }

  private accept(offer: Offered, datum: string, from: string, recv: number): void {
    const { context } = this;
    const pull = async (): Promise<Value> => {
      const arrival = this.pulls.at(from, datum).take();
      context.network.send(from, { type: "pull", datum });
      const value = (await arrival).value as Value;
      if ((await digestOf(value)).sha256 !== offer.outline.sha256)
        throw new FatalFailure(`found that its input ${datum} was changed on ${from} during the run`);
      context.notify({ type: "pulled", recv });
      return value;
    };
    let content: Promise<Value> | undefined;
    this.offers.set(offer, () => {
      content ??= context.working(pull());
      return content;
    });
  }

  private async deliver(peer: string, datum: string): Promise<void> {
    const { store, network } = this.context;
    const value = await this.contentOf(await store.get(datum));
    await this.enqueue(network.links.get(peer) as Link, { type: "begin", port: "", datum, form: formOf(value) }, value);
  }

  private enqueue(link: Link, begin: Begin, value: Value): Promise<void> {
    const transfer = (this.outgoing.get(link.peer) ?? Promise.resolve()).then(() => this.transmit(link, begin, value));
    this.outgoing.set(link.peer, transfer);
    return this.context.working(transfer);
  }

  private transferFrom(peer: string): Transfer {
    const transfer = this.incoming.get(peer);
    if (!transfer) throw new RunFailure("data came outside a transfer");
    return transfer;
  }

  private complete(peer: string): void {
    const { begin, start, folder, sink } = this.transferFrom(peer);
    this.incoming.delete(peer);
    const arrivals = this.queueFor(peer, begin);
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
    for (const part of partsOf(value)) {
      if (Buffer.isBuffer(part)) await link.sendBytes(part);
      else network.send(link.peer, { type: "part", part });
      // A write that the system takes at once never returns to the event loop, where heartbeats are read.
      await pause();
    }
    network.send(link.peer, { type: "end" });
  }
}
