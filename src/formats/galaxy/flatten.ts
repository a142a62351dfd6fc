// Unfolds Galaxy's subworkflows, and follows each link through them to the tools at its other end.
import { getOrAdd, type Recursion, recurse } from "../../support/collections.js";
import { SwirlError } from "../../support/errors.js";
import { fingerprintOf } from "../../support/fingerprint.js";
import type { Instance } from "../../workflow/instance.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import type { Account } from "../account.js";
import type { ReaderContext } from "../context.js";
import {
  type Connection,
  conditionsOf,
  type GalaxyStep,
  type GalaxyWorkflow,
  inputFor,
  isOrderOnly,
  type Link,
  outputNamed,
} from "./model.js";

const MAX_DEPTH = 50;
const MAX_STEPS = 500_000;

/** One use of a workflow. */
interface Scope {
  readonly workflow: GalaxyWorkflow;
  readonly steps: ReadonlyMap<string, GalaxyStep>;
  readonly titles: Map<GalaxyStep, string>;
  readonly inner: Map<GalaxyStep, Scope>;
  readonly outer?: { readonly scope: Scope; readonly step: GalaxyStep };
  /** The links into it through which one of its tools reads. */
  readonly read: Set<Connection>;
  /** The data for which all of its tools wait. */
  gates?: readonly Need[];
}

/** A datum that a tool waits for. */
interface Need {
  readonly key: string;
  /** Set if the tool is not given it. */
  readonly isOrderOnly?: boolean;
}

function waiting({ key }: Need): Need {
  return { key, isOrderOnly: true };
}

interface Tool {
  readonly scope: Scope;
  readonly step: GalaxyStep;
  readonly title: string;
}

/** Who follows a link. Without a scope, the link is only checked. */
interface Reader {
  readonly step: Pick<GalaxyStep, "label" | "position">;
  readonly scope?: Scope;
}

function* outwardsFrom(scope: Scope | undefined): Generator<Scope> {
  for (let around = scope; around; around = around.outer?.scope) yield around;
}

class Flattener {
  readonly files = new Map<string, FileFacts>();
  readonly tools: Tool[] = [];
  readonly writes = new Map<string, Set<string>>();
  /** Each after those inside it. */
  readonly scopes: Scope[] = [];
  private readonly account: Account;
  private readonly toolsIn = new Map<Scope, Tool[]>();
  private readonly outputs = new Map<string, { title: string; output: string }>();
  private readonly used = new Map<string, number>();
  private readonly following = new Set<string>();

  constructor(account: Account) {
    this.account = account;
  }

  enter(workflow: GalaxyWorkflow, prefix: string, depth: number, outer?: Scope["outer"]): Scope {
    const steps = new Map(workflow.steps.map((step) => [step.id, step]));
    const scope: Scope = { workflow, steps, titles: new Map(), inner: new Map(), outer, read: new Set() };
    for (const step of workflow.steps) {
      const title = this.unique(prefix + step.label);
      scope.titles.set(step, title);
      if (steps.get(step.id) !== step)
        throw new SwirlError("duplicate-name", `two steps have the id ${step.id}`, step.position());
      if (depth > MAX_DEPTH || this.used.size > MAX_STEPS)
        throw new SwirlError("too-large", "subworkflows nest too deeply or too often", step.position());
      if (step.condition !== undefined)
        this.account.note("conditional steps wait for their condition and then always run", title);
      if (step.subworkflow)
        scope.inner.set(step, this.enter(step.subworkflow(), `${title}/`, depth + 1, { scope, step }));
      else if (step.type !== "input" && step.type !== "pause") {
        this.tools.push({ scope, step, title });
        for (const around of outwardsFrom(scope)) getOrAdd(this.toolsIn, around, () => []).push({ scope, step, title });
      }
      if (!["input", "tool", "subworkflow"].includes(step.type))
        this.account.note(
          "a pause passes its input straight on, and any other module counts as a tool",
          `${title} (${step.type})`,
        );
    }
    this.scopes.push(scope);
    return scope;
  }

  outputOf(title: string, output: string): string {
    const key = JSON.stringify([title, output]);
    this.outputs.set(key, { title, output });
    return key;
  }

