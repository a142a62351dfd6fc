// What a call runs and how its inputs are worked out, apart from layout and from the names of the caller's declarations.
import { getOrAdd } from "../../support/collections.js";
import { fingerprintOf } from "../../support/fingerprint.js";
import type { Callable } from "./documents.js";
import { definersIn, type Use } from "./scopes.js";
import type { Element, Expression } from "./syntax.js";

/** Stands for any datum: which one it is shows in what the step reads. */
const DATUM = 0;
const MAX_DEPTH = 200;
const tools = new WeakMap<Callable, number>();
const recipes = new WeakMap<Use, Map<string, number>>();

function withoutPlaces(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (key, part) => (key === "at" ? undefined : part)));
}

export function toolOf(task: Callable): number {
  const byName = (parts: readonly object[]): object =>
    Object.fromEntries(parts.map((part) => ["name" in part ? part.name : "", part]));
  const { command, body, outputs = [], runtime } = task;
  const tool =
    tools.get(task) ??
    fingerprintOf(withoutPlaces([command, byName(body), byName(outputs), Object.fromEntries(runtime)]));
  tools.set(task, tool);
  return tool;
}

function definerOf(name: string, body: readonly Element[], use: Use): Element | undefined {
  const element = definersIn(body, use.callable.document).get(name);
  return element && "body" in element ? definerOf(name, element.body, use) : element;
}

/** A fingerprint of the expression with each declaration that it mentions written out. */
export function recipeOf(expression: Expression, use: Use, depth = 0): number {
  const inner = (part: Expression): number => recipeOf(part, use, depth + 1);
  if (depth > MAX_DEPTH) return DATUM;
  if (expression.kind === "name") {
    const known = recipes.get(use) ?? new Map(use.recipes);
    recipes.set(use, known);
    const element = definerOf(expression.name, use.callable.body, use);
    return getOrAdd(known, expression.name, () =>
      element?.kind === "declaration" && element.value ? inner(element.value) : DATUM,
    );
  }
  if (expression.kind === "constant") return fingerprintOf([expression.value]);
  if (expression.kind === "list") return fingerprintOf(expression.items.map(inner));
  if (expression.kind === "record")
    return fingerprintOf(Object.fromEntries(expression.entries.map(([name, part]) => [name, inner(part)])));
  if (expression.kind !== "access") return fingerprintOf({ ...expression, operands: expression.operands.map(inner) });
  const { base, path } = expression;
  const isOutput = base.kind === "name" && definerOf(base.name, use.callable.body, use)?.kind === "call";
  const selectors = path.slice(Number(isOutput)).map((part) => (part.kind === "member" ? part.member : inner(part)));
  return selectors.length === 0 ? DATUM : fingerprintOf([inner(base), selectors]);
}
