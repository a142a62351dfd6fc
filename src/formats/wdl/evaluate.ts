// Works out the values of names and expressions, each when it is first needed, so that the order of a file does not matter.
import { tooDeep } from "../../calculus/syntax/limits.js";
import { unreachable } from "../../support/errors.js";
import { applied, operated } from "./functions.js";
import type { WdlInputs } from "./inputs.js";
import { definersIn, type Outcome, type Scope, scopeOf } from "./scopes.js";
import type { Block, Call, Declaration, Element, Expression, Reference, Selector } from "./syntax.js";
import { listOfValues, madeFrom, partOf, recordOf, UNKNOWN, unionOf, type Value, waitingFor } from "./values.js";

/** Expressions and definitions that are being worked out at once. Only forward references make it grow. */
const MAX_DEPTH = 600;
const MAX_SCOPES = 400_000;
/** The items that stand for those of a scatter of unknown length. */
const STAND_INS = 2;

export class Evaluator {
  private readonly inputs: WdlInputs;
  private readonly perform: (call: Call, scope: Scope) => Outcome;
  private depth = 0;
  private scopes = 0;

  constructor(inputs: WdlInputs, perform: (call: Call, scope: Scope) => Outcome) {
    this.inputs = inputs;
    this.perform = perform;
  }

  /** Works out everything in a scope, and gives the steps that end it. */
  finish(scope: Scope): ReadonlySet<string> {
    definersIn(scope.body, scope.use.callable.document);
    const ends = scope.body.map((element) => {
      if (element.kind === "call") return this.outcomeOf(element, scope).ends;
      if (element.kind !== "declaration")
        return unionOf(this.scopesOf(element, scope).map((inner) => this.finish(inner)));
      this.declared(element, scope);
      return undefined;
    });
    return unionOf([scope.gates, ...ends]);
  }

  valueOf(expression: Expression, scope: Scope): Value {
    this.depth++;
    const value = this.computed(expression, scope);
    this.depth--;
    return value;
  }

  /** The steps that `after` waits for. */
  endsOf(reference: Reference, scope: Scope): ReadonlySet<string> {
    const ends = (element: Declaration | Call, home: Scope): Value =>
      element.kind === "call"
        ? waitingFor(UNKNOWN, this.outcomeOf(element, home).ends)
        : scope.use.callable.document.fail("unknown-name", `${reference.name} is no call`, reference.at);
    return this.named(reference, scope, ends).waits;
  }

  /** All the outputs of a call, by their names. */
  outputsOf(reference: Reference, scope: Scope): Value {
    return this.named(reference, scope, (element, home) => {
      if (element.kind === "declaration") return this.declared(element, home);
      return recordOf(this.outcomeOf(element, home).outputs);
    });
  }

  private computed(expression: Expression, scope: Scope): Value {
    const all = (parts: readonly Expression[]): Value[] => parts.map((part) => this.valueOf(part, scope));
    switch (expression.kind) {
      case "constant":
        return { ...UNKNOWN, constant: expression.value };
      case "name":
        return this.outputsOf(expression, scope);
      case "list":
        return listOfValues(all(expression.items));
      case "record":
        return recordOf(new Map(expression.entries.map(([name, part]) => [name, this.valueOf(part, scope)])));
      case "apply":
        return applied(expression.name, all(expression.operands), this.inputs.hasJob);
      case "operation":
        return operated(all(expression.operands), expression.operators);
      case "access":
        return this.accessed(expression.base, expression.path, scope);
      default:
        return unreachable(expression);
    }
  }

  private accessed(base: Expression, path: readonly Selector[], scope: Scope): Value {
    const select = (whole: Value, selector: Selector): Value => this.selected(whole, selector, scope);
    const [first, ...others] = path;
    if (base.kind !== "name" || first.kind !== "member") return path.reduce(select, this.valueOf(base, scope));
    let isOutput = false;
    const value = this.named(base, scope, (element, home) => {
      if (element.kind === "declaration") return this.declared(element, home);
      isOutput = true;
      const output = this.outcomeOf(element, home).outputs.get(first.member);
      return (
        output ??
        scope.use.callable.document.fail("unknown-name", `${base.name} has no output ${first.member}`, first.at)
      );
    });
    return (isOutput ? others : path).reduce(select, value);
  }

  /** With a job, a known part is made from its own data alone. With none, it is made from all that is mentioned. */
  private selected(whole: Value, selector: Selector, scope: Scope): Value {
    const key = selector.kind === "member" ? { ...UNKNOWN, constant: selector.member } : this.valueOf(selector, scope);
    const { constant } = key;
    const part =
      typeof constant === "number" && whole.items
        ? whole.items[constant]
        : constant === undefined
          ? undefined
          : whole.members?.get(String(constant));
    const mentioned = madeFrom([whole, key]);
    if (!part) return mentioned;
    const narrow = partOf({ waits: mentioned.waits, shape: unionOf([whole.shape, key.reads]) }, part);
    return this.inputs.hasJob ? narrow : { ...narrow, reads: mentioned.reads, shape: mentioned.reads };
  }

