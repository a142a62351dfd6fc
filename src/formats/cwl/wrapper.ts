// Makes a CWL workflow of one step, which cwltool can run on any location, and lists the files that it needs.
import { dirname, relative } from "node:path";
import { mapFields, WRAPPER_ID } from "../../common/cwl/job.js";
import { listOf } from "../context.js";
import { isRecord, valueAt } from "../text/document.js";
import { type CwlFile, isReference, type Loader, type Part } from "./documents.js";
import { isLoopClass } from "./fields.js";

/** Requirements and hints in force, by class. */
export type Inherited = Readonly<Record<"requirements" | "hints", ReadonlyMap<unknown, unknown>>>;

export const NOTHING_INHERITED: Inherited = { requirements: new Map(), hints: new Map() };
export const ANY = ["null", "Any"];

export function inherit(outer: Inherited, part: Part): Inherited {
  const [requirements, hints] = (["requirements", "hints"] as const).map((field) => {
    const entries = part.list(field, "", "class").map(({ id, fields, at }) => {
      if (isReference(fields.$import)) return [fields.$import().path, fields] as const;
      const { "": _, ...rest } = fields;
      // Each set of types stays, since a step may use any of them.
      return [id === "SchemaDefRequirement" ? fields : id, { class: at.at(-1), ...rest }] as const;
    });
    return new Map<unknown, unknown>([...outer[field], ...entries]);
  });
  return { requirements, hints };
}

export interface Wrapper {
  readonly document: Record<string, unknown>;
  /** Absolute paths. */
  readonly assets: ReadonlySet<string>;
  readonly usesDocker: boolean;
  /** Whether cwltool needs its extensions. */
  readonly hasLoop: boolean;
}

class Packer {
  readonly assets = new Set<string>();
  /** Processes of the same packed file, by id. */
  readonly siblings = new Map<string, unknown>();
  usesDocker = false;
  hasLoop = false;
  private readonly loader: Loader;
  private readonly home: CwlFile;

  constructor(loader: Loader, home: CwlFile) {
    this.loader = loader;
    this.home = home;
  }

  /** A value with its references relative to the wrapper's place. */
  written(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.written(item));
    if (isRecord(value)) {
      this.usesDocker ||= value.class === "DockerRequirement" || "DockerRequirement" in value;
      this.hasLoop ||= isLoopClass(value.class) || Object.keys(value).some(isLoopClass);
      return mapFields(value, (field) => this.written(field));
    }
    if (!isReference(value)) return value;
    const { path, fragment, isDocument } = value();
    if (path !== this.home.path) this.addAsset(path, isDocument);
    else if (!this.siblings.has(fragment)) {
      this.siblings.set(fragment, undefined);
      this.siblings.set(fragment, this.written(this.loader.process(this.home, fragment).fields));
    }
    const name =
      path === this.home.path
        ? ""
        : relative(dirname(this.home.path), path).split("/").map(encodeURIComponent).join("/");
    return fragment ? `${name}#${fragment}` : name;
  }

  private addAsset(path: string, isDocument: boolean): void {
    // A default that is never used need not exist.
    if (this.assets.has(path) || !this.loader.context.kindOf(path)) return;
    this.assets.add(path);
    if (isDocument) this.written(this.loader.load(path).value);
    for (const inner of this.loader.inlined.get(path) ?? []) this.addAsset(inner, false);
  }
}

/** The wrapper takes the place of `home`, the file that the step is in. */
export function wrap(loader: Loader, home: CwlFile, inherited: Inherited, body: object): Wrapper {
  const packer = new Packer(loader, home);
  const requirements = [...inherited.requirements.values()];
  const workflow = packer.written({
    class: "Workflow",
    requirements,
    hints: [...inherited.hints.values()],
    ...body,
  }) as object;
  const header = { cwlVersion: valueAt(home, ["cwlVersion"]), $namespaces: valueAt(home, ["$namespaces"]) };
  const types = listOf(valueAt(home, ["$graph"])).filter((entry) => isRecord(entry) && !("inputs" in entry));
  const graph = packer.written(types) as unknown[];
  const isPacked = packer.siblings.size + graph.length > 0;
  const content = isPacked
    ? { $graph: [...graph, ...packer.siblings.values(), { id: WRAPPER_ID, ...workflow }] }
    : workflow;
  const inFolder = (path: string): boolean => [...packer.assets].some((other) => path.startsWith(`${other}/`));
  const assets = new Set([...packer.assets].filter((path) => !inFolder(path)));
  return {
    document: JSON.parse(JSON.stringify({ ...header, ...content })),
    assets,
    usesDocker: packer.usesDocker,
    hasLoop: packer.hasLoop,
  };
}
