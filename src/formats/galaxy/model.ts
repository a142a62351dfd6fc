// What Galaxy's two formats have in common, and its flattening into tasks.
import { getOrAdd, type Recursion, recurse } from "../../syntax/collections.js";
import { type Position, SwirlError } from "../../syntax/errors.js";
import type { Instance } from "../../workflow/instance.js";
import { some } from "../../workflow/names.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import type { ReaderContext } from "../context.js";

export interface Link {
  readonly step: string;
  readonly output: string;
}

export interface Connection extends Link {
  /** The name of the input, and for a subworkflow perhaps the id of the step inside that takes it. */
  readonly input: string;
  readonly innerStep?: string;
}

export interface GalaxyStep {
  readonly id: string;
  readonly label: string;
  /** "input", "tool", "subworkflow", or another of Galaxy's types. */
  readonly type: string;
  readonly connections: readonly Connection[];
  readonly outputs: readonly string[];
  readonly isConditional: boolean;
  readonly subworkflow?: () => GalaxyWorkflow;
  readonly position: () => Position | undefined;
}

export interface GalaxyWorkflow {
  readonly name?: string;
  readonly steps: readonly GalaxyStep[];
  readonly outputs: ReadonlyMap<string, Link>;
}

const MAX_DEPTH = 50;
const MAX_STEPS = 500_000;

/** One use of a workflow. */
interface Scope {
  readonly workflow: GalaxyWorkflow;
  readonly steps: ReadonlyMap<string, GalaxyStep>;
  readonly titles: Map<GalaxyStep, string>;
  readonly inner: Map<GalaxyStep, Scope>;
  readonly outer?: { readonly scope: Scope; readonly step: GalaxyStep };
}

class Flattener {
  readonly files = new Map<string, FileFacts>();
  readonly tools: { scope: Scope; step: GalaxyStep; title: string }[] = [];
  readonly writes = new Map<string, Set<string>>();
  readonly notes = { conditional: [] as string[], other: [] as string[] };
  private readonly used = new Map<string, number>();
  private readonly following = new Set<string>();

  enter(workflow: GalaxyWorkflow, prefix: string, depth: number, outer?: Scope["outer"]): Scope {
    const scope = {
      workflow,
      steps: new Map(workflow.steps.map((step) => [step.id, step])),
      titles: new Map(),
      inner: new Map(),
      outer,
    };
    for (const step of workflow.steps) {
      const title = this.unique(prefix + step.label);
      scope.titles.set(step, title);
      if (depth > MAX_DEPTH || this.used.size > MAX_STEPS)
        throw new SwirlError("too-large", "subworkflows nest too deeply or too often", step.position());
      if (step.isConditional) this.notes.conditional.push(title);
      if (step.subworkflow)
        scope.inner.set(step, this.enter(step.subworkflow(), `${title}/`, depth + 1, { scope, step }));
      else if (step.type !== "input" && step.type !== "pause") this.tools.push({ scope, step, title });
      if (!["input", "tool", "subworkflow"].includes(step.type)) this.notes.other.push(`${title} (${step.type})`);
    }
    return scope;
  }

  /** The data that a tool reads: its own connections, and the conditions of the subworkflows around it. */
  reads(scope: Scope, step: GalaxyStep): string[] {
    const reads = step.connections.flatMap((link) => recurse(this.follow(scope, link, step)));
    for (let around = scope.outer; around; around = around.scope.outer) {
      const conditions = around.step.connections.filter(
        ({ input, innerStep }) => input === "when" && innerStep === undefined,
      );
      for (const link of conditions) reads.push(...recurse(this.follow(around.scope, link, around.step)));
    }
    return reads;
  }

  outputOf(title: string, output: string): string {
    const key = JSON.stringify([title, output]);
    this.files.set(key, { name: `${title}.${output}` });
    getOrAdd(this.writes, title, () => new Set<string>()).add(key);
    return key;
  }

  private unique(title: string): string {
    const count = (this.used.get(title) ?? 0) + 1;
    this.used.set(title, count);
    return count === 1 ? title : this.unique(`${title} (${count})`);
  }

  /** Follows a link through inputs, subworkflows and pauses to the data at its other end. */
  private *follow(scope: Scope, link: Link, reader: GalaxyStep): Recursion<string[]> {
    const fail = (code: "unknown-name" | "cycle", problem: string): never => {
      throw new SwirlError(code, `step ${reader.label} reads from ${link.step}, ${problem}`, reader.position());
    };
    const step = scope.steps.get(link.step) ?? fail("unknown-name", "which is no step");
    const title = scope.titles.get(step) as string;
    const inner = scope.inner.get(step);
    let onward: { scope: Scope; links: readonly Link[] };
    if (inner)
      onward = {
        scope: inner,
        links: [inner.workflow.outputs.get(link.output) ?? fail("unknown-name", `which has no output ${link.output}`)],
      };
    else if (step.type === "pause") onward = { scope, links: step.connections };
    else if (step.type !== "input") return [this.outputOf(title, link.output)];
    else {
      const links = scope.outer?.step.connections.filter(
        ({ input, innerStep }) => (innerStep ?? input) === (innerStep === undefined ? step.label : step.id),
      );
      if (!scope.outer || !links?.length) return [title];
      onward = { scope: scope.outer.scope, links };
    }
    const key = JSON.stringify([title, link.output]);
    if (this.following.size === this.following.add(key).size) fail("cycle", `which leads back to ${title}`);
    const data: string[] = [];
    for (const next of onward.links) data.push(...(yield this.follow(onward.scope, next, reader)));
    this.following.delete(key);
    return data;
  }
}

/** Each tool is a step, in each use of each subworkflow. The tools live in a Galaxy server, so no step has a command. */
export function instanceOfGalaxy(workflow: GalaxyWorkflow, { warn }: ReaderContext): Instance {
  const flattener = new Flattener();
  flattener.enter(workflow, "", 0);
  const { tools, notes, files } = flattener;
  if (tools.length === 0)
    throw new SwirlError("schema", "this Galaxy workflow has no tool steps", workflow.steps[0]?.position());
  for (const { step, title } of tools) for (const output of step.outputs) flattener.outputOf(title, output);
  const reads = tools.map(({ scope, step }) => flattener.reads(scope, step));
  const tasks = tools.map(({ step, title }, index): Task => {
    return {
      id: title,
      reads: reads[index],
      writes: [...(flattener.writes.get(title) ?? [])],
      parents: [],
      location: undefined,
      position: step.position,
    };
  });
  if (notes.conditional.length > 0)
    warn(`conditional steps wait for their condition and then always run: ${some(notes.conditional)}`);
  if (notes.other.length > 0)
    warn(`a pause passes its input straight on, and any other module counts as a tool: ${some(notes.other)}`);
  return instanceOfTasks({ name: workflow.name, tasks, files, warn });
}
