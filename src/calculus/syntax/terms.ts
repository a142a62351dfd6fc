import type { Source } from "../../support/errors.js";
import { unreachable } from "../../support/errors.js";

/** A datum in a set. The rules ignore the port. */
export interface Item {
  readonly datum: string;
  readonly port?: string;
}

interface Placed {
  /** Offset in the system's source text. */
  readonly at?: number;
}

export interface Exec extends Placed {
  readonly kind: "exec";
  readonly step: string;
  readonly inputs: readonly Item[];
  readonly outputs: readonly Item[];
  readonly mapping: readonly string[];
}

export interface Send extends Placed {
  readonly kind: "send";
  readonly datum: string;
  readonly port: string;
  readonly from: string;
  readonly to: string;
}

export interface Recv extends Placed {
  readonly kind: "recv";
  readonly port: string;
  readonly from: string;
  readonly to: string;
}

export type Action = Exec | Send | Recv;
export type Operator = "seq" | "par" | "choice";

export interface Composite {
  readonly kind: Operator;
  readonly parts: readonly Trace[];
}

export type Trace = Action | Composite | { readonly kind: "nil" };

export interface Location extends Placed {
  readonly name: string;
  readonly data: readonly Item[];
  readonly trace: Trace;
}

/** What a workflow knows about the names of its encoding. The rules never look at it. */
export interface Annotations {
  readonly stepNames: ReadonlyMap<string, string>;
  readonly dataNames: ReadonlyMap<string, string>;
  readonly locationNames: ReadonlyMap<string, string>;
  readonly dataSizes: ReadonlyMap<string, number>;
  /** By the name of a condition, the steps that are skipped unless it holds. */
  readonly conditions?: ReadonlyMap<string, readonly string[]>;
  readonly meaning?: Meaning;
  readonly definitions?: Definitions;
}

/** Fingerprints of what the steps run, which only `diff` reads. A column that has none is empty. */
export interface Definitions {
  readonly steps: readonly string[];
  readonly commands: Float64Array;
  readonly tools: Float64Array;
  readonly wirings: Float64Array;
  /** By the place of a step in `steps`, the files whose content is part of its tool. */
  readonly files: ReadonlyMap<number, readonly string[]>;
  /** Data that only describe tools. */
  readonly documents: readonly string[];
}

export type Sort = "step" | "data" | "location";
export type Pair = readonly [string, string];

/** What users' names stand for, and where the system says more or less than the workflow. It is plain JSON. */
export interface Meaning {
  /** Further names, each with a SWIRL name that it stands for: of subworkflows, and of inputs. */
  readonly aliases: Readonly<Record<"step" | "data", readonly Pair[]>>;
  /** Names that stand for nothing with this job, as in a scatter over an empty array. */
  readonly absent: Readonly<Record<Sort, readonly string[]>>;
  /** Data that only order steps. */
  readonly tokens: readonly string[];
  /** Data that are written into the programs of their readers. */
  readonly written: readonly string[];
  /** Steps, each with an input that it is handed and does not read. */
  readonly unread: readonly Pair[];
  /** Initial data, each with its path. */
  readonly paths: readonly Pair[];
  /** Initial data that share bytes, in both orders. */
  readonly sharing: readonly Pair[];
  /** Data that can be absent, or be several. */
  readonly varying: readonly string[];
  /** The scatters and loops of which a few items stand for any number. */
  readonly repeated: readonly string[];
  /** Reasons to doubt every verdict, those of properties, and those of properties that say where data are. */
  readonly doubts: Readonly<Record<"all" | "properties" | "places", readonly string[]>>;
}

export interface System {
  readonly locations: readonly Location[];
  readonly source?: Source;
  readonly annotations?: Annotations;
}

export const NIL: Trace = { kind: "nil" };
export const NAME_PATTERN = /^[\p{L}_][\p{L}\p{N}\p{M}_]*$/u;

/** The parser composes accents, so a name that is not composed would not read back as itself. */
export function isName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text) || (NAME_PATTERN.test(text) && text.normalize("NFC") === text);
}

export function isComposite(trace: Trace): trace is Composite {
  return trace.kind === "seq" || trace.kind === "par" || trace.kind === "choice";
}

/** Joins traces in their order, dropping `0` and flattening operands of the same operator. */
export function combine(kind: Operator, operands: readonly Trace[]): Trace {
  const parts: Trace[] = [];
  for (const operand of operands) {
    if (operand.kind === kind) for (const part of operand.parts) parts.push(part);
    else if (operand.kind !== "nil") parts.push(operand);
  }
  // The copy sheds the spare room that `push` reserves.
  return parts.length > 1 ? { kind, parts: parts.slice() } : (parts[0] ?? NIL);
}

/** Visits the actions left to right. */
export function forEachAction(trace: Trace, visit: (action: Action) => void): void {
  if (isComposite(trace)) for (const part of trace.parts) forEachAction(part, visit);
  else if (trace.kind !== "nil") visit(trace);
}

/** All actions, left to right. An action's index here is its *number*, by which paths name it. */
export function actionsOf(system: System): Action[] {
  const actions: Action[] = [];
  for (const { trace } of system.locations) forEachAction(trace, (action) => actions.push(action));
  return actions;
}

/** Replaces each action, which `change` gets with its number. */
export function mapActions(system: System, change: (action: Action, number: number) => Trace): System {
  let number = 0;
  const visit = (trace: Trace): Trace => {
    if (isComposite(trace)) return combine(trace.kind, trace.parts.map(visit));
    return trace.kind === "nil" ? NIL : change(trace, number++);
  };
  return { ...system, locations: system.locations.map((location) => ({ ...location, trace: visit(location.trace) })) };
}

export function withoutActions(system: System, dropped: ReadonlySet<number>): System {
  return mapActions(system, (action, number) => (dropped.has(number) ? NIL : action));
}

export function dataNames(items: readonly Item[]): string[] {
  return items.length === 1 ? [items[0].datum] : [...new Set(items.map((item) => item.datum))];
}

/** What the rules see of an action: two actions of a well-formed system are the same exactly when this is. */
export function actionKey(action: Action): string {
  if (action.kind === "exec") return action.step;
  const channel = `${action.port},${action.from},${action.to}`;
  if (action.kind === "send") return `${action.datum},${channel}`;
  return action.kind === "recv" ? channel : unreachable(action);
}

function sameNames(left: readonly string[], right: readonly string[]): boolean {
  if (left.length === right.length && left.every((name, index) => name === right[index])) return true;
  const [leftSet, rightSet] = [new Set(left), new Set(right)];
  return leftSet.size === rightSet.size && left.every((name) => rightSet.has(name));
}

/** Whether two execs have one dataflow and one mapping. */
export function sameDeclaration(left: Exec, right: Exec): boolean {
  return sameNames(left.mapping, right.mapping) && sameDataflow(left, right);
}

export function sameDataflow(left: Exec, right: Exec): boolean {
  const sameData = (a: readonly Item[], b: readonly Item[]): boolean =>
    a === b || sameNames(dataNames(a), dataNames(b));
  return sameData(left.inputs, right.inputs) && sameData(left.outputs, right.outputs);
}

/** The label of the reduction that an exec or a send takes part in. */
export function labelOf(action: Exec | Send): string {
  return action.kind === "exec" ? `exec(${action.step})` : `comm(${actionKey(action)})`;
}
