import { setImmediate } from "node:timers/promises";
import { fileNameOf } from "../../common/disk/digest.js";
import { CHUNK_BYTES } from "../../common/disk/tree.js";
import type { DataType } from "../plan.js";
import { Delivery } from "./tree-writer.js";
import type { Value } from "./values.js";

/** A stand-in for a datum: its name over and over, up to its recorded size times the scale, rounded. */
export async function syntheticValue(
  plan: { datum: string; type: DataType; size?: number },
  scale: number,
  folder: string,
): Promise<Value> {
  const { datum, type, size = 0 } = plan;
  if (type !== "file" && type !== "directory")
    return { bytes: Buffer.from(type === "int" ? "0" : type === "bool" ? "false" : "") };
  const total = Math.round(size * scale);
  const chunk = Buffer.alloc(Math.min(total, CHUNK_BYTES), `${datum}\n`);
  const writer = new Delivery(folder);
  writer.add({ path: [fileNameOf(datum)], kind: "file" });
  while (writer.size < total) {
    writer.write([chunk.subarray(0, total - writer.size)]);
    if (writer.size < total) await setImmediate();
  }
  return writer.complete();
}