  makerOf(key: string): string | undefined {
    return this.outputs.get(key)?.title;
  }

  /** Makes sure that a datum has its writer. */
  declare(key: string, keep?: boolean): string {
    const { title, output } = this.outputs.get(key) ?? {};
    if (title === undefined) return key;
    this.files.set(key, { name: `${title}.${output}`, keep });
    getOrAdd(this.writes, title, () => new Set<string>()).add(key);
    return key;
  }

  dataOf(scope: Scope, links: readonly Link[], reader: Reader): Need[] {
    return links.flatMap((link) => recurse(this.follow(scope, link, reader)));
  }

  /**
   * A subworkflow waits for its conditions, and for any tool whose link none of its own tools reads. Call this when the
   * links of those tools have been followed, and for inner scopes first.
   */
  findGates(scope: Scope): void {
    if (!scope.outer) return;
    const { scope: around, step } = scope.outer;
    const reader = { step, scope: this.toolsIn.has(scope) ? around : undefined };
    const conditions = conditionsOf(step, scope.workflow);
    const unread = step.connections.filter((link) => !scope.read.has(link) && !conditions.includes(link));
    scope.gates = [
      ...this.dataOf(around, conditions, reader),
      ...this.dataOf(around, unread, reader).filter(({ key }) => this.outputs.has(key)),
    ].map(waiting);
  }

  /** Fails if a link leads nowhere, even one that no tool reads. Returns the workflow's outputs. */
  checkLinks(scope: Scope): Need[] {
    for (const step of scope.workflow.steps) this.dataOf(scope, step.connections, { step });
    return scope.workflow.outputs.flatMap(({ link, label, position }) => {
      if (!this.isStale(scope, link)) return this.dataOf(scope, [link], { step: { label, position } });
      const title = scope.titles.get(scope.steps.get(link.step) as GalaxyStep);
      this.account.note("these marked outputs no longer exist", `${link.output} of ${title}`);
      return [];
    });
  }

  /** Galaxy leaves the mark of an output behind when a subworkflow loses that output. */
  private isStale(scope: Scope, link: Link): boolean {
    const inner = scope.inner.get(scope.steps.get(link.step) as GalaxyStep);
    if (!inner || isOrderOnly(link)) return false;
    const output = outputNamed(inner.workflow, link.output);
    return !output || this.isStale(inner, output);
  }

  private unique(title: string): string {
    const count = (this.used.get(title) ?? 0) + 1;
    this.used.set(title, count);
    return count === 1 ? title : this.unique(`${title} (${count})`);
  }

  private *follow(scope: Scope, link: Link, reader: Reader): Recursion<Need[]> {
    const fail = (code: "unknown-name" | "cycle", problem: string): never => {
      throw new SwirlError(
        code,
        `step ${reader.step.label} reads from ${link.step}, ${problem}`,
        reader.step.position(),
      );
    };
    const step = scope.steps.get(link.step) ?? fail("unknown-name", "which is no step");
    const title = scope.titles.get(step) as string;
    const inner = scope.inner.get(step);
    const data: Need[] = [];
    let onward: { scope: Scope; links: readonly Link[] };
    if (inner && isOrderOnly(link)) {
      for (const tool of this.toolsIn.get(inner) ?? []) data.push({ key: this.outputOf(tool.title, "done") });
      onward = { scope, links: step.connections };
    } else if (inner) {
      const output =
        outputNamed(inner.workflow, link.output) ?? fail("unknown-name", `which has no output ${link.output}`);
      onward = { scope: inner, links: [output] };
    } else if (step.type === "pause") onward = { scope, links: step.connections };
    else if (step.type !== "input") return [{ key: this.outputOf(title, link.output), isOrderOnly: isOrderOnly(link) }];
    else {
      const links = scope.outer?.step.connections.filter((link) => inputFor(link, scope.workflow) === step);
      if (!scope.outer || !links?.length) return [{ key: title, isOrderOnly: isOrderOnly(link) }];
      if ([...outwardsFrom(reader.scope)].includes(scope)) for (const link of links) scope.read.add(link);
      onward = { scope: scope.outer.scope, links };
    }
    const key = JSON.stringify([title, link.output]);
    if (this.following.has(key)) fail("cycle", `which leads back to ${title}`);
    this.following.add(key);
    for (const next of onward.links) data.push(...(yield this.follow(onward.scope, next, reader)));
    // An output that only passes an input on is made by no tool inside, so it must wait for the condition itself.
    const isMadeInside = ({ key }: Need): boolean =>
      this.toolsIn.get(inner as Scope)?.some((tool) => tool.title === this.makerOf(key)) === true;
    if (inner && step.condition !== undefined && !data.some(isMadeInside))
      for (const condition of conditionsOf(step, inner.workflow))
        data.push(...(yield this.follow(scope, condition, reader)).map(waiting));
    this.following.delete(key);
    return isOrderOnly(link) ? data.map(waiting) : data;
  }
}

