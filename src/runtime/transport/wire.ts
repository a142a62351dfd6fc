// The bytes between two locations. Each side sends a greeting with a nonce, and then frames:
//   length (4) | kind (1) | payload | tag (16)
// The tag is AES-GMAC under a key made from the run's secret and both greetings, so the first frame proves the secret,
// and a frame that was changed, dropped, reordered or replayed is refused. Payloads are not encrypted.
import { createCipheriv, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { RunFailure } from "../control.js";

export const MESSAGES = 0;
export const BYTES = 1;
const MAGIC = Buffer.from("SWIRL/1\n");
const GREETING_BYTES = MAGIC.length + 32;
const HEADER_BYTES = 5;
const TAG_BYTES = 16;
const MAX_PAYLOAD = 16 * 2 ** 20;
/** What a stranger can make a location hold. */
const MAX_FIRST_PAYLOAD = 4096;

export interface Frame {
  readonly kind: number;
  readonly payload: readonly Buffer[];
}

class Signer {
  frames = 0;
  private readonly key: Buffer;

  constructor(secret: string, role: string, greetings: readonly Buffer[]) {
    this.key = createHmac("sha256", secret).update(role).update(Buffer.concat(greetings)).digest();
  }

  tag(parts: readonly Buffer[]): Buffer {
    const counter = Buffer.alloc(12);
    counter.writeUIntBE(this.frames++, 6, 6);
    const cipher = createCipheriv("aes-256-gcm", this.key, counter);
    for (const part of parts) cipher.setAAD(part);
    cipher.final();
    return cipher.getAuthTag();
  }
}

/** One end of a connection, with no socket in it. */
export class Wire {
  readonly greeting: Buffer = Buffer.concat([MAGIC, randomBytes(32)]);
  private readonly secret: string;
  private readonly isDialler: boolean;
  private signers: { readonly own: Signer; readonly theirs: Signer } | undefined;
  private readonly chunks: Buffer[] = [];
  private buffered = 0;
  private header: Buffer | undefined;

  constructor(secret: string, isDialler: boolean) {
    this.secret = secret;
    this.isDialler = isDialler;
  }

  /** Whether the other side's greeting has come, so that frames can be made. */
  get isKeyed(): boolean {
    return this.signers !== undefined;
  }

  encode(kind: number, payload: Buffer): Buffer[] {
    if (!this.signers) throw new Error("no greeting yet");
    const header = Buffer.alloc(HEADER_BYTES, kind);
    header.writeUInt32BE(payload.length);
    return [header, payload, this.signers.own.tag([header, payload])];
  }

  /** The frames that a chunk completes. Throws a {@link RunFailure} on anything that a peer would not send. */
  *decode(chunk: Buffer): Generator<Frame> {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (!this.signers && this.buffered >= GREETING_BYTES) this.greet(Buffer.concat(this.take(GREETING_BYTES)));
    while (this.signers) {
      const { theirs } = this.signers;
      if (!this.header && this.buffered < HEADER_BYTES) return;
      this.header ??= Buffer.concat(this.take(HEADER_BYTES));
      const { header } = this;
      const length = header.readUInt32BE();
      if (length > (theirs.frames === 0 ? MAX_FIRST_PAYLOAD : MAX_PAYLOAD)) throw new RunFailure("a frame is too long");
      if (this.buffered < length + TAG_BYTES) return;
      this.header = undefined;
      const payload = this.take(length);
      if (!timingSafeEqual(theirs.tag([header, ...payload]), Buffer.concat(this.take(TAG_BYTES)))) {
        throw new RunFailure(
          theirs.frames === 1 ? "the other side does not have this run's secret" : "a frame was damaged on its way",
        );
      }
      yield { kind: header[4], payload };
    }
  }

  private greet(greeting: Buffer): void {
    if (!greeting.subarray(0, MAGIC.length).equals(MAGIC))
      throw new RunFailure("the other side is not a SWIRL location");
    const greetings = this.isDialler ? [this.greeting, greeting] : [greeting, this.greeting];
    const [dialler, listener] = ["dialler", "listener"].map((role) => new Signer(this.secret, role, greetings));
    this.signers = this.isDialler ? { own: dialler, theirs: listener } : { own: listener, theirs: dialler };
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
      kind === MESSAGES && Array.isArray(messages) && messages.every((message) => typeof message.type === "string");
    if (isValid) return messages as T[];
  } catch {
    // Refused below, like any other frame that holds no messages.
  }
  throw new RunFailure("a frame holds no messages");
}
