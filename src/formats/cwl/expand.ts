// Unfolds a CWL workflow into jobs: one for each step, in each subworkflow and each item of a scatter that the job fixes.
// A part whose shape only the run will show is one job for a run, and is unfolded for the detailed readings.

import type { CwlValue } from "../../common/cwl/job.js";
import type { Demand } from "../../common/units.js";
import { getOrAdd } from "../../support/collections.js";
import type { Definition, Hidden } from "../../workflow/instance.js";
import { listOf } from "../context.js";
import { isRecord } from "../text/document.js";
import { toolOf, wiringOf } from "./definition.js";
import { type Loader, type Part, shortName } from "./documents.js";
import { accountForWorkflow } from "./fields.js";
import { hiddenIn } from "./hidden.js";
import { canSee, loopOf, nextRound, withShortLoopSources } from "./loops.js";
import { Orderings } from "./orderings.js";
import { demandOf, permanentFailCodesOf } from "./resources.js";
import { scatterOf } from "./scatter.js";
import { Sources } from "./sources.js";
import {
  anyListOf,
  bound,
  hasEmptyList,
  isBooleanType,
  type Leaf,
  type List,
  leavesOf,
  listIn,
  mapLeaves,
  merged,
  NULL,
  STAND_INS,
  withDefault,
} from "./values.js";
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
  readonly definition: Definition;
  readonly conditions?: readonly string[];
  readonly hides?: Hidden;
  /** The title of the job that a run has in place of this one and others. */
  readonly whole?: string;
  readonly isHelper?: boolean;
  /** On the first of those: all that the whole job is given. */
  readonly handed?: readonly CwlValue[];
  readonly permanentFailCodes?: readonly number[];
  /** Whether it runs under InplaceUpdateRequirement. */
  readonly updatesInPlace?: boolean;
}

/** What a step gets from the workflows around it. */
export interface Surroundings extends Inherited {
  /** The jobs that it must wait for, by their numbers. */
  readonly gates: readonly number[];
  readonly conditions: readonly string[];
  readonly whole?: string;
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

/** A boolean that `when` looks at is the condition itself, and so carries no data. */
function isCondition(step: Part, name: string, value: CwlValue): boolean {
  const isBoolean = (leaf: Leaf): unknown =>
    leaf.isBoolean || ("constant" in leaf && typeof leaf.constant === "boolean");
  return canSee(step.fields.when, name) && leavesOf([value]).every(isBoolean);
}

export class Expander {
  readonly tasks: CwlTask[] = [];
  /** The titles of scatters and loops of which a few items stand for any number. */
  readonly repeated: string[] = [];
  /** What the scatters with no items would have. */
  readonly absent: (Hidden & { readonly whole?: string })[] = [];
  /** The outputs of subworkflows, by their names. */
  readonly passedOn = new Map<string, CwlValue>();
  private readonly orderings = new Orderings();
  private readonly sources = new Map<Record<string, unknown>, Sources>();
  private readonly loader: Loader;
  private readonly wrappers = new Map<string, Wrapper>();
  private readonly tools = new Map<string, Definition>();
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
    for (const step of inOrder(sources.steps, (waiting) => earlier.get(waiting) ?? [])) {
      const given = new Map(
        step.list("in", "source").map((sink) => [sink.id, withDefault(gather(sink, "source"), sink.fields.default)]),
      );
      const gates = [...outer.gates, ...sources.intoStep(step).flatMap(({ key }) => ends.get(key) ?? [])];
      const first = this.orderings.count;
      for (const [name, value] of this.scatter(step, given, { ...outer, ...inherited, gates }, prefix + step.id)) {
        const leaves = leavesOf([value]);
        const hasEmptyItem = hasEmptyList(value) && this.loader.context.reading !== "earlier";
        values.set(`${step.id}/${name}`, value);
        if (this.orderings.count === first)
          ends.set(`${step.id}/${name}`, [...gates, ...this.orderings.awaitedBy(given.values())]);
        else if (leaves.length === 0 || hasEmptyItem || leaves.some((leaf) => "constant" in leaf))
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
      conditions: step.when === undefined ? inherited.conditions : [...inherited.conditions, title],
      hides: inherited.whole === undefined ? hiddenIn(this.loader, title, part, step) : undefined,
      whole: inherited.whole,
      isHelper: part.fields.run !== undefined && step.run !== part.fields.run,
      permanentFailCodes: permanentFailCodesOf(this.loader, part),
      updatesInPlace: this.updatesInPlace(part, inherited),
      definition: {
        ...getOrAdd(this.tools, key, () => toolOf(this.loader, part, inherited, step)),
        wiring: wiringOf(inputs),
      },
      title,
      part,
      wrapper,
      inputs: new Map(names.map((id, index) => [`in${index}`, inputs.get(id) ?? NULL])),
      outputs,
    });
    const isTool = step.run === part.fields.run && step.scatter === undefined;
    const declared = isTool ? this.loader.run(part).list("outputs", "type") : [];
    const booleans = declared.filter(({ fields }) => isBooleanType(fields.type)).map(({ id }) => id);
    return new Map(
      outputs.map((name): [string, Leaf] => [
        name,
        { datum: outputName(title, name), isBoolean: booleans.includes(name) },
      ]),
    );
  }

