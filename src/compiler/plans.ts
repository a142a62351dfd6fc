// Joins a system and its metadata into one plan for each location.

import { isAbsolute, resolve } from "node:path";
import {
  actionsOf,
  dataNames,
  type Exec,
  forEachAction,
  isComposite,
  type Location,
  type System,
  type Trace,
} from "../calculus/syntax/terms.js";
import type { CwlJob } from "../common/cwl/job.js";
import { largestOf, mebibytesOf, secondsOf } from "../common/units.js";
import type { Metadata, MetadataFields } from "../formats/swirl/metadata-schema.js";
import {
  type Address,
  BUNDLE_VERSION,
  type Deployment,
  type InputPlan,
  type LocationPlan,
  type OutputPlan,
  type StepPlan,
  type TracePlan,
  typedText,
  type Word,
} from "../runtime/plan.js";
import { getOrAdd } from "../support/collections.js";
import { type ErrorCode, SwirlError, unreachable } from "../support/errors.js";
import { some } from "../support/words.js";
import type { Path } from "../workflow/validate.js";
import { fileHandlingOf } from "./file-handling.js";
import { resultsOf } from "./results.js";

type Table<K extends "steps" | "locations" | "dependencies"> = ReadonlyMap<
  string,
  NonNullable<MetadataFields[K]>[string]
>;

export interface PlanOptions {
  readonly syntheticScale?: number;
  /** Whether outputs that no step reads go to the outdir. */
  readonly keepOutputs: boolean;
}

const LOOPBACK = "127.0.0.1";
const MAX_NAMED = 50;

class Planner {
  private readonly metadata: Metadata;
  private readonly options: PlanOptions;
  private readonly steps: Table<"steps">;
  private readonly locations: Table<"locations">;
  private readonly dependencies: Table<"dependencies">;
  private readonly execs: ReadonlyMap<string, Exec>;
  /** The data that are results although a step reads them. */
  private readonly kept = new Set<string>();
  private readonly portData = new Map<string, Set<string>>();
  private readonly peers = new Map<string, Set<string>>();
  private readonly stepPlans: ReadonlyMap<string, StepPlan>;
  private readonly results: ReadonlyMap<string, boolean>;
  private readonly documents: ReadonlySet<string>;
  private readonly tokens: ReadonlySet<string>;
  private nextAction = 0;

  constructor(system: System, metadata: Metadata, options: PlanOptions) {
    const { steps, locations, dependencies } = metadata.fields;
    this.metadata = metadata;
    this.options = options;
    this.steps = new Map(Object.entries(steps ?? {}));
    this.locations = new Map(Object.entries(locations ?? {}));
    this.dependencies = new Map(Object.entries(dependencies ?? {}));
    const marked = [...this.dependencies].flatMap(([datum, { token }]) => (token ? datum : []));
    this.tokens = new Set([...marked, ...(system.annotations?.meaning?.tokens ?? [])]);
    const actions = actionsOf(system);
    this.execs = new Map(actions.flatMap((action) => (action.kind === "exec" ? [[action.step, action]] : [])));
    const onPort = (port: string | undefined, datum: string): unknown =>
      port && getOrAdd(this.portData, port, () => new Set()).add(datum);
    for (const { data } of system.locations) for (const { port, datum } of data) onPort(port, datum);
    for (const entry of this.steps.values())
      for (const [port, { dataName }] of Object.entries(entry.outputs ?? {})) onPort(port, dataName);
    for (const action of actions) {
      if (action.kind === "send") onPort(action.port, action.datum);
      if (action.kind !== "exec") this.connect(action.from, action.to);
      else for (const member of action.mapping) this.connect(this.execs.get(action.step)?.mapping[0] ?? member, member);
    }
    this.documents = new Set(
      [...this.steps.values()].flatMap(({ cwl }) => cwl?.assets.map(({ datum }) => datum) ?? []),
    );
    this.requireCommands();
    this.stepPlans = new Map([...this.execs].map(([id, exec]) => [id, this.step(exec)]));
    this.results = resultsOf(options.keepOutputs ? [...this.stepPlans.values()] : [], this.kept);
  }

