// One use of a body of WDL: of a workflow or a task, of one item of a scatter, or of a conditional.
import type { Callable, WdlDocument } from "./documents.js";
import type { Block, Element } from "./syntax.js";
import type { Value } from "./values.js";

/** What a call gives to those who name it. */
export interface Outcome {
  readonly outputs: ReadonlyMap<string, Value>;
  /** The steps that `after` waits for. */
  readonly ends: ReadonlySet<string>;
}

/** One call of a workflow or a task. */
export interface Use {
  readonly callable: Callable;
  /** What starts the titles of its steps, and the names by which a job sets its inputs. */
  readonly prefix: string;
  readonly jobPrefix: string;
  readonly given: ReadonlyMap<string, Value>;
  /** Fingerprints of how those are worked out. */
  readonly recipes: ReadonlyMap<string, number>;
  readonly depth: number;
}

export interface Scope {
  readonly use: Use;
  readonly body: readonly Element[];
  /** The scope around it in the same use. */
  readonly outer?: Scope;
  readonly variable?: readonly [name: string, value: Value];
  /** For each scatter around it in the same use, its item, and whether that stands for any number. */
  readonly indexes: readonly { readonly index: number; readonly isOpen: boolean }[];
  /** The steps that must have run before it is known to exist. */
  readonly gates: ReadonlySet<string>;
  readonly conditions: readonly string[];
  /** It is inside a scatter with no items. It has names, and passes on what it would wait for, but it has no steps. */
  readonly isAbsent: boolean;
  readonly values: Map<Element, Value>;
  readonly outcomes: Map<Element, Outcome>;
  readonly blocks: Map<Block, readonly Scope[]>;
  /** The elements that are being worked out, to find a cycle. */
  readonly open: Set<Element>;
}

export function scopeOf(fields: Omit<Scope, "values" | "outcomes" | "blocks" | "open">): Scope {
  return { ...fields, values: new Map(), outcomes: new Map(), blocks: new Map(), open: new Set() };
}

const known = new WeakMap<readonly Element[], Map<string, Element>>();

/** By each name that a body defines at any depth, the element of that body which is or has the definition. */
export function definersIn(body: readonly Element[], document: WdlDocument): ReadonlyMap<string, Element> {
  const definers = known.get(body) ?? new Map<string, Element>();
  if (known.has(body)) return definers;
  for (const element of body) {
    for (const name of "name" in element ? [element.name] : definersIn(element.body, document).keys()) {
      if (definers.has(name)) document.fail("duplicate-name", `the name ${name} is defined twice`, element.at);
      definers.set(name, element);
    }
  }
  known.set(body, definers);
  return definers;
}
