// The one place where bytes become text.
import { positionAt, SwirlError } from "../../support/errors.js";

function encodingOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0 && b === 0) || (c === 0 && d === 0 && (b === 0 || (a === 0xff && b === 0xfe)))) return "utf-32";
  // Every format starts with an ASCII character, so UTF-16 shows a zero byte even without a byte-order mark.
  if ((a === 0xff && b === 0xfe) || b === 0) return "utf-16le";
  return (a === 0xfe && b === 0xff) || a === 0 ? "utf-16be" : "utf-8";
}

/** The code page that an XML declaration names, if it is one that can be read. */
function declaredEncoding(bytes: Uint8Array): string | undefined {
  const label = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(String.fromCharCode(...bytes.subarray(0, 200)))?.[1];
  try {
    return label === undefined || /^utf/i.test(label) ? undefined : new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

export function isUtf8ByDefault(bytes: Uint8Array): boolean {
  return (declaredEncoding(bytes) ?? encodingOf(bytes)) === "utf-8";
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, or what an XML file declares. Anything else is refused, not guessed at. */
export function decode(bytes: Uint8Array, name: string): string {
  const encoding = declaredEncoding(bytes) ?? encodingOf(bytes);
  if (encoding === "utf-32") throw new SwirlError("encoding", `${name} is UTF-32 or binary: save it as UTF-8`);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const position = positionAt({ name, text }, Math.max(0, text.indexOf("\uFFFD")));
    throw new SwirlError("encoding", `this is not valid ${encoding.toUpperCase()}: save the file as UTF-8`, position);
  }
}