/** Each tool is a step, in each use of each subworkflow. The tools live in a Galaxy server, so no step has a command. */
export function instanceOfGalaxy(workflow: GalaxyWorkflow, { account, reading }: ReaderContext): Instance {
  const flattener = new Flattener(account);
  const outermost = flattener.enter(workflow, "", 0);
  const { tools, scopes, files } = flattener;
  if (tools.length === 0)
    throw new SwirlError("schema", "this Galaxy workflow has no tool steps", workflow.steps[0]?.position());
  for (const { step, title } of tools)
    for (const output of step.outputs) flattener.declare(flattener.outputOf(title, output));
  const toolNeeds = tools.map(({ scope, step }) => flattener.dataOf(scope, step.connections, { step, scope }));
  for (const scope of scopes) flattener.findGates(scope);
  const results = scopes.map((scope) => flattener.checkLinks(scope)).at(-1) ?? [];
  const needs = tools.map(({ scope }, index) => [
    ...toolNeeds[index],
    ...[...outwardsFrom(scope)].flatMap(({ gates = [] }) => gates),
  ]);
  // Releases up to 0.1.0 sent a tool all that it waited for.
  const isEarlier = reading === "earlier";
  const isRead = ({ isOrderOnly }: Need): boolean => isEarlier || !isOrderOnly;
  const reads = needs.map((all) => all.filter(isRead).map(({ key }) => flattener.declare(key)));
  if (!isEarlier) for (const { key } of results.filter(isRead)) flattener.declare(key, true);
  const inputs = workflow.steps.flatMap((step) => {
    if (step.type !== "input" || isEarlier) return [];
    const title = outermost.titles.get(step) as string;
    files.set(title, { names: step.otherLabel === undefined ? undefined : [step.otherLabel], varies: step.isOptional });
    return title;
  });
  /** The step, and then each step that runs a subworkflow around it. */
  const usesOf = (tool: Tool): Pick<Tool, "scope" | "step">[] => [
    tool,
    ...[...outwardsFrom(tool.scope)].flatMap(({ outer }) => outer ?? []),
  ];
  const titleOf = ({ scope, step }: Pick<Tool, "scope" | "step">): string => scope.titles.get(step) as string;
  const sourcesOf = (scope: Scope, { connections }: GalaxyStep): string[] =>
    connections
      .map(({ input, step, output }) => `${input} ${scope.titles.get(scope.steps.get(step) as GalaxyStep)} ${output}`)
      .sort();
  const tasks = tools.map(
    ({ scope, step, title }, index): Task => ({
      id: title,
      reads: reads[index],
      definition: { tool: step.tool, wiring: fingerprintOf(sourcesOf(scope, step)) },
      writes: [...(flattener.writes.get(title) ?? [])],
      parents: needs[index].flatMap((need) => (isRead(need) ? [] : (flattener.makerOf(need.key) ?? []))),
      names: scope.outer && usesOf(tools[index]).slice(1).map(titleOf),
      conditions: usesOf(tools[index])
        .filter((use) => use.step.condition !== undefined)
        .map(titleOf),
      location: undefined,
      position: step.position,
    }),
  );
  return instanceOfTasks({
    name: workflow.name,
    tasks,
    files,
    inputs,
    note: (remark, subject) => account.note(remark, subject),
  });
}
