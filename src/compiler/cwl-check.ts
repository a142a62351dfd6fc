import { spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { EXTENSIONS_FLAG } from "../common/cwl/job.js";
import type { MetadataFields } from "../formats/swirl/metadata-schema.js";
import { VALIDATION_FLAGS } from "../runtime/cwl/validation.js";
import type { Validation } from "../runtime/launcher/run.js";
import { SwirlError } from "../support/errors.js";
import type { Planned } from "./bundle.js";

function refusal(complaint: string): SwirlError {
  return new SwirlError(
    "schema",
    `cwltool refuses the workflow: ${complaint.trim().replace(/\s+/g, " ").slice(-2000)}`,
  );
}

/** Has cwltool look at a whole workflow before its steps start. */
export class CwlCheck {
  /** What a location found, which `run` throws once the others have stopped. */
  error: unknown;
  private readonly document: string;
  private readonly hasLoop: boolean;

  constructor(document: string, { steps }: MetadataFields) {
    const [, path, fragment = ""] = /^(.*?)(#[^/]*)?$/s.exec(document) ?? [];
    this.document = pathToFileURL(path).href + fragment;
    this.hasLoop = Object.values(steps ?? {}).some(({ command }) => String(command).endsWith(EXTENSIONS_FLAG));
  }

  now(): void {
    const args = [...VALIDATION_FLAGS, ...(this.hasLoop ? [EXTENSIONS_FLAG] : []), this.document];
    const { error, status, stderr } = spawnSync("cwltool", args, { encoding: "utf8" });
    if (error)
      throw new SwirlError("usage", "running a CWL workflow needs cwltool on the PATH; --synthetic runs without");
    if (status !== 0) throw refusal(stderr);
  }

  /** Leaves it to the location of the last step if that can do it, which saves loading cwltool once more. */
  delegated(planned: readonly Planned[]): Validation | undefined {
    const last = planned.find(({ plan }) => plan.steps.some(({ cwl }) => cwl?.isFinal))?.deployment;
    if (this.hasLoop || last?.connection !== "local") return undefined;
    const judge = (complaint: string | null | undefined): void => {
      try {
        if (complaint === null) this.now();
        else if (complaint !== undefined) throw refusal(complaint);
      } catch (error) {
        this.error = error;
        throw error;
      }
    };
    return { location: last.name, document: this.document, judge };
  }
}
