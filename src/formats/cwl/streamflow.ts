// StreamFlow files: a CWL workflow, its job, and where its steps run.
import * as z from "zod";
import { SwirlError } from "../../syntax/errors.js";
import type { Connection } from "../../workflow/instance.js";
import { listOf, type ReaderContext } from "../context.js";
import { conform, type Document } from "../document.js";

const target = z.object({
  deployment: z.string().optional(),
  model: z.string().optional(),
  locations: z.int().optional(),
});
const node = z.union([z.string(), z.object({ hostname: z.string() }).transform(({ hostname }) => hostname)]);
const deployments = z
  .record(
    z.string(),
    z.object({
      type: z.string(),
      workdir: z.string().optional(),
      config: z
        .object({
          nodes: z.array(node).optional(),
          hostname: z.string().optional(),
          username: z.string().optional(),
          sshKey: z.string().optional(),
        })
        .nullish(),
    }),
  )
  .optional();
const binding = z.object({
  step: z.string().optional(),
  port: z.string().optional(),
  target: z.union([target, z.array(target)]).optional(),
});
const schema = z.object({
  workflows: z.record(
    z.string(),
    z.object({
      type: z.literal("cwl"),
      config: z.object({ file: z.string(), settings: z.string().optional() }),
      bindings: z.array(binding).default([]),
    }),
  ),
  deployments,
  models: deployments,
});

export interface Bindings {
  readonly file: string;
  readonly job: string | undefined;
  readonly connections: ReadonlyMap<string, Connection>;
  /** The deployment of the longest binding that covers a step. */
  locationOf(title: string): string | undefined;
}

export function readStreamFlow(document: Document, { warn }: ReaderContext): Bindings {
  const file = conform(schema, document, "a StreamFlow file");
  const [first, ...others] = Object.entries(file.workflows);
  if (!first) throw new SwirlError("schema", "this StreamFlow file has no workflow", document.locate(["workflows"]));
  const [name, { config, bindings }] = first;
  if (others.length > 0) warn(`only the first workflow, ${name}, is read`);
  const known = new Map(Object.entries({ ...file.models, ...file.deployments }));
  const bound = new Map<string, string>();
  for (const [index, { step, port, target: targets }] of bindings.entries()) {
    if (targets === undefined) continue;
    const [{ model, deployment = model, locations = 1 } = {}, ...alternatives] = listOf(targets);
    if (deployment === undefined || (!known.has(deployment) && deployment !== "__LOCAL__")) {
      throw new SwirlError(
        "unknown-name",
        `there is no deployment ${deployment}`,
        document.locate(["workflows", name, "bindings", index, "target"]),
      );
    }
    if (step === undefined) warn(`the binding of port ${port} has no effect`);
    else bound.set(step.replace(/\/*$/, "/"), deployment);
    if (alternatives.length > 0 || locations > 1)
      warn(`step ${step} runs on one location of its first target, ${deployment}`);
  }
  const connections = new Map<string, Connection>();
  for (const [id, { type, workdir, config: own }] of known) {
    const [host, ...more] = own?.nodes ?? listOf(own?.hostname);
    if (type === "ssh" && host !== undefined) {
      const [, hostname, port] = /^(.*?)(?::(\d+))?$/s.exec(host) ?? [];
      connections.set(id, {
        connectionType: "ssh",
        hostname,
        sshPort: port ? Number(port) : undefined,
        username: own?.username,
        sshKey: own?.sshKey,
        workdir,
      });
      if (more.length > 0) warn(`only the first node of deployment ${id} is used`);
    } else if (type !== "local") warn(`deployment ${id} of type ${type} becomes a local location`);
  }
  const prefixes = [...bound.keys()].sort((a, b) => b.length - a.length);
  const locationOf = (title: string): string | undefined => {
    const path = `/${title.replace(/\[[\d,]+\]|:valueFrom$/g, "")}/`;
    return bound.get(prefixes.find((prefix) => path.startsWith(prefix)) ?? "");
  };
  return { file: config.file, job: config.settings, connections, locationOf };
}
