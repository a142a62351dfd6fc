import { spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { SwirlError } from "../syntax/errors.js";

/** Steps show cwltool only their own part of a workflow, so it looks at the whole once before they start. */
export function requireValidCwl(document: string): void {
  const [, path, fragment = ""] = /^(.*?)(#[^/]*)?$/s.exec(document) ?? [];
  const args = ["--quiet", "--disable-color", "--skip-schemas", "--validate", pathToFileURL(path).href + fragment];
  const { error, status, stderr } = spawnSync("cwltool", args, { encoding: "utf8" });
  if (error)
    throw new SwirlError("usage", "running a CWL workflow needs cwltool on the PATH; --synthetic runs without");
  if (status !== 0)
    throw new SwirlError("schema", `cwltool refuses the workflow: ${stderr.trim().replace(/\s+/g, " ").slice(-2000)}`);
}
