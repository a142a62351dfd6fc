// Unfolds a CWL workflow into jobs: one for each step, in each subworkflow and each item of a scatter that the job fixes.

import { type CwlValue, mapFields } from "../../runtime/cwl-job.js";
import type { Demand } from "../../runtime/plan.js";
import { getOrAdd, product } from "../../support/collections.js";
import { listOf } from "../context.js";
import { isRecord } from "../document.js";
import { type Loader, type Part, shortName } from "./documents.js";
import { accountForWorkflow, isLoopClass, requirementsOf } from "./fields.js";
import { type Hidden, hiddenIn } from "./hidden.js";
import { Orderings } from "./orderings.js";
import { demandOf } from "./resources.js";
import { Sources } from "./sources.js";
import { bound, itemsOf, leavesOf, merged, NULL, withDefault } from "./values.js";
import { ANY, type Inherited, inherit, type Wrapper, wrap } from "./wrapper.js";

export type Values = ReadonlyMap<string, CwlValue>;

export interface CwlTask {
  /** Such as `chromosome[2]/sifting`. */
  readonly title: string;
  readonly part: Part;
  readonly wrapper: Wrapper;
  readonly inputs: Values;
  readonly outputs: readonly string[];
  /** The titles of jobs that it waits for, although it reads nothing from them. */
  readonly after: readonly string[];
  readonly demand?: Demand;
  readonly isConditional?: boolean;
  readonly hides?: Hidden;
  /** Whether it runs under InplaceUpdateRequirement. */
  readonly updatesInPlace?: boolean;
}

/** What a step gets from the workflows around it. */
export interface Surroundings extends Inherited {
  /** The jobs that it must wait for, by their numbers. */
  readonly gates: readonly number[];
}

const MAX_DEPTH = 50;
const MAX_TASKS = 200_000;

export function outputName(title: string, output: string): string {
  return `${title}/${output}`;
}

/** Steps in an order in which each comes after its sources. */
function inOrder(steps: readonly Part[], sourcesOf: (step: Part) => Part[]): Part[] {
  const ordered = new Set<Part>();
  for (const first of steps) {
    for (const trail = [first]; trail.length > 0; ) {
      const waitingFor = sourcesOf(trail[trail.length - 1]).find((source) => !ordered.has(source));
      if (!waitingFor) ordered.add(trail.pop() as Part);
      else if (!trail.includes(waitingFor)) trail.push(waitingFor);
      else {
        const cycle = [...trail.slice(trail.indexOf(waitingFor)), waitingFor].reverse();
        waitingFor.fail("cycle", `the workflow has a cycle: ${cycle.map(({ id }) => id).join(" -> ")}`);
      }
    }
  }
  return [...ordered];
}

/** A step has another name in the workflow that runs it alone, so its loop must not name it. */
function withShortLoopSources(value: unknown, key = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => withShortLoopSources(item, key));
  if (isRecord(value))
    return mapFields(value, (field, own) =>
      withShortLoopSources(field, key === "loop" && !isRecord(field) && !("id" in value) ? "loopSource" : own),
    );
  return key === "loopSource" && typeof value === "string" ? shortName(value) : value;
}

export class Expander {
  readonly tasks: CwlTask[] = [];
  private readonly orderings = new Orderings();
  private readonly sources = new Map<Record<string, unknown>, Sources>();
  private readonly loader: Loader;
  private readonly wrappers = new Map<string, Wrapper>();
  private depth = 0;
  private uses = 0;

  constructor(loader: Loader) {
    this.loader = loader;
  }

