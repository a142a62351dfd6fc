// The files and folders that CWL values name.
import { relative, resolve } from "node:path";
import { bytesOf, textOf } from "../../common/bytes.js";
import { type FileObject, mapFiles } from "../../common/cwl/job.js";
import { RunFailure } from "../../common/failure.js";

/** In the folder that is one output of a step, the output's value. */
export const VALUE_FILE = "value.json";

export function locationOf(path: string): string {
  const escaped = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  return `file://${bytesOf(path)
    .toString("latin1")
    .replace(/[^\w/.~-]/g, escaped)}`;
}

/** Undefined for a literal, and for a file on the web. */
export function localPathOf({ location }: FileObject): string | undefined {
  // cwltool gives a plain path for an input that a tool passes through.
  if (String(location).startsWith("/")) return String(location);
  const encoded = /^file:\/\/[^/]*(.*)$/s.exec(String(location))?.[1];
  if (encoded === undefined) return undefined;
  const byte = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  return textOf(
    Buffer.from(
      bytesOf(encoded)
        .toString("latin1")
        .replace(/%([\da-f]{2})/gi, byte),
      "latin1",
    ),
  );
}

export function within(folder: string, path: string): string {
  const full = resolve(folder, path);
  if (relative(folder, full).split("/")[0] === "..")
    throw new RunFailure(`refused the path ${path}, which leaves its folder`);
  return full;
}

/** Changes each outermost File and Directory of a value, one after the other. */
export async function mapFilesInTurn(value: unknown, change: (file: FileObject) => Promise<unknown>): Promise<unknown> {
  const files: FileObject[] = [];
  mapFiles(value, (file) => files.push(file));
  const changed: unknown[] = [];
  for (const file of files) changed.push(await change(file));
  let next = 0;
  return mapFiles(value, () => changed[next++]);
}
