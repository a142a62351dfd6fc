// File names and what programs print are bytes, and need not be UTF-8. As in Python, a string holds each byte that is
// not part of a character as a lone surrogate, U+DC80 to U+DCFF, which survives JSON and turns back into that byte.
import { isUtf8 } from "node:buffer";

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function textOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    text += length ? bytes.toString("utf8", at, at + length) : String.fromCharCode(ESCAPE_BASE + bytes[at]);
    at += length ?? 1;
  }
  return text;
}

export function bytesOf(text: string): Buffer {
  const pieces = text.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, index) => (index % 2 ? Buffer.of(piece.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(piece))),
  );
}

/** A path as a system call must be given it. */
export function native(path: string): string | Buffer {
  return ESCAPED_BYTE.test(path) ? bytesOf(path) : path;
}