  /** Returns the workflow's outputs. */
  workflow(workflow: Part, inputs: Values, outer: Surroundings, prefix: string): Values {
    if (++this.depth > MAX_DEPTH) workflow.fail("cycle", "a subworkflow runs itself, or subworkflows nest too deeply");
    const inherited = inherit(outer, workflow);
    const sources = getOrAdd(this.sources, workflow.fields, () => {
      accountForWorkflow(workflow, this.loader.context.account);
      return new Sources(workflow);
    });
    const values = new Map(inputs);
    const gather = (sink: Part, field: string): CwlValue =>
      merged(
        sink,
        sources.of(sink, field).map(({ key }) => values.get(key) ?? NULL),
      );
    const earlier = new Map(
      sources.steps.map((step) => [step, sources.intoStep(step).flatMap((source) => source.step ?? [])]),
    );
    /** For an output that has no datum to hold it back, the jobs that its readers must wait for. */
    const ends = new Map<string, readonly number[]>();
    for (const step of inOrder(sources.steps, (own) => earlier.get(own) ?? [])) {
      const given = new Map(
        step.list("in", "source").map((sink) => [sink.id, withDefault(gather(sink, "source"), sink.fields.default)]),
      );
      const gates = [...outer.gates, ...sources.intoStep(step).flatMap(({ key }) => ends.get(key) ?? [])];
      const first = this.orderings.count;
      for (const [name, value] of this.scatter(step, given, { ...inherited, gates }, prefix + step.id)) {
        const leaves = leavesOf([value]);
        values.set(`${step.id}/${name}`, value);
        if (this.orderings.count === first)
          ends.set(`${step.id}/${name}`, [...gates, ...this.orderings.awaitedBy(given.values())]);
        else if (leaves.length === 0 || leaves.some((leaf) => "constant" in leaf))
          ends.set(`${step.id}/${name}`, this.orderings.lastFrom(first));
      }
    }
    this.depth--;
    return new Map(workflow.list("outputs", "type").map((output) => [output.id, gather(output, "outputSource")]));
  }

  /** One job that cwltool runs. `step` has the fields of a workflow step, but for `in` and `out`. */
  task(
    title: string,
    part: Part,
    inherited: Surroundings,
    step: Record<string, unknown>,
    inputs: Values,
    outputs: readonly string[],
  ): Values {
    const names = [...inputs.keys()];
    const body = (): object => {
      const sinks = new Map(part.list("in", "source").map(({ id, fields }) => [id, fields]));
      const links = names.map((id, index) => {
        const { valueFrom, loadContents, loadListing } = sinks.get(id) ?? {};
        return { id, source: `in${index}`, valueFrom, loadContents, loadListing };
      });
      const scattered = listOf(step.scatter);
      return {
        inputs: names.map((id, index) => ({
          id: `in${index}`,
          type: scattered.includes(id) ? { type: "array", items: ANY } : ANY,
        })),
        outputs: outputs.map((id, index) => ({ id: `out${index}`, type: ANY, outputSource: `step/${id}` })),
        steps: [{ ...step, id: "step", in: links, out: outputs }],
      };
    };
    const key = JSON.stringify([title.replace(/\[[\d,]+\]/g, ""), step.scatter, outputs]);
    const wrapper = getOrAdd(this.wrappers, key, () => wrap(this.loader, part.file, inherited, body()));
    const gates = this.orderings.add(
      [...inputs.values()],
      outputs.map((name) => outputName(title, name)),
      inherited.gates,
    );
    this.tasks.push({
      after: gates.map((gate) => this.tasks[gate].title),
      demand:
        part.fields.run === undefined || step.run === part.fields.run
          ? demandOf(this.loader, part, inherited, inputs)
          : undefined,
      isConditional: step.when !== undefined,
      hides: hiddenIn(this.loader, title, part, step),
      updatesInPlace: this.updatesInPlace(part, inherited),
      title,
      part,
      wrapper,
      inputs: new Map(names.map((id, index) => [`in${index}`, inputs.get(id) ?? NULL])),
      outputs,
    });
    return new Map(outputs.map((name) => [name, { datum: outputName(title, name) }]));
  }

  private updatesInPlace(step: Part, outer: Inherited): boolean {
    const own = inherit(outer, step);
    const { requirements, hints } = step.fields.run === undefined ? own : inherit(own, this.loader.run(step));
    const requirement = requirements.get("InplaceUpdateRequirement") ?? hints.get("InplaceUpdateRequirement");
    return isRecord(requirement) && requirement.inplaceUpdate === true;
  }

