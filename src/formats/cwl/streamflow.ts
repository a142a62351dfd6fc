// StreamFlow files: a CWL workflow, its job, and where its steps run.
import * as z from "zod";
import { SwirlError } from "../../support/errors.js";
import { some } from "../../support/words.js";
import type { Connection } from "../../workflow/instance.js";
import type { Account } from "../account.js";
import { listOf, type ReaderContext } from "../context.js";
import { type Document, valueAt } from "../text/document.js";
import { fields } from "../text/fields.js";

const LOCAL = "__LOCAL__";
/** How StreamFlow paces its own connections and queries. */
const TUNING = `maxConcurrentSessions maxConnections maxConcurrentJobs pollingInterval transferBufferSize connectTimeout retries
  retryDelay sharedPaths`;

const optional = z.string().optional();
const target = fields({
  deployment: optional,
  model: optional,
  locations: z.int().optional(),
  resources: z.int().optional(),
});
const login = { hostname: optional, username: optional, sshKey: optional };
const node = z.union([z.string().transform((hostname) => ({ hostname })), fields({ ...login, hostname: z.string() })]);
const deployment = fields(
  {
    type: z.string(),
    workdir: optional,
    wraps: z.union([z.string(), fields({ deployment: z.string() }).transform((named) => named.deployment)]).optional(),
    config: fields({ ...login, nodes: z.array(node).optional() }, TUNING).nullish(),
  },
  "external lazy",
);
const workflow = fields({
  type: z.literal("cwl"),
  config: fields({ file: z.string(), settings: optional }),
  bindings: z
    .array(fields({ step: optional, port: optional, target: z.union([target, z.array(target)]).optional() }))
    .default([]),
});
/** Only the workflow and the deployments that are used are looked into. */
const table = z.record(z.string(), z.unknown());
const schema = fields(
  { workflows: table, deployments: table.optional(), models: table.optional() },
  "version database",
);

type Login = Partial<Record<keyof typeof login, string>>;

/** Where the steps of a StreamFlow file's workflow run. */
export class Bindings {
  readonly file: string;
  readonly job: string | undefined;
  readonly connections = new Map<string, Connection>();
  private readonly document: Document;
  private readonly account: Account;
  /** By the path of a step, with a `/` at its end. */
  private readonly bound = new Map<string, string>();
  private readonly unmatched = new Set<string>();

  constructor(document: Document, { account }: ReaderContext) {
    this.document = document;
    this.account = account;
    const [name, ...others] = Object.keys(account.read(schema, document, "a StreamFlow file").workflows);
    if (name === undefined)
      throw new SwirlError("schema", "this StreamFlow file has no workflow", document.locate(["workflows"]));
    for (const other of others) account.note(`only the first workflow, ${name}, is read, and not`, other);
    const { config, bindings } = account.read(workflow, document, "a StreamFlow file", ["workflows", name]);
    this.file = config.file;
    this.job = config.settings;
    for (const [index, { step, port, target: targets }] of bindings.entries()) {
      if (targets === undefined) continue;
      const [{ model, deployment: id = model, resources = 1, locations = resources } = {}, ...alternatives] =
        listOf(targets);
      if (id === undefined || (id !== LOCAL && !this.pathOf(id))) {
        const position = document.locate(["workflows", name, "bindings", index, "target"]);
        throw new SwirlError("unknown-name", `there is no deployment ${id}`, position);
      }
      if (step === undefined) account.note("the bindings of ports have no effect", String(port));
      else this.bind(step, id);
      if (alternatives.length > 0 || locations > 1)
        account.note("these bindings use one location of their first target", String(step ?? port));
    }
    for (const id of new Set(this.bound.values())) this.connect(id);
  }

  /** The deployment of the longest binding that covers a step. */
  locationOf(title: string): string | undefined {
    const path = `/${title.replace(/\[[\d,]*\]|:valueFrom$/g, "")}/`;
    const covering = [...this.bound.keys()].filter((prefix) => path.startsWith(prefix));
    for (const prefix of covering) this.unmatched.delete(prefix);
    return this.bound.get(covering.sort((a, b) => b.length - a.length)[0]);
  }

  /** Call when every step has been placed. Returns the reasons for doubt. */
  noteUnmatched(): string[] {
    const remark = "these bindings have no effect, since they name no step";
    const idle = [...this.unmatched].map((prefix) => `${prefix.slice(0, -1)} on ${this.bound.get(prefix)}`);
    for (const binding of idle) this.account.note(remark, binding);
    return idle.length > 0 ? [`${remark}: ${some(idle)}`] : [];
  }

  private bind(step: string, id: string): void {
    const prefix = step.replace(/\/*$/, "/");
    if ((this.bound.get(prefix) ?? id) !== id)
      this.account.note("of several bindings of a step, the last counts", step);
    this.bound.set(prefix, id);
    this.unmatched.add(prefix);
  }

  private pathOf(id: string): string[] | undefined {
    return [
      ["deployments", id],
      ["models", id],
    ].find(([key]) => Object.hasOwn(Object(valueAt(this.document, [key])), id));
  }

  private deploymentOf(id: string): z.infer<typeof deployment> {
    const path = this.pathOf(id);
    if (id === LOCAL && !path) return { type: "local" };
    if (!path)
      throw new SwirlError("unknown-name", `there is no deployment ${id}`, this.document.locate(["deployments"]));
    return this.account.read(deployment, this.document, "a StreamFlow file", path);
  }

  /** A node's own settings come before those of its deployment. */
  private loginOf(id: string, { config }: z.infer<typeof deployment>): Login {
    const { nodes: [first, ...more] = [], ...shared } = config ?? {};
    if (more.length > 0) this.account.note("only the first node of these deployments is used", id);
    return { ...shared, ...first };
  }

  private connect(id: string): void {
    const settings = this.deploymentOf(id);
    const { type, workdir, wraps } = settings;
    const given = this.loginOf(id, settings);
    const isWrapped = type === "slurm" && given.hostname === undefined && wraps !== undefined;
    const { hostname: host, username, sshKey } = isWrapped ? this.loginOf(wraps, this.deploymentOf(wraps)) : given;
    const [, hostname, port] = /^(.*?)(?::(\d+))?$/s.exec(host ?? "") ?? [];
    const credentials = { sshPort: port ? Number(port) : undefined, username, sshKey };
    if (type === "slurm") {
      this.connections.set(id, {
        connectionType: "slurm",
        workdir,
        ...(host !== undefined && { login: hostname, ...credentials }),
      });
      return;
    }
    if (wraps !== undefined)
      this.account.note("these deployments do not run inside the ones that they wrap", `${id} in ${wraps}`);
    if (type === "ssh" && host !== undefined)
      this.connections.set(id, { connectionType: "ssh", hostname, ...credentials, workdir });
    else if (type !== "local") this.account.note("these deployments become local locations", `${id} of type ${type}`);
    else if (workdir !== undefined) this.connections.set(id, { hostname: "127.0.0.1", workdir });
  }
}