  private updatesInPlace(step: Part, outer: Inherited): boolean {
    const stepScope = inherit(outer, step);
    const { requirements, hints } =
      step.fields.run === undefined ? stepScope : inherit(stepScope, this.loader.run(step));
    const requirement = requirements.get("InplaceUpdateRequirement") ?? hints.get("InplaceUpdateRequirement");
    return isRecord(requirement) && requirement.inplaceUpdate === true;
  }

  private scatter(step: Part, inputs: Values, around: Surroundings, title: string): Values {
    const scattered = listOf(step.fields.scatter).map(shortName);
    const outputs = step.list("out", "").map(({ id }) => id);
    const declared = new Set(
      this.loader
        .run(step)
        .list("outputs", "type")
        .map(({ id }) => id),
    );
    for (const name of outputs)
      if (!declared.has(name)) step.fail("unknown-name", `step ${step.id} runs a process with no output ${name}`);
    if (scattered.length === 0) return this.once(step, inputs, around, title, outputs);
    const arrays = scattered.map(
      (name) =>
        inputs.get(name) ?? step.fail("unknown-name", `step ${step.id} scatters over ${name}, which is not its input`),
    );
    const unfold = (lists: readonly List[], inside: Surroundings): Values => {
      const { items, isOpen, gather } = scatterOf(step, title, lists);
      if (isOpen) this.repeated.push(title);
      if (items.length === 0)
        this.absent.push({ ...(hiddenIn(this.loader, title, step, step.fields) as Hidden), whole: inside.whole });
      const results = items.map(({ index, values }) => {
        const itemInputs = new Map([...inputs, ...scattered.map((name, which) => [name, values[which]] as const)]);
        return this.once(step, itemInputs, inside, `${title}[${index}]`, outputs);
      });
      return new Map(outputs.map((name) => [name, gather(results.map((result) => result.get(name) ?? NULL))]));
    };
    const lists = arrays.map(listIn);
    if (lists.every((list) => list !== undefined) && new Set(scattered).size === scattered.length)
      return unfold(lists, around);
    return this.whole(step, { ...step.fields, scatter: scattered }, inputs, around, title, (inside) =>
      unfold(
        arrays.map((array) => anyListOf(array)),
        inside,
      ),
    );
  }

