// WDL draft-2 and 1.0 to 1.2. Each call of a task is a step, in each subworkflow and each item of a scatter.
import type { Source } from "../../support/errors.js";
import { fingerprintOf } from "../../support/fingerprint.js";
import { enclosing } from "../../support/titles.js";
import type { Instance } from "../../workflow/instance.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import type { ReaderContext } from "../context.js";
import { recipeOf, toolOf } from "./definition.js";
import { coresIn, mebibytesIn } from "./demand.js";
import { type Callable, Importer } from "./documents.js";
import { Evaluator } from "./evaluate.js";
import { WdlInputs } from "./inputs.js";
import { definersIn, type Outcome, type Scope, scopeOf, type Use } from "./scopes.js";
import type { Call, Element, Output } from "./syntax.js";
import { madeFrom, UNKNOWN, unionOf, type Value, waitingFor } from "./values.js";

const MAX_DEPTH = 50;
const MAX_CALLS = 200_000;

type Surroundings = Pick<Scope, "gates" | "conditions" | "isAbsent">;

function callsIn(body: readonly Element[]): Output[] {
  return body.flatMap((element): Output[] => {
    if (element.kind === "declaration") return [];
    return element.kind === "call" ? [{ kind: "passed", name: element.name, at: element.at }] : callsIn(element.body);
  });
}

class Unfolder {
  readonly tasks: Task[] = [];
  readonly repeated = new Set<string>();
  readonly absent = { step: [] as string[], data: [] as string[] };
  /** By datum, the outputs of subworkflows that are made from it. */
  readonly aliases = new Map<string, string[]>();
  private readonly inputs: WdlInputs;
  private readonly context: ReaderContext;
  private readonly evaluator: Evaluator;
  private calls = 0;

  constructor(inputs: WdlInputs, context: ReaderContext) {
    this.inputs = inputs;
    this.context = context;
    this.evaluator = new Evaluator(inputs, (call, scope) => this.perform(call, scope));
  }

  /** Gives what the outputs are made from. */
  main(callable: Callable): Value {
    const use = { callable, prefix: "", jobPrefix: "", given: new Map(), recipes: new Map(), depth: 0 };
    const around = { gates: UNKNOWN.waits, conditions: [], isAbsent: false };
    const { outputs } =
      callable.kind === "task" ? this.task(callable.name, use, around, callable) : this.workflow(use, around);
    return madeFrom([...outputs.values()]);
  }

  private perform(call: Call, scope: Scope): Outcome {
    const { callable: caller, prefix, jobPrefix, depth } = scope.use;
    const { document } = caller;
    const callable = document.calleeOf(call.callee, call.at);
    if (depth === MAX_DEPTH)
      document.fail("cycle", "a workflow calls itself, or subworkflows nest too deeply", call.at);
    if (++this.calls > MAX_CALLS)
      document.fail(
        "too-large",
        `the workflow unfolds into more than ${MAX_CALLS.toLocaleString("en")} calls`,
        call.at,
      );
    let title = prefix + call.name;
    for (const { index, isOpen } of scope.indexes) {
      if (isOpen && !scope.isAbsent) this.repeated.add(title);
      title += scope.isAbsent ? "[]" : `[${index}]`;
    }
    const given = new Map<string, Value>();
    for (const { name, value, at } of call.inputs) {
      if (definersIn(callable.body, callable.document).get(name)?.kind === undefined)
        document.fail("unknown-name", `${call.callee} has no input ${name}`, at);
      if (given.has(name)) document.fail("duplicate-name", `the input ${name} is given twice`, at);
      given.set(name, this.evaluator.valueOf(value, scope));
    }
    const gates = unionOf([scope.gates, ...call.after.map((other) => this.evaluator.endsOf(other, scope))]);
    const recipes = new Map(call.inputs.map(({ name, value }) => [name, recipeOf(value, scope.use)]));
    const use = {
      callable,
      given,
      recipes,
      prefix: `${title}/`,
      jobPrefix: `${jobPrefix}${call.name}.`,
      depth: depth + 1,
    };
    const around = { gates, conditions: scope.conditions, isAbsent: scope.isAbsent };
    return callable.kind === "task"
      ? this.task(title, use, around, { document, at: call.at })
      : this.workflow(use, around);
  }

  private workflow(use: Use, around: Surroundings): Outcome {
    const { evaluator } = this;
    const { body, outputs: declared, document } = use.callable;
    const scope = scopeOf({ ...around, use, body, indexes: [] });
    // An output may use another one, but a name of the body comes first.
    const others = (declared ?? []).flatMap((output) =>
      output.kind === "passed" || definersIn(body, document).has(output.name) ? [] : output,
    );
    const last = scopeOf({ ...around, use, body: others, outer: scope, indexes: [] });
    const ends = evaluator.finish(scope);
    const outputs = new Map<string, Value>();
    for (const output of declared ?? (document.isDraft ? callsIn(body) : [])) {
      const { name, at } = output;
      const expression = (output.kind === "declaration" && output.value) || { kind: "name" as const, name, at };
      outputs.set(name, waitingFor(evaluator.valueOf(expression, last), around.gates));
    }
    for (const [name, value] of outputs) this.addAlias(use, name, value);
    return { outputs, ends };
  }

