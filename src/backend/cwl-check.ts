import { spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import type { MetadataFields } from "../formats/metadata-schema.js";
import { CWLTOOL_FLAGS, EXTENSIONS_FLAG } from "../runtime/cwl-job.js";
import { SwirlError } from "../support/errors.js";

/** Steps show cwltool only their own part of a workflow, so it looks at the whole once before they start. */
export function requireValidCwl(document: string, { steps }: MetadataFields): void {
  const [, path, fragment = ""] = /^(.*?)(#[^/]*)?$/s.exec(document) ?? [];
  const hasLoop = Object.values(steps ?? {}).some(({ command }) => String(command).endsWith(EXTENSIONS_FLAG));
  const args = [
    ...CWLTOOL_FLAGS,
    ...(hasLoop ? [EXTENSIONS_FLAG] : []),
    "--validate",
    pathToFileURL(path).href + fragment,
  ];
  const { error, status, stderr } = spawnSync("cwltool", args, { encoding: "utf8" });
  if (error)
    throw new SwirlError("usage", "running a CWL workflow needs cwltool on the PATH; --synthetic runs without");
  if (status !== 0)
    throw new SwirlError("schema", `cwltool refuses the workflow: ${stderr.trim().replace(/\s+/g, " ").slice(-2000)}`);
}
