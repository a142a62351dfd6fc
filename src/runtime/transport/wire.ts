// The frames that two locations send each other inside TLS:  length (4) | kind (1) | payload
import { RunFailure } from "../../common/failure.js";

export const MESSAGES = 0;
export const BYTES = 1;
/** Messages about the connection itself, which are not numbered. */
export const UPKEEP = 2;
const HEADER_BYTES = 5;
const MAX_PAYLOAD = 16 * 2 ** 20;

export interface Frame {
  readonly kind: number;
  readonly payload: readonly Buffer[];
}

export function headerOf(kind: number, payload: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES, kind);
  header.writeUInt32BE(payload.length);
  return header;
}

export function upkeepFrame(message: object): Buffer {
  const payload = Buffer.from(JSON.stringify([message]));
  return Buffer.concat([headerOf(UPKEEP, payload), payload]);
}

export class FrameReader {
  private readonly chunks: Buffer[] = [];
  private buffered = 0;
  private header: Buffer | undefined;

  /** The frames that a chunk completes. Throws a {@link RunFailure} on anything that a peer would not send. */
  *read(chunk: Buffer): Generator<Frame> {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    while (this.header || this.buffered >= HEADER_BYTES) {
      this.header ??= Buffer.concat(this.take(HEADER_BYTES));
      const [length, kind] = [this.header.readUInt32BE(), this.header[4]];
      if (length > MAX_PAYLOAD) throw new RunFailure("a frame is too long");
      if (this.buffered < length) return;
      this.header = undefined;
      yield { kind, payload: this.take(length) };
    }
  }

  private take(length: number): Buffer[] {
    const taken: Buffer[] = [];
    this.buffered -= length;
    for (let left = length; left > 0; ) {
      const [first] = this.chunks;
      taken.push(first.subarray(0, left));
      if (first.length > left) this.chunks[0] = first.subarray(left);
      else this.chunks.shift();
      left -= first.length;
    }
    return taken;
  }
}

/** The messages of a frame: a JSON list of objects with a `type`. */
export function messagesIn<T>({ kind, payload }: Frame): T[] {
  try {
    const messages: unknown = JSON.parse(Buffer.concat(payload).toString());
    const isValid =
      kind !== BYTES && Array.isArray(messages) && messages.every((message) => typeof message.type === "string");
    if (isValid) return messages as T[];
  } catch {
    // Refused below, like any other frame that holds no messages.
  }
  throw new RunFailure("a frame holds no messages");
}