  private addAlias({ prefix }: Use, name: string, { reads }: Value): void {
    if (prefix === "") return;
    if (reads.size === 0) this.absent.data.push(prefix + name);
    for (const key of reads) this.aliases.set(key, [...(this.aliases.get(key) ?? []), prefix + name]);
  }

  private task(title: string, use: Use, around: Surroundings, site: Pick<Callable, "document" | "at">): Outcome {
    const { callable, given, jobPrefix } = use;
    const scope = scopeOf({ ...around, use, body: callable.body, indexes: [] });
    // A job can set the inputs that the call leaves open.
    const open = [...callable.inputs].filter(
      ({ name, type, value }) =>
        !given.has(name) && (use.depth === 0 || this.inputs.isGiven(jobPrefix + name) || !(value || type.isOptional)),
    );
    const set = open.map(({ name, at }) => this.evaluator.valueOf({ kind: "name", name, at }, scope));
    const { reads, waits } = waitingFor(madeFrom([...given.values(), ...set]), around.gates);
    const names = (callable.outputs ?? []).map(({ name }) => name);
    const writes = [...new Set(names)].map((name) => `${title}/${name}`);
    const ends = around.isAbsent ? waits : new Set([title]);
    if (around.isAbsent) {
      this.absent.step.push(title);
      this.absent.data.push(...writes);
    } else {
      const inside = enclosing(title);
      this.tasks.push({
        ...{ id: title, reads: [...reads], writes, parents: [...waits], location: undefined },
        ...this.demandOf(title, scope),
        definition: {
          tool: fingerprintOf([toolOf(callable), Object.fromEntries(use.recipes)]),
          wiring: fingerprintOf(Object.fromEntries([...given].map(([name, value]) => [name, [...value.reads]]))),
        },
        names: inside.length > 0 ? inside : undefined,
        conditions: around.conditions.length > 0 ? around.conditions : undefined,
        position: () => site.document.positionOf(site.at),
      });
    }
    const outputOf = (name: string): Value => ({
      reads: around.isAbsent ? UNKNOWN.reads : new Set([`${title}/${name}`]),
      waits: ends,
    });
    return { outputs: new Map(names.map((name) => [name, outputOf(name)])), ends };
  }

  private demandOf(title: string, scope: Scope): Pick<Task, "cores" | "memory"> {
    const [cores, memory] = (
      [
        ["cpu", coresIn],
        ["memory", mebibytesIn],
      ] as const
    ).map(([field, amountIn]) => {
      const expression = scope.use.callable.runtime.get(field);
      const amount = expression && amountIn(this.evaluator.valueOf(expression, scope).constant);
      if (expression && amount === undefined)
        this.context.account.note(
          "only a run would show the cores or memory of these steps, so none are set aside",
          title.replace(/\[\d+\]/g, ""),
        );
      return amount;
    });
    return { cores, memory };
  }
}

export function readWdl(source: Source, context: ReaderContext): Instance {
  const importer = new Importer(context);
  const document = importer.load(source, context.path);
  const tasks = [...document.callables.values()];
  const main = context.fragment
    ? document.calleeOf(context.fragment, 0)
    : (importer.workflow ?? (tasks.length === 1 ? tasks[0] : undefined));
  if (!main) {
    const advice = tasks.length > 0 ? `; name one of its tasks, as in ${source.name}#${tasks[0].name}` : "";
    return document.fail("schema", `this WDL file has no workflow${advice}`, 0);
  }
  const inputs = new WdlInputs(main.name, context);
  const unfolder = new Unfolder(inputs, context);
  const results = unfolder.main(main).reads;
  inputs.noteUnused();
  if (unfolder.tasks.length + inputs.facts.size === 0)
    document.fail("schema", `workflow ${main.name} has no input and calls no task`, main.at);
  if (unfolder.tasks.length === 0) context.account.note("this workflow runs no task", main.name);
  const factsOf = (key: string): FileFacts => {
    const facts = inputs.facts.get(key);
    const names = [...(facts?.names ?? []), ...(unfolder.aliases.get(key) ?? [])];
    return { ...facts, names: names.length > 0 ? names : undefined, keep: (!facts && results.has(key)) || undefined };
  };
  const instance = instanceOfTasks({
    name: main.name,
    tasks: unfolder.tasks,
    files: { get: factsOf },
    inputs: [...inputs.facts.keys()],
    note: (remark, subject) => context.account.note(remark, subject),
  });
  return { ...instance, notes: { absent: unfolder.absent, repeated: [...unfolder.repeated] } };
}