  private scatter(step: Part, inputs: Values, inherited: Surroundings, title: string): Values {
    const scattered = listOf(step.fields.scatter).map(shortName);
    const outputs = step.list("out", "").map(({ id }) => id);
    if (scattered.length === 0) return this.once(step, inputs, inherited, title, outputs);
    const lists = scattered.map((name) =>
      itemsOf(
        inputs.get(name) ?? step.fail("unknown-name", `step ${step.id} scatters over ${name}, which is not its input`),
      ),
    );
    if (!lists.every((list) => list !== undefined) || new Set(scattered).size < scattered.length) {
      this.keepWhole(title);
      return this.task(title, step, inherited, { ...step.fields, scatter: scattered }, inputs, outputs);
    }
    const { scatterMethod: method = "dotproduct" } = step.fields;
    if (method === "dotproduct" && lists.some((list) => list.length !== lists[0].length)) {
      step.fail(
        "schema",
        `the arrays of a dotproduct in step ${title} have the lengths ${lists.map((list) => list.length).join(" and ")}`,
      );
    }
    const positions =
      method === "dotproduct"
        ? lists[0].map((_, index) => lists.map(() => index))
        : product(lists.map((list) => [...list.keys()]));
    const results: Values[] = [];
    for (const position of positions) {
      const own = new Map([...inputs, ...scattered.map((name, i) => [name, lists[i][position[i]]] as const)]);
      results.push(
        this.once(step, own, inherited, `${title}[${method === "dotproduct" ? position[0] : position}]`, outputs),
      );
    }
    const shape = method === "nested_crossproduct" ? lists.map((list) => list.length) : [results.length];
    const gathered = (name: string): CwlValue => {
      let next = 0;
      const level = (depth: number): CwlValue =>
        depth === shape.length
          ? (results[next++].get(name) ?? NULL)
          : { list: Array.from({ length: shape[depth] }, () => level(depth + 1)) };
      return level(0);
    };
    return new Map(outputs.map((name) => [name, gathered(name)]));
  }

  private once(step: Part, given: Values, inherited: Surroundings, title: string, outputs: readonly string[]): Values {
    if (++this.uses > MAX_TASKS)
      step.fail("too-large", `the workflow unfolds into more than ${MAX_TASKS.toLocaleString("en")} steps`);
    const process = this.loader.run(step);
    const { scatter: _, scatterMethod: __, ...fields } = step.fields;
    const declared = new Set(process.list("outputs", "type").map(({ id }) => id));
    for (const name of outputs)
      if (!declared.has(name)) step.fail("unknown-name", `step ${step.id} runs a process with no output ${name}`);
    if (requirementsOf(step).some(({ name }) => isLoopClass(name))) {
      this.loader.context.account.note(
        "only the run will show how often a loop repeats, so each of these stays one step",
        title,
      );
      return this.task(
        title,
        step,
        inherited,
        { ...fields, requirements: withShortLoopSources(fields.requirements) },
        given,
        outputs,
      );
    }
    if (process.fields.class !== "Workflow" || fields.when !== undefined) {
      if (process.fields.class === "Workflow") this.keepWhole(title);
      return this.task(title, step, inherited, fields, given, outputs);
    }
    const inputs = new Map([...given, ...this.computedInputs(step, given, inherited, title)]);
    const bindings = process
      .list("inputs", "type")
      .map((input) => [input.id, bound(input, inputs.get(input.id) ?? NULL, this.loader.context, false)] as const);
    const gates = [...inherited.gates, ...this.orderings.awaitedBy(given.values())];
    const first = this.orderings.count;
    const results = this.workflow(process, new Map(bindings), { ...inherit(inherited, step), gates }, `${title}/`);
    const ends = this.orderings.count > first ? this.orderings.lastFrom(first) : gates;
    return new Map([...results].map(([name, value]) => [name, this.orderings.heldUntil(value, ends)]));
  }

  private keepWhole(title: string): void {
    const remark =
      "only the run will show the shape of a scatter or a conditional subworkflow, so each of these stays one step";
    this.loader.context.account.note(remark, title);
  }

  /** Expressions are for cwltool to evaluate, so those on the way into a subworkflow get a job that only passes values on. */
  private computedInputs(step: Part, given: Values, inherited: Surroundings, title: string): Values {
    const computed = step
      .list("in", "source")
      .filter(({ fields }) => fields.valueFrom !== undefined || fields.loadContents)
      .map(({ id }) => id);
    if (computed.length === 0) return new Map();
    const results = computed.map((id) => `${id}_value`);
    const run = {
      class: "Workflow",
      inputs: computed.map((id) => ({ id, type: ANY })),
      outputs: computed.map((id, index) => ({ id: results[index], type: ANY, outputSource: id })),
      steps: [],
    };
    const values = this.task(
      `${title}:valueFrom`,
      step,
      { ...inherited, ...inherit(inherited, step) },
      { run },
      given,
      results,
    );
    return new Map(computed.map((id, index) => [id, values.get(results[index]) ?? NULL]));
  }
}
