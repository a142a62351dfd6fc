// What Pegasus's YAML and XML have in common, and its translation.
import { dirname, resolve } from "node:path";
import { shellWord } from "../../runtime/shell.js";
import { append, groupBy } from "../../syntax/collections.js";
import { SwirlError } from "../../syntax/errors.js";
import type { Connection, Instance } from "../../workflow/instance.js";
import { some } from "../../workflow/names.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import { localPath, type ReaderContext } from "../context.js";

/** By namespace, then key. */
export type Profiles = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

export interface Named {
  readonly namespace?: string;
  readonly name: string;
  readonly version?: string;
}

export interface Use {
  readonly lfn: string;
  readonly link: string;
  readonly size?: number;
  readonly stageOut?: boolean;
  readonly optional?: boolean;
}

export interface Job extends Named, Pick<Task, "id" | "stdin" | "stdout" | "stderr" | "position"> {
  readonly isWorkflow: boolean;
  readonly arguments: readonly string[];
  readonly uses: readonly Use[];
  readonly profiles: Profiles;
}

export interface Transformation extends Named {
  readonly site?: string;
  readonly pfn: string;
  readonly container?: string;
  readonly profiles: Profiles;
}

export interface Replica {
  readonly lfn: string;
  readonly site?: string;
  readonly pfn: string;
}

export interface PegasusWorkflow {
  readonly name?: string;
  readonly jobs: readonly Job[];
  readonly edges: readonly { readonly parent: string; readonly child: string; readonly position: Task["position"] }[];
  readonly transformations: readonly Transformation[];
  readonly replicas: readonly Replica[];
  readonly connections: ReadonlyMap<string, Connection>;
  readonly profiles: Profiles;
  /** Constructs that are in the file and have no effect here. */
  readonly ignored: readonly string[];
}

const SITE_KEYS = ["execution.site", "executionPool"];

export function mergeProfiles(...layers: readonly (Profiles | undefined)[]): Profiles {
  const merged = new Map<string, Record<string, unknown>>();
  for (const [namespace, keys] of layers.flatMap((layer) => Object.entries(layer ?? {})))
    merged.set(namespace, { ...merged.get(namespace), ...keys });
  return Object.fromEntries(merged);
}

class Translation {
  readonly files = new Map<string, FileFacts>();
  /** By what is said of them. */
  readonly doubts = new Map<string, string[]>();
  private readonly workflow: PegasusWorkflow;
  private readonly context: ReaderContext;
  private readonly transformations: ReadonlyMap<string, Transformation[]>;

  constructor(workflow: PegasusWorkflow, context: ReaderContext) {
    this.workflow = workflow;
    this.context = context;
    this.transformations = groupBy(workflow.transformations, ({ name }) => name);
    for (const [lfn, replicas] of groupBy(workflow.replicas, (replica) => replica.lfn)) {
      const { site, pfn } = replicas.find((replica) => localPath(replica.pfn) !== undefined) ?? replicas[0];
      this.files.set(lfn, { location: site, source: this.pathOf(pfn, `replica ${lfn}`) ?? "" });
    }
  }

  task(job: Job, parents: readonly string[]): Task {
    const { id, stdin, stdout, stderr, position } = job;
    const hints = { ...job.profiles.hints, ...job.profiles.selector };
    const site = SITE_KEYS.map((key) => hints[key])
      .find((value) => value !== undefined)
      ?.toString();
    const fits = (own: Transformation): boolean =>
      (["namespace", "version"] as const).every(
        (key) => own[key] === undefined || job[key] === undefined || own[key] === job[key],
      );
    const candidates = job.isWorkflow ? [] : (this.transformations.get(job.name) ?? []).filter(fits);
    const transformation = candidates.find((own) => own.site === site) ?? candidates[0];
    const linked = (...links: string[]): string[] =>
      job.uses.filter(({ link }) => links.includes(link)).map(({ lfn }) => lfn);
    for (const use of job.uses) this.note(use, job);
    return {
      id,
      title: id.includes(job.name) ? id : `${job.name}_${id}`,
      reads: linked("input", "inout").concat(stdin ?? []),
      writes: linked("output", "inout").concat(stdout ?? [], stderr ?? []),
      parents,
      location: site ?? transformation?.site,
      command: this.commandOf(job, transformation),
      arguments: job.arguments,
      stdin,
      stdout,
      stderr,
      position,
    };
  }

  private note({ lfn, link, size, stageOut, optional }: Use, job: Job): void {
    const facts = this.files.get(lfn);
    const isWritten = link === "output" || link === "inout";
    this.files.set(lfn, {
      ...facts,
      size: isWritten ? (size ?? facts?.size) : (facts?.size ?? size),
      keep: facts?.keep || (isWritten && stageOut),
      // One job that needs the file makes it required.
      optional: optional === true && facts?.optional !== false,
    });
    if (!isWritten && link !== "input")
      append(this.doubts, `files used as "${link}" are left out`, `${lfn} of ${job.id}`);
  }

  private commandOf(job: Job, transformation: Transformation | undefined): string | undefined {
    const profiles = mergeProfiles(this.workflow.profiles, transformation?.profiles, job.profiles);
    for (const [namespace, keys] of Object.entries(profiles)) {
      const unused = namespace === "env" ? [] : Object.keys(keys).filter((key) => !SITE_KEYS.includes(key));
      for (const key of unused) append(this.doubts, "these profiles have no effect", `${namespace}.${key}`);
    }
    if (transformation?.container) append(this.doubts, "jobs run outside these containers", transformation.container);
    if (job.isWorkflow) {
      append(this.doubts, "a sub-workflow is one step, and needs a command in the metadata to run", job.id);
      return undefined;
    }
    const program = transformation ? this.pathOf(transformation.pfn, `transformation ${job.name}`) : job.name;
    const settings = Object.entries(profiles.env ?? {}).map(([key, value]) => `${key}=${value}`);
    return program && [...(settings.length > 0 ? ["env", "--", ...settings] : []), program].map(shellWord).join(" ");
  }

  /** Pegasus takes a relative path from where it is started, which is most often the workflow's folder or the one above. */
  private pathOf(pfn: string, owner: string): string | undefined {
    const folder = dirname(this.context.path);
    const path = localPath(pfn.replace(/\$\{PWD\}/g, () => folder));
    if (path === undefined) append(this.doubts, "URLs are not fetched, so the metadata needs a path for", owner);
    if (path === undefined || path.startsWith("/")) return path;
    return (
      [folder, dirname(folder), "."].map((base) => resolve(base, path)).find((full) => this.context.kindOf(full)) ??
      path
    );
  }
}

export function instanceOfPegasus(workflow: PegasusWorkflow, context: ReaderContext): Instance {
  const ids = new Set(workflow.jobs.map(({ id }) => id));
  const parents = new Map<string, string[]>();
  for (const { parent, child, position } of workflow.edges) {
    const unknown = [parent, child].find((id) => !ids.has(id));
    if (unknown !== undefined)
      throw new SwirlError("unknown-name", `a dependency names ${unknown}, which is no job`, position());
    append(parents, child, parent);
  }
  const translation = new Translation(workflow, context);
  const tasks = workflow.jobs.map((job) => translation.task(job, parents.get(job.id) ?? []));
  if (workflow.ignored.length > 0) context.warn(`ignored: ${some(workflow.ignored, 10)}`);
  for (const [doubt, names] of translation.doubts) context.warn(`${doubt}: ${some(names)}`);
  return instanceOfTasks({
    name: workflow.name,
    tasks,
    files: translation.files,
    connections: workflow.connections,
    warn: context.warn,
  });
}