  plan(location: Location): LocationPlan {
    const { name } = location;
    const { workdir, outdir, cores, memory, listenAddress } = this.locations.get(name) ?? {};
    const steps = new Set<string>();
    forEachAction(location.trace, (action) => action.kind === "exec" && steps.add(action.step));
    return {
      version: BUNDLE_VERSION,
      name,
      address: this.address(name),
      peers: [...(this.peers.get(name) ?? [])].map((peer) => ({
        name: peer,
        address: this.address(peer),
        dial: this.dials(name, peer),
      })),
      workdir,
      outdir,
      cores,
      memory: mebibytesOf(memory),
      listenAddress,
      syntheticScale: this.options.syntheticScale,
      inputs: dataNames(location.data).map((datum) => this.input(datum)),
      documents: dataNames(location.data).filter((datum) => this.documents.has(datum)),
      steps: [...steps].map((step) => this.withResults(this.stepPlans.get(step) as StepPlan, name)),
      program: this.program(location.trace),
    };
  }

  deployment({ name, data }: Location, plan: LocationPlan): Deployment {
    const { connectionType, hostname, login, username, sshKey, sshPort, node, sbatch } = this.locations.get(name) ?? {};
    const hasLogin = connectionType === "ssh" || connectionType === "docker";
    if (login !== undefined && !connectionType)
      this.fail(
        "metadata",
        `location ${name} has a login, so its connectionType must be ssh, slurm or docker`,
        "locations",
        name,
        "login",
      );
    const shipped = dataNames(this.options.syntheticScale === undefined ? data : []).flatMap((datum) => {
      const { type, value, isOptional } = this.input(datum);
      const isLocalFile =
        (type === "file" || type === "directory") && !isAbsolute(String(this.dependencies.get(datum)?.value));
      return isLocalFile && value !== "" ? [{ datum, path: value, isOptional }] : [];
    });
    return {
      name,
      // On its own, the hostname of a login can be an alias, which means nothing to peers.
      host: !hasLogin ? plan.address.host : login === undefined ? undefined : hostname,
      login: login ?? plan.address.host,
      ...(connectionType === "slurm" && { hasLogin: login !== undefined, sbatch }),
      peers: plan.peers.map((peer) => peer.name),
      cores: plan.cores,
      memory: plan.memory,
      largestStep: largestOf(plan.steps),
      connection: connectionType ?? "local",
      username,
      sshKey: sshKey && (sshKey.startsWith("~") ? sshKey : resolve(this.metadata.folder, sshKey)),
      sshPort,
      node,
      shipped,
    };
  }

  private connect(a: string, b: string): void {
    if (a === b) return;
    getOrAdd(this.peers, a, () => new Set()).add(b);
    getOrAdd(this.peers, b, () => new Set()).add(a);
  }

  private address(name: string): Address {
    const { login, hostname = login?.replace(/^.*@/, "") ?? LOOPBACK, port = 0 } = this.locations.get(name) ?? {};
    if (/^[0.:]+$/.test(hostname))
      this.fail(
        "schema",
        `location ${name} needs an address of its own, not ${hostname}`,
        "locations",
        name,
        "hostname",
      );
    return { host: hostname, port };
  }

  /** A location that others may not be able to reach, or whose port they cannot know, does the dialling. */
  private dials(name: string, peer: string): boolean {
    const [ours, theirs] = [name, peer].map((id) => {
      const { host, port } = this.address(id);
      const connection = this.locations.get(id)?.connectionType;
      const isHidden = /^(127\.|localhost$|::1$)/.test(host) && connection !== "slurm";
      return 4 * Number(isHidden) + 2 * Number(port === 0) + Number(!connection);
    });
    return ours === theirs ? name < peer : ours > theirs;
  }

  private program(trace: Trace): TracePlan {
    if (trace.kind === "nil") return { kind: "par", parts: [] };
    if (isComposite(trace)) return { kind: trace.kind, parts: trace.parts.map((part) => this.program(part)) };
    const number = this.nextAction++;
    if (trace.kind === "exec") return { kind: "exec", number, step: trace.step };
    const { port } = trace;
    if (trace.kind === "send") return { kind: "send", number, datum: trace.datum, port, to: trace.to };
    return trace.kind === "recv" ? { kind: "recv", number, port, from: trace.from } : unreachable(trace);
  }

  private requireCommands(): void {
    const missing = [...this.execs.keys()].filter((id) => this.steps.get(id)?.command === undefined);
    if (missing.length === 0 || this.options.syntheticScale !== undefined) return;
    const names = missing.map((id) => {
      const title = this.steps.get(id)?.displayName ?? id;
      return title === id ? id : `${id} (${title})`;
    });
    this.fail(
      "metadata",
      `the metadata still needs a command for ${some(names, MAX_NAMED)}; --synthetic runs without`,
      "steps",
      missing[0],
    );
  }

