// What the `source` of a link names.
import { listOf } from "../context.js";
import type { Part } from "./documents.js";

export interface Source {
  /** `input` or `step/output`. */
  readonly key: string;
  readonly step?: Part;
}

/** The parts of an id, after any file name. */
function segmentsOf(id: unknown): string[] {
  return String(id).replace(/^.*#/, "").split("/");
}

export class Sources {
  readonly steps: readonly Part[];
  private readonly outputs = new Map<string, Part>();
  private readonly inputs: ReadonlySet<string>;
  /** What may stand before a name: the id of the workflow, as it is written anywhere in it. */
  private readonly scopes = new Set<string | undefined>([undefined]);

  constructor(workflow: Part) {
    this.steps = workflow.list("steps", "run");
    const inputs = workflow.list("inputs", "type");
    this.inputs = new Set(inputs.map(({ id }) => id));
    if (new Set(this.steps.map(({ id }) => id)).size < this.steps.length)
      workflow.fail("duplicate-name", "two steps have the same id");
    if (this.inputs.size < inputs.length) workflow.fail("duplicate-name", "two inputs have the same id");
    if (workflow.fields.id !== undefined) this.scopes.add(segmentsOf(workflow.fields.id).at(-1));
    else if (workflow.at.at(-1) === "run") this.scopes.add("run");
    for (const { fields, at } of [...inputs, ...this.steps]) this.scopes.add(segmentsOf(fields.id ?? at.at(-1)).at(-2));
    for (const step of this.steps)
      for (const { id } of step.list("out", "")) this.outputs.set(`${step.id}/${id}`, step);
  }

  /** The sources in a field of a step's input or of a workflow's output. */
  of(sink: Part, field: string): Source[] {
    return listOf(sink.fields[field]).map((source) => {
      const [name, before, scope] = segmentsOf(source).reverse();
      const step = this.outputs.get(`${before}/${name}`);
      if (step && this.scopes.has(scope)) return { key: `${before}/${name}`, step };
      if (this.inputs.has(name) && this.scopes.has(before)) return { key: name };
      return sink.fail("unknown-name", `there is no source ${source}`);
    });
  }

  intoStep(step: Part): Source[] {
    return step.list("in", "source").flatMap((sink) => this.of(sink, "source"));
  }
}