  private named(
    { name, at }: Reference,
    scope: Scope,
    read: (element: Declaration | Call, home: Scope) => Value,
  ): Value {
    const { callable } = scope.use;
    for (let around: Scope | undefined = scope; around; around = around.outer) {
      if (around.variable?.[0] === name) return around.variable[1];
      if (definersIn(around.body, callable.document).has(name)) return this.gathered(name, around, read);
    }
    // Of a task, only the cores and the memory are worked out, and those may well be left unknown.
    return callable.kind === "task"
      ? UNKNOWN
      : callable.document.fail("unknown-name", `nothing here has the name ${name}`, at);
  }

  /** Outside a scatter, a name of its body is an array. Outside a conditional, it may be absent. */
  private gathered(name: string, scope: Scope, read: (element: Declaration | Call, home: Scope) => Value): Value {
    const element = definersIn(scope.body, scope.use.callable.document).get(name) as Element;
    if ("name" in element) return waitingFor(read(element, scope), scope.gates);
    const scopes = this.scopesOf(element, scope);
    const values = scopes.map((inner) => this.gathered(name, inner, read));
    const [first] = scopes;
    if (element.kind === "if" || first.indexes.at(-1)?.isOpen) return madeFrom(values);
    return first.isAbsent && !scope.isAbsent ? waitingFor(listOfValues([]), values[0].waits) : listOfValues(values);
  }

  private once<Key extends Element, Result>(
    known: Map<Key, Result>,
    element: Key,
    scope: Scope,
    work: () => Result,
  ): Result {
    const { document } = scope.use.callable;
    const earlier = known.get(element);
    if (earlier) return earlier;
    if (scope.open.has(element))
      document.fail(
        "cycle",
        `the workflow has a cycle: ${"name" in element ? element.name : `this ${element.kind}`} depends on itself`,
        element.at,
      );
    if (++this.depth > MAX_DEPTH) throw tooDeep(document.positionOf(element.at), MAX_DEPTH);
    scope.open.add(element);
    const result = work();
    scope.open.delete(element);
    this.depth--;
    known.set(element, result);
    return result;
  }

  private outcomeOf(call: Call, scope: Scope): Outcome {
    return this.once<Element, Outcome>(scope.outcomes, call, scope, () => this.perform(call, scope));
  }

  private declared(declaration: Declaration, scope: Scope): Value {
    return this.once<Element, Value>(scope.values, declaration, scope, () => {
      const { callable, given, jobPrefix, depth } = scope.use;
      const { name, type, value } = declaration;
      const fallback = (): Value => (value ? this.valueOf(value, scope) : { ...UNKNOWN, constant: null });
      const passed = given.get(name);
      // What is passed may turn out to be absent, and the default then applies.
      if (passed && value && passed.constant === null && !type.isOptional)
        return { ...fallback(), ...madeFrom([passed, fallback()]) };
      if (passed) return passed;
      const isSettable = depth === 0 || this.inputs.isGiven(jobPrefix + name) || (!value && !type.isOptional);
      if (!callable.inputs.has(declaration) || !isSettable) return fallback();
      const input = this.inputs.valueOf(jobPrefix + name, declaration, callable.document);
      if (input && !value) return input;
      // An input that has its default is a name all the same.
      const named = { reads: new Set([jobPrefix + name]), waits: UNKNOWN.waits };
      if (!input) return partOf({ ...named, shape: named.reads }, fallback());
      return this.inputs.hasJob ? waitingFor(input, fallback().waits) : madeFrom([input, fallback()]);
    });
  }

  private scopesOf(block: Block, scope: Scope): readonly Scope[] {
    return this.once(scope.blocks, block, scope, () => {
      const { document } = scope.use.callable;
      const over = this.valueOf(block.over, scope);
      const inside = {
        ...scope,
        body: block.body,
        outer: scope,
        variable: undefined,
        gates: unionOf([scope.gates, over.waits]),
      };
      if (block.kind === "if") {
        const indexes = scope.indexes.map(({ index }) => `[${index}]`).join("");
        const { line, column } = document.positionOf(block.at) ?? {};
        return [
          scopeOf({
            ...inside,
            conditions: [...scope.conditions, `${scope.use.prefix}if@${line}:${column}${indexes}`],
          }),
        ];
      }
      const unknown = madeFrom([over]);
      const isAbsent = scope.isAbsent || over.items?.length === 0;
      const items = isAbsent
        ? [unknown]
        : (over.items?.map((item) => partOf(over, item)) ?? new Array<Value>(STAND_INS).fill(unknown));
      this.scopes += items.length;
      if (this.scopes > MAX_SCOPES)
        document.fail("too-large", "the scatters of this workflow have too many items", block.at);
      return items.map((item, index) =>
        scopeOf({
          ...inside,
          isAbsent,
          variable: [String(block.variable), item],
          indexes: [...scope.indexes, { index, isOpen: !over.items }],
        }),
      );
    });
  }
}
