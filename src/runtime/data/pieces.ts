// Files and folders as lines of text, which is how they travel between the launcher and a location.

import { readTree, type Tree } from "../../common/disk/tree.js";
import type { Piece } from "../control.js";
import type { Delivery } from "./tree-writer.js";

export function* piecesOf(tree: Tree): Generator<Piece> {
  for (const part of readTree(tree)) yield Buffer.isBuffer(part) ? { base64: part.toString("base64") } : part;
}

export function addPiece(delivery: Delivery, piece: Piece): void {
  if ("base64" in piece) delivery.write([Buffer.from(piece.base64, "base64")]);
  else delivery.add(piece);
}
