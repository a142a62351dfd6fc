// What Pegasus's YAML and XML have in common, and its translation.
import { dirname, resolve } from "node:path";
import { shellWord } from "../../common/shell.js";
import type { Demand } from "../../common/units.js";
import { append, groupBy } from "../../support/collections.js";
import { SwirlError } from "../../support/errors.js";
import type { Connection, Instance } from "../../workflow/instance.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import { localPath, type ReaderContext } from "../context.js";
import { wordsOfList } from "./arguments.js";
import { demandOf, type Profiles } from "./resources.js";

export type { Profiles };

export interface Named {
  readonly namespace?: string;
  readonly name: string;
  readonly version?: string;
}

export const LINKS = ["none", "input", "output", "inout", "checkpoint"] as const;

export interface Use {
  readonly lfn: string;
  readonly link: string;
  readonly size?: number;
  readonly stageOut?: boolean;
  readonly optional?: boolean;
  /** The name is that of a transformation, unless some job writes such a file. */
  readonly executable?: boolean;
}

export interface Job extends Named, Pick<Task, "id" | "stdin" | "stdout" | "stderr" | "position"> {
  readonly isWorkflow: boolean;
  /** Words, or the items of a list that has yet to be split. */
  readonly arguments: { readonly words: readonly string[] } | { readonly items: readonly string[] };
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
}

const SITE_KEYS = ["execution.site", "executionPool"];

export function mergeProfiles(...layers: readonly (Profiles | undefined)[]): Profiles {
  const merged = new Map<string, Record<string, unknown>>();
  for (const [namespace, keys] of layers.flatMap((layer) => Object.entries(layer ?? {})))
    merged.set(namespace, { ...merged.get(namespace), ...keys });
  return Object.fromEntries(merged);
}

function isWritten({ link }: Use): boolean {
  return link === "output" || link === "inout";
}

class Translation {
  readonly files = new Map<string, FileFacts>();
  private readonly written: ReadonlySet<string>;
  private readonly workflow: PegasusWorkflow;
  private readonly context: ReaderContext;
  private readonly transformations: ReadonlyMap<string, Transformation[]>;

  constructor(workflow: PegasusWorkflow, context: ReaderContext) {
    this.workflow = workflow;
    this.context = context;
    this.written = new Set(workflow.jobs.flatMap(({ uses }) => uses.filter(isWritten).map(({ lfn }) => lfn)));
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
    const fits = (candidate: Transformation): boolean =>
      (["namespace", "version"] as const).every(
        (key) => candidate[key] === undefined || job[key] === undefined || candidate[key] === job[key],
      );
    const candidates = job.isWorkflow ? [] : (this.transformations.get(job.name) ?? []).filter(fits);
    const transformation = candidates.find((candidate) => candidate.site === site) ?? candidates[0];
    const uses = job.uses.filter((use) => this.isData(use, job));
    const linked = (...links: string[]): string[] =>
      uses.filter(({ link }) => links.includes(link)).map(({ lfn }) => lfn);
    for (const use of uses) this.note(use);
    const program = transformation?.pfn ?? job.name;
    const profiles = mergeProfiles(this.workflow.profiles, transformation?.profiles, job.profiles);
    const file = transformation && !job.isWorkflow ? this.pathOf(program, `transformation ${job.name}`) : undefined;
    return {
      id,
      title: id.includes(job.name) ? id : `${job.name}_${id}`,
      reads: linked("input", "inout").concat(stdin ?? []),
      writes: linked("output", "inout").concat(stdout ?? [], stderr ?? []),
      parents,
      hides: job.isWorkflow ? { steps: [], data: [] } : undefined,
      location: site ?? transformation?.site,
      ...this.demandOf(profiles),
      command: this.commandOf(job, transformation, transformation ? file : job.name, profiles),
      definition: file?.startsWith("/") && this.context.kindOf(file) ? { files: [file] } : undefined,
      arguments:
        "words" in job.arguments
          ? job.arguments.words
          : wordsOfList(job.arguments.items, program, new Set(job.uses.map(({ lfn }) => lfn))),
      stdin,
      stdout,
      stderr,
      position,
    };
  }

  private isData({ lfn, link, executable }: Use, job: Job): boolean {
    const { account } = this.context;
    if (link === "none") return false;
    if (executable && !this.written.has(lfn)) account.note("these executables are not staged beside their jobs", lfn);
    else if (link === "input" || link === "output" || link === "inout") return true;
    else account.note(`files used as "${link}" are left out`, `${lfn} of ${job.id}`);
    return false;
  }

  private note(use: Use): void {
    const { lfn, size, stageOut, optional } = use;
    const facts = this.files.get(lfn);
    this.files.set(lfn, {
      ...facts,
      size: isWritten(use) ? (size ?? facts?.size) : (facts?.size ?? size),
      keep: facts?.keep || (isWritten(use) && stageOut),
      // One job that needs the file makes it required.
      optional: optional === true && facts?.optional !== false,
    });
  }

  private demandOf(profiles: Profiles): Demand {
    const { demand, used } = demandOf(profiles);
    for (const [namespace, keys] of Object.entries(profiles)) {
      const names = namespace === "env" ? [] : Object.keys(keys).filter((key) => !SITE_KEYS.includes(key));
      for (const name of names.map((key) => `${namespace}.${key}`))
        if (!used.has(name)) this.context.account.note("these profiles have no effect", name);
    }
    return demand;
  }

  private commandOf(
    job: Job,
    transformation: Transformation | undefined,
    program: string | undefined,
    profiles: Profiles,
  ): string | undefined {
    if (transformation?.container)
      this.context.account.note("jobs run outside these containers", transformation.container);
    if (job.isWorkflow) {
      this.context.account.note("a sub-workflow is one step, and needs a command in the metadata to run", job.id);
      return undefined;
    }
    const settings = Object.entries(profiles.env ?? {}).map(([key, value]) => `${key}=${value}`);
    return program && [...(settings.length > 0 ? ["env", "--", ...settings] : []), program].map(shellWord).join(" ");
  }

  /** Pegasus takes a relative path from where it is started, which is most often the workflow's folder or the one above. */
  private pathOf(pfn: string, owner: string): string | undefined {
    const folder = dirname(this.context.path);
    const paths = [folder, dirname(folder), resolve(".")].map((base) =>
      localPath(pfn.replace(/\$\{PWD\}/g, () => base)),
    );
    const path = paths.find((candidate) => candidate !== undefined && this.context.kindOf(candidate)) ?? paths[0];
    if (path === undefined) this.context.account.note("URLs are not fetched, so the metadata needs a path for", owner);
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
  return instanceOfTasks({
    name: workflow.name,
    tasks,
    files: translation.files,
    connections: workflow.connections,
    note: (remark, subject) => context.account.note(remark, subject),
  });
}
