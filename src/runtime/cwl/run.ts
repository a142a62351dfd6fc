// Hands one CWL step to cwltool, and turns its outputs into data or results.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { paced } from "../../common/async.js";
import { CWLTOOL_FLAGS, type CwlJob, outputFolder, WRAPPER_ID } from "../../common/cwl/job.js";
import { parseExactly, printExactly, printOutputObject } from "../../common/cwl/numbers.js";
import { sha256 } from "../../common/disk/digest.js";
import { targetAt } from "../../common/disk/disk.js";
import { createFile, makeFolder, removal } from "../../common/disk/gate.js";
import type { Folders } from "../data/folders.js";
import type { Publisher } from "../data/publisher.js";
import { copying } from "../data/tree-writer.js";
import type { Inputs } from "../data/values.js";
import type { Workspace } from "../data/workspace.js";
import type { CwltoolCall } from "../process/cwltool-server.js";
import { tailOf } from "../process/processes.js";
import { locationOf, within } from "./files.js";
import { JobBuilder } from "./inputs.js";
import { publishOutputs, storeOutput } from "./outputs.js";

const MAX_LOG_BYTES = 2 ** 20;
const MAX_DOCUMENT_BYTES = 2 ** 20;

/** cwltool warns about the loose types of every one-step workflow, which says nothing about the user's. */
export function withoutTypeWarnings(stderr: string): string {
  return stderr.replace(/^WARNING Workflow checker warning:\n(?:(?:\S*cwl\/\S+:\d+:\d+:|\s).*\n)*/gm, "");
}

function isDocumentSized(path: string): boolean {
  const stats = targetAt(path);
  return stats?.isFile() === true && stats.size < MAX_DOCUMENT_BYTES;
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

/** The texts that describe a step: those in its job, and the files of its tools. */
export function descriptionsOf(job: CwlJob, inputs: Inputs): { texts: string[]; forbidsReuse: boolean } {
  const files = job.assets.flatMap(({ datum }) => {
    const value = inputs.get(datum);
    const text = value && "path" in value && isDocumentSized(value.path) ? readFileSync(value.path, "utf8") : "";
    return /\bclass\b|enableReuse/.test(text) ? [text] : [];
  });
  // An expression counts as false, since only cwltool can evaluate it.
  const forbidsReuse = [JSON.stringify(job.document), ...files].some((text) =>
    /enableReuse["']?\s*:(?!\s*true\b)/i.test(text),
  );
  return { texts: [...stringsIn([job.document, job.inputs]), ...files], forbidsReuse };
}

/** As arguments of the command. */
export function wordsOfCall({ flags, scratch, temporary, document, operands }: CwltoolCall): string[] {
  return [...flags, `--tmp-outdir-prefix=${scratch}`, `--tmpdir-prefix=${temporary}`, document, ...operands];
}

export class CwlRun {
  private readonly job: CwlJob;
  private readonly inputs: Inputs;
  private readonly workspace: Workspace;
  /** Where tools run. It stays if they fail, since their logs are there. */
  private readonly scratch: string;
  private readonly temporary: ReturnType<Folders["freshTemporary"]>;

  constructor(job: CwlJob, inputs: Inputs, workspace: Workspace, folders: Folders) {
    this.scratch = join(workspace.folder, "tools");
    this.temporary = folders.freshTemporary();
    this.job = job;
    this.inputs = inputs;
    this.workspace = workspace;
  }

  /** Writes the documents, the inputs and the job file, and says how to call cwltool. */
  async prepare(): Promise<CwltoolCall> {
    const { job, workspace } = this;
    const [document, jobFile] = [within(join(workspace.folder, "cwl"), job.path), join(workspace.folder, "job.json")];
    makeFolder(dirname(document));
    const text = printExactly(job.document);
    createFile(document, text);
    for (const folder of [this.scratch, this.temporary.path]) makeFolder(folder);
    const pathOf = await this.stage();
    createFile(jobFile, printExactly(await new JobBuilder(job, pathOf).build()));
    const assets = job.assets.map(({ datum, path }) => [datum, path]);
    return {
      flags: [...CWLTOOL_FLAGS, "--disable-js-validation", "--leave-outputs", "--leave-tmpdir"],
      scratch: `${this.scratch}/`,
      temporary: `${this.temporary.shortPath}/`,
      document: `${locationOf(document)}${"$graph" in job.document ? `#${WRAPPER_ID}` : ""}`,
      operands: [jobFile],
      key: sha256(JSON.stringify([text, job.path, assets])),
      folder: `${locationOf(join(workspace.folder, "cwl"))}/`,
    };
  }

  /** Returns the text of the output object, if this is the last step. */
  async finish(publisher: Publisher): Promise<string | undefined> {
    const { job, workspace, scratch } = this;
    const printed = readFileSync(join(workspace.folder, "stdout"), "utf8");
    const outputs = parseExactly(printed.slice(printed.search(/^\{/m))) as object;
    const values = new Map(Object.entries(outputs));
    const outputObject = job.isFinal ? printOutputObject(await publishOutputs(outputs, publisher, scratch)) : undefined;
    for (const [index, name] of job.outputs.entries())
      await storeOutput(values.get(name) ?? null, join(workspace.work, outputFolder(index)), scratch);
    await paced(removal(scratch));
    return outputObject;
  }

  /** Whether a tool has exited with a status that says that it would fail again. */
  hasFailedForGood(): boolean {
    const log = tailOf(join(this.workspace.folder, "stderr"), MAX_LOG_BYTES);
    const statuses = [...log.matchAll(/WARNING \[job .*\] exited with status: (\d+)$/gm)].map(([, status]) =>
      Number(status),
    );
    return statuses.some((status) => this.job.permanentFailCodes?.includes(status));
  }

  dispose(): Promise<void> {
    return paced(removal(this.temporary.path));
  }

  /** Returns where cwltool is to find each datum. */
  private async stage(): Promise<(datum: string) => string> {
    const { job, workspace } = this;
    const placed = new Map<string, string>();
    for (const { datum, path } of job.assets) {
      // cwltool may resolve a linked document's references beside its target.
      const mustCopy = isDocumentSized(workspace.treeOf(datum).path);
      await workspace.stage(datum, within(join(workspace.folder, "cwl"), path), mustCopy);
      placed.set(datum, workspace.pathOf(datum));
    }
    for (const [index, datum] of (job.updates ?? []).entries()) {
      const path = join(workspace.work, outputFolder(job.outputs.length + index));
      await paced(copying(workspace.treeOf(datum), path));
      placed.set(datum, path);
    }
    for (const [datum, value] of this.inputs) {
      if (placed.has(datum) || !("path" in value)) continue;
      // The last step runs no tool, so nothing there can write to an input.
      if (!job.isFinal) await workspace.stageApart(datum);
      placed.set(datum, job.isFinal ? value.path : workspace.pathOf(datum));
    }
    return (datum) => placed.get(datum) ?? workspace.pathOf(datum);
  }
}
