import {
  type ErrorCode,
  type Position,
  positionAt,
  type Source,
  SwirlError,
  unreachable,
} from "../../support/errors.js";
import { NONE } from "../../support/rows.js";
import { MAX_NESTING, tooDeep } from "./limits.js";
import {
  ACTION,
  actionAt,
  EXEC,
  execAt,
  firstExecs,
  MAPPING,
  type NodeId,
  RECV,
  type Role,
  SEND,
  type TermTable,
} from "./table.js";
import { isTable, systemOfTable } from "./tabled.js";
import {
  type Action,
  combine,
  type Exec,
  type Item,
  isComposite,
  isName,
  type Location,
  type System,
  sameDeclaration,
  type Trace,
} from "./terms.js";

export function emptyBranch(position?: Position): SwirlError {
  return new SwirlError("empty-branch", "`0` cannot be a branch of `+`", position);
}

class Checker {
  private readonly source: Source | undefined;
  private readonly declared = new Set<string>();
  private readonly steps = new Map<string, Exec>();

  constructor(locations: readonly Omit<Location, "trace">[], source: Source | undefined) {
    this.source = source;
    if (locations.length === 0) this.fail("syntax", "a system needs at least one location", undefined);
    for (const { name, data, at } of locations) {
      if (this.declared.has(name)) this.fail("duplicate-location", `location ${name} is declared twice`, at);
      this.checkName(name, at);
      this.checkItems(data, at);
      this.declared.add(name);
    }
  }

  /** Checks a trace, and returns it without units or nested uses of one operator. */
  normalise(trace: Trace, home: Location, depth: number): Trace {
    if (trace.kind === "nil") return trace;
    if (!isComposite(trace)) {
      this.checkAction(trace, home.name);
      return trace;
    }
    if (depth > MAX_NESTING) throw tooDeep(positionAt(this.source, home.at));
    const parts: Trace[] = [];
    for (const part of trace.parts) parts.push(this.normalise(part, home, depth + 1));
    if (trace.kind === "choice" && parts.some((part) => part.kind === "nil")) {
      throw emptyBranch(positionAt(this.source, home.at));
    }
    const isNormal = parts.every(
      (part, i) => part === trace.parts[i] && part.kind !== "nil" && part.kind !== trace.kind,
    );
    return isNormal && parts.length > 1 ? trace : combine(trace.kind, parts);
  }

  /** Forgets every exec but this one. */
  startAfresh(exec: Exec): void {
    this.steps.clear();
    this.steps.set(exec.step, exec);
  }

  checkAction(action: Action, home: string): void {
    const { at } = action;
    for (const name of action.kind === "exec" ? action.mapping : [action.from, action.to]) {
      if (!this.declared.has(name)) this.fail("undeclared-location", `location ${name} is not declared`, at);
    }
    if (action.kind === "exec") {
      this.checkExec(action, home);
      return;
    }
    this.checkName(action.port, at);
    if (action.kind === "send") this.checkName(action.datum, at);
    else if (action.kind !== "recv") unreachable(action);
    const [role, owner] = action.kind === "send" ? ["send from", action.from] : ["recv to", action.to];
    if (owner !== home) this.fail("misplaced-action", `a ${role} ${owner} stands on location ${home}`, at);
  }

  private checkExec(exec: Exec, home: string): void {
    const { step, at } = exec;
    if (!exec.mapping.includes(home)) {
      this.fail("misplaced-action", `step ${step} stands on location ${home}, which is not in its mapping`, at);
    }
    this.checkName(step, at);
    this.checkItems(exec.inputs, at);
    this.checkItems(exec.outputs, at);
    const first = this.steps.get(step);
    if (!first) this.steps.set(step, exec);
    else if (!sameDeclaration(first, exec)) {
      const line = positionAt(this.source, first.at)?.line;
      const where = line === undefined ? "elsewhere" : `on line ${line}`;
      this.fail("inconsistent-step", `step ${step} has another dataflow or mapping ${where}`, at);
    }
  }

  private checkItems(items: readonly Item[], at: number | undefined): void {
    for (const { datum, port } of items) {
      this.checkName(datum, at);
      if (port !== undefined) this.checkName(port, at);
    }
  }

  private checkName(name: string, at: number | undefined): void {
    if (!isName(name)) this.fail("syntax", `${JSON.stringify(name)} is not a SWIRL name`, at);
  }

  private fail(code: ErrorCode, message: string, at: number | undefined): never {
    throw new SwirlError(code, message, positionAt(this.source, at));
  }
}

const known = new WeakSet<System>();

/** For a system that is normal and well-formed by construction. */
export function trusted(system: System): System {
  known.add(system);
  return system;
}

/** The system in the normal shape that the engines assume. Throws a {@link SwirlError} if it is ill-formed. */
export function wellFormed(system: System): System {
  if (isTable(system) || known.has(system)) return system;
  const checker = new Checker(system.locations, system.source);
  const locations = system.locations.map((home) => ({ ...home, trace: checker.normalise(home.trace, home, 1) }));
  return trusted({ ...system, locations });
}

/** As `wellFormed`, for what the parser has read. Only actions that could be at fault are made into objects. */
export function wellFormedTable(table: TermTable, source: Source): System {
  const { symbols, homes, kind, end, role, groupOf, detail } = table;
  const names = symbols.names.locations.keys;
  const checker = new Checker(
    homes.map(({ name, at }) => ({ name: names[name], data: [], at })),
    source,
  );
  const isDeclared = new Uint8Array(names.length);
  for (const { name } of homes) isDeclared[name] = 1;
  const firsts = firstExecs(table);
  const firstOf = (exec: NodeId): NodeId => firsts[symbols.groups.firstOf(groupOf[exec])];
  const isPlainlyRight = (node: NodeId, home: number): boolean => {
    const action = role[node] as Role;
    if (action === EXEC) {
      const mapping = detail[node] + MAPPING;
      return firstOf(node) === node && symbols.lists.sizeOf(mapping) === 1 && symbols.lists.firstOf(mapping) === home;
    }
    const [from, to] = [symbols.sourceOf(groupOf[node]), symbols.targetOf(groupOf[node])];
    if (action === SEND) return from === home && isDeclared[to] === 1;
    return action === RECV ? to === home && isDeclared[from] === 1 : unreachable(action);
  };
  for (const { name, root, at } of homes) {
    const open: NodeId[] = [];
    for (let node = root; root !== NONE && node < end[root]; node++) {
      if (kind[node] !== ACTION) {
        while (open.length > 0 && end[open[open.length - 1]] <= node) open.pop();
        if (open.push(node) > MAX_NESTING) throw tooDeep(positionAt(source, at));
      } else if (!isPlainlyRight(node, name)) {
        if (role[node] === EXEC) checker.startAfresh(execAt(table, firstOf(node)));
        checker.checkAction(actionAt(table, node), names[name]);
      }
    }
  }
  return systemOfTable(table, { source });
}
