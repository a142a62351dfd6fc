// A WDL file with those that it imports: its tasks, its workflow and its structs, by the names that it can use.
import { dirname, join, resolve } from "node:path";
import { type ErrorCode, type Position, positionAt, type Source, SwirlError } from "../../support/errors.js";
import { localPath, type ReaderContext } from "../context.js";
import { type Declaration, type Element, type Expression, type Item, type Output, parseWdl } from "./syntax.js";

const MAX_IMPORT_DEPTH = 50;
/** Beside the main file, the folder for copies of remote imports. */
const COPIES = "wdl-imports";

/** A task or a workflow. */
export interface Callable {
  readonly kind: "task" | "workflow";
  readonly name: string;
  readonly at: number;
  readonly document: WdlDocument;
  readonly inputs: ReadonlySet<Declaration>;
  /** With the inputs. */
  readonly body: readonly Element[];
  /** Undefined if there is no such section. */
  readonly outputs: readonly Output[] | undefined;
  readonly runtime: ReadonlyMap<string, Expression>;
  /** Its lines, without the space around them. */
  readonly command: readonly string[];
}

export interface Struct {
  readonly members: readonly Declaration[];
  /** Where the types of the members have their meaning. */
  readonly document: WdlDocument;
}

export class WdlDocument {
  readonly source: Source;
  isDraft = false;
  readonly callables = new Map<string, Callable>();
  readonly namespaces = new Map<string, WdlDocument>();
  readonly structs = new Map<string, Struct>();

  constructor(source: Source) {
    this.source = source;
  }

  positionOf(at: number): Position | undefined {
    return positionAt(this.source, at);
  }

  fail(code: ErrorCode, message: string, at: number): never {
    throw new SwirlError(code, message, this.positionOf(at));
  }

  calleeOf(name: string, at: number): Callable {
    const path = name.split(".");
    const owner = path.slice(0, -1).reduce<WdlDocument | undefined>((outer, part) => outer?.namespaces.get(part), this);
    // Draft-2 lets a workflow have the name of the task that it calls.
    return (
      owner?.callables.get(path[path.length - 1]) ??
      this.fail("unknown-name", `there is no task or workflow ${name}`, at)
    );
  }
}

/** The declarations of a body that have no value, at any depth. */
function unboundIn(body: readonly Element[]): Declaration[] {
  return body.flatMap((element) => {
    if (element.kind === "declaration") return element.value ? [] : element;
    return element.kind === "call" ? [] : unboundIn(element.body);
  });
}

function callableOf({ kind, name, at, parts }: Extract<Item, { parts: unknown }>, document: WdlDocument): Callable {
  const declared = parts.flatMap((part) => (part.kind === "inputs" ? part.declarations : []));
  const elements = parts.filter((part): part is Element => "at" in part);
  const sections = parts.filter((part) => part.kind === "outputs");
  // Draft-2 has no section of inputs: a job may set any declaration at the top.
  const others = document.isDraft ? elements.filter((element) => element.kind === "declaration") : [];
  return {
    ...{ kind, name, at, document },
    inputs: new Set([...declared, ...others, ...unboundIn(elements)]),
    body: [...declared, ...elements],
    outputs: sections.length > 0 ? sections.flatMap(({ declarations }) => declarations) : undefined,
    command: parts
      .flatMap((part) => (part.kind === "command" ? part.text.split("\n") : []))
      .flatMap((line) => line.trim() || []),
    runtime: new Map(parts.flatMap((part) => (part.kind === "runtime" ? part.entries : []))),
  };
}

export class Importer {
  /** Of the main file. */
  workflow: Callable | undefined;
  private readonly context: ReaderContext;
  private readonly loaded = new Map<string, WdlDocument>();
  private readonly loading = new Set<string>();

  constructor(context: ReaderContext) {
    this.context = context;
  }

  load(source: Source, path: string): WdlDocument {
    const document = new WdlDocument(source);
    const { version, items } = parseWdl(source);
    document.isDraft = version === null;
    this.loading.add(path);
    let workflow: Callable | undefined;
    for (const item of items) {
      if (item.kind === "import") this.addImport(item, document, path);
      else if (item.kind === "struct") document.structs.set(item.name, { members: item.members, document });
      else {
        const [callable, earlier] = [callableOf(item, document), document.callables.get(item.name)];
        if (earlier?.kind === item.kind || (workflow && item.kind === "workflow"))
          document.fail(
            "duplicate-name",
            earlier ? `${item.kind} ${item.name} appears twice` : "a file has at most one workflow",
            item.at,
          );
        if (item.kind === "workflow") workflow = callable;
        // Where a workflow has the name of a task, a call means the task.
        if (!earlier || item.kind === "task") document.callables.set(item.name, callable);
      }
    }
    this.loading.delete(path);
    this.loaded.set(path, document);
    this.workflow = workflow;
    return document;
  }

  private addImport(item: Extract<Item, { kind: "import" }>, document: WdlDocument, from: string): void {
    const path = this.pathOf(item, document, from);
    if (this.loading.has(path) || this.loading.size > MAX_IMPORT_DEPTH)
      document.fail("cycle", `${item.path} imports itself, or imports nest too deeply`, item.at);
    const imported = this.loaded.get(path) ?? this.load(this.readFor(item, document, path), path);
    const name = item.alias ?? item.path.replace(/^.*\/|\.wdl$/g, "");
    if ((document.namespaces.get(name) ?? imported) !== imported)
      document.fail("duplicate-name", `two imports have the name ${name}`, item.at);
    document.namespaces.set(name, imported);
    const aliases = new Map(item.aliases);
    for (const original of aliases.keys())
      if (!imported.structs.has(original))
        document.fail("unknown-name", `${item.path} has no struct ${original}`, item.at);
    for (const [original, struct] of imported.structs) document.structs.set(aliases.get(original) ?? original, struct);
  }

  private readFor(item: Extract<Item, { kind: "import" }>, document: WdlDocument, path: string): Source {
    try {
      return this.context.read(path);
    } catch (error) {
      if (!(error instanceof SwirlError) || error.position) throw error;
      return document.fail(error.code, error.message, item.at);
    }
  }

  private pathOf({ path, at }: Extract<Item, { kind: "import" }>, document: WdlDocument, from: string): string {
    const local = localPath(path);
    if (local !== undefined) return resolve(dirname(from), local);
    const copy = join(COPIES, resolve("/", path.replace(/^.*?:\/\/|[?#].*/g, "")));
    const kept = resolve(dirname(this.context.path), copy);
    if (this.context.kindOf(kept) === "file") return kept;
    const advice = `save a copy as ${copy} beside the main workflow, or import a copy by its path`;
    return document.fail("unsupported-construct", `${path} is remote, and nothing is fetched; ${advice}`, at);
  }
}