  private once(step: Part, given: Values, around: Surroundings, title: string, outputs: readonly string[]): Values {
    if (++this.uses > MAX_TASKS)
      step.fail("too-large", `the workflow unfolds into more than ${MAX_TASKS.toLocaleString("en")} steps`);
    const { scatter: _, scatterMethod: __, ...fields } = step.fields;
    const isTool = this.loader.run(step).fields.class !== "Workflow";
    const round = (inputs: Values, inside: Surroundings, name: string): Values =>
      isTool ? this.task(name, step, inside, fields, inputs, outputs) : this.subworkflow(step, inputs, inside, name);
    const loop = loopOf(step);
    if (loop) {
      const running = { ...fields, requirements: withShortLoopSources(fields.requirements) };
      return this.whole(step, running, given, around, title, (inside) =>
        this.rounds(loop, given, inside, title, round),
      );
    }
    if (isTool || fields.when === undefined) return round(given, around, title);
    return this.whole(step, fields, given, around, title, (inside) =>
      round(given, { ...inside, conditions: [...inside.conditions, title] }, title),
    );
  }

  private subworkflow(step: Part, given: Values, around: Surroundings, title: string): Values {
    const process = this.loader.run(step);
    const inputs = new Map([...given, ...this.computedInputs(step, given, around, title)]);
    const bindings = process
      .list("inputs", "type")
      .map((input) => [input.id, bound(input, inputs.get(input.id) ?? NULL, this.loader.context, false)] as const);
    const results = this.asOne(given, { ...around, ...inherit(around, step) }, (inside) =>
      this.workflow(process, new Map(bindings), inside, `${title}/`),
    );
    for (const [name, value] of results) this.passedOn.set(outputName(title, name), value);
    return results;
  }

  /** The jobs that `unfold` adds start when all that is given is ready, and their outputs wait for all of them. */
  private asOne(given: Values, around: Surroundings, unfold: (inside: Surroundings) => Values): Values {
    const gates = [...around.gates, ...this.orderings.awaitedBy(given.values())];
    const first = this.orderings.count;
    const results = unfold({ ...around, gates });
    const ends = this.orderings.count > first ? this.orderings.lastFrom(first) : gates;
    return new Map([...results].map(([name, value]) => [name, this.orderings.heldUntil(value, ends)]));
  }

  /** With one round for each input that changes, whatever can ever reach a step has reached it. */
  private rounds(
    loop: readonly Part[],
    given: Values,
    around: Surroundings,
    title: string,
    round: (inputs: Values, inside: Surroundings, name: string) => Values,
  ): Values {
    const results: Values[] = [];
    let [inputs, inside] = [given, around];
    this.repeated.push(title);
    while (results.length < loop.length + STAND_INS) {
      const first = this.orderings.count;
      const outputs = round(inputs, inside, `${title}[${results.length}]`);
      results.push(outputs);
      inputs = nextRound(loop, inputs, outputs);
      inside = { ...around, gates: [...around.gates, ...this.orderings.lastFrom(first)] };
    }
    return new Map(
      [...results[0].keys()].map((name) => [name, { flatten: results.map((outputs) => outputs.get(name) ?? NULL) }]),
    );
  }

  /** A part that cwltool must run as one job, with the fields `running`. */
  private whole(
    step: Part,
    running: Record<string, unknown>,
    given: Values,
    around: Surroundings,
    title: string,
    unfold: (inside: Surroundings) => Values,
  ): Values {
    const outputs = step.list("out", "").map(({ id }) => id);
    const { reading } = this.loader.context;
    if (reading === undefined || reading === "earlier") return this.task(title, step, around, running, given, outputs);
    const first = this.tasks.length;
    const inside = { ...around, whole: around.whole ?? title };
    const results = this.asOne(given, inside, (gated) => {
      const made = [...unfold(gated)].map(([name, value]): [string, CwlValue] => [
        name,
        { flatten: [NULL, value].map((branch) => mapLeaves(branch, (leaf) => ({ ...leaf, isComputed: true }))) },
      ]);
      // A part with no steps only passes values on, but it does so somewhere.
      if (this.tasks.length === first && around.whole === undefined) this.task(title, step, gated, {}, new Map(), []);
      return new Map(made);
    });
    if (around.whole !== undefined) return results;
    const handed = [...given].flatMap(([name, value]) => (isCondition(step, name, value) ? [] : value));
    this.tasks[first] = { ...this.tasks[first], handed };
    return results;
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