  private input(datum: string): InputPlan {
    const { type = "file", value, size, optional: isOptional } = this.dependencies.get(datum) ?? {};
    if (isOptional && value === undefined) return { datum, type, value: "", size, isOptional };
    if (this.options.syntheticScale !== undefined) return { datum, type, value: "", size };
    if (value === undefined)
      this.fail("metadata", `initial datum ${datum} needs a type and a value in dependencies`, "dependencies", datum);
    const text =
      type === "file" || type === "directory"
        ? resolve(this.metadata.folder, String(value))
        : typedText(type, String(value));
    return {
      datum,
      type,
      isOptional,
      value: text ?? this.fail("metadata", `the value of ${datum} is no ${type}`, "dependencies", datum, "value"),
    };
  }

  private withResults(step: StepPlan, home: string): StepPlan {
    const outputs = step.outputs.map((output) => {
      const needsFolder = this.results.get(output.datum);
      const folders = [home === step.mapping[0] ? [] : home, needsFolder ? output.datum : []].flat();
      return needsFolder === undefined ? output : { ...output, keepIn: folders.join("/") };
    });
    return { ...step, outputs };
  }

  private step(exec: Exec): StepPlan {
    const { step: id } = exec;
    const entry = this.steps.get(id);
    const mapping = [...new Set(exec.mapping)];
    // A plain value of a CWL workflow is in the step's job already.
    const inputs = dataNames(exec.inputs).filter((datum) => !entry?.cwl || this.dependencies.get(datum)?.value !== "");
    const tokens = inputs.filter((datum) => this.tokens.has(datum));
    const declared = new Map(Object.values(entry?.outputs ?? {}).map((output) => [output.dataName, output]));
    const outputs = dataNames(exec.outputs).map((datum) => this.output(id, datum, declared.get(datum)?.glob));
    const words = (entry?.arguments ?? []).flatMap((word, index): Word[] => {
      if ("value" in word) return [word.value === "OUT_DIR" ? { outdir: true } : { text: String(word.value) }];
      const data = exec.inputs.filter(({ port, datum }) =>
        port === undefined ? this.portData.get(word.valueFrom)?.has(datum) : port === word.valueFrom,
      );
      if (data.length === 0 && inputs.includes(word.valueFrom)) return [{ datum: word.valueFrom }];
      if (data.length === 0)
        this.fail(
          "metadata",
          `step ${id} reads nothing on port ${word.valueFrom}`,
          "steps",
          id,
          "arguments",
          index,
          "valueFrom",
        );
      return dataNames(data).map((datum) => ({ datum }));
    });
    const written = [{ text: String(entry?.command ?? "") }, ...words];
    const handling = fileHandlingOf(written, outputs);
    for (const datum of handling.kept) this.kept.add(datum);
    return {
      id,
      displayName: String(entry?.displayName ?? id),
      cwl: entry?.cwl as CwlJob | undefined,
      cores: entry?.cores === undefined ? undefined : Math.ceil(entry.cores),
      memory: mebibytesOf(entry?.memory),
      shell: entry?.shell,
      retries: entry?.retries,
      timeout: secondsOf(entry?.timeout),
      mapping,
      inputs,
      ...(tokens.length > 0 && { tokens }),
      outputs,
      words: handling.words,
      ...(handling.words.length < written.length && { wordsAsWritten: written, places: handling.places }),
    };
  }

  private output(step: string, datum: string, glob: string | undefined): OutputPlan {
    const { type = "file", size, optional, fileName } = this.dependencies.get(datum) ?? {};
    if (glob === undefined && (type === "file" || type === "directory") && this.options.syntheticScale === undefined)
      this.fail("metadata", `step ${step} needs an output with dataName ${datum} and a glob`, "steps", step, "outputs");
    return { datum, type, glob, size, isOptional: optional, isToken: this.tokens.has(datum) || undefined, fileName };
  }

  private fail(code: ErrorCode, message: string, ...path: Path): never {
    throw new SwirlError(code, message, this.metadata.locate?.(path));
  }
}

export function plansFor(
  system: System,
  metadata: Metadata,
  options: PlanOptions,
): { plan: LocationPlan; deployment: Deployment }[] {
  const planner = new Planner(system, metadata, options);
  return system.locations.map((location) => {
    const plan = planner.plan(location);
    return { plan, deployment: planner.deployment(location, plan) };
  });
}
