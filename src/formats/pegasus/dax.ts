// DAX 2 and 3, the XML of Pegasus before version 5.
import { positionAt, type Source, SwirlError } from "../../support/errors.js";
import type { Instance } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { Known } from "../text/fields.js";
import { type Element, elementsOf, readXml } from "../text/xml.js";
import { wordsOf } from "./arguments.js";
import { readCatalogs } from "./catalogs.js";
import { instanceOfPegasus, type Job, mergeProfiles, type Profiles, type Use } from "./model.js";
import { expanded } from "./variables.js";

const JOB = [
  "id name file namespace version node-label level runtime dv-name dv-namespace dv-version",
  "argument uses profile stdin stdout stderr metadata",
];
const FILE = ["name file link varname", ""];
const PLATFORM = "arch os osrelease osversion glibc";
/** By element, the attributes and the elements inside it that are used or do not matter. */
const KNOWN = new Map(
  Object.entries({
    adag: [
      "name version index count jobCount fileCount childCount schemaLocation xmlns*",
      "job dax dag child executable file filename profile metadata",
    ],
    job: JOB,
    dax: JOB,
    dag: JOB,
    argument: ["", "file filename"],
    uses: [
      "name file link size transfer dontTransfer optional executable type register dontRegister temporaryHint namespace version",
      "metadata",
    ],
    stdin: FILE,
    stdout: FILE,
    stderr: FILE,
    filename: ["file link size transfer dontTransfer optional register dontRegister temporaryHint type", ""],
    file: ["name", "pfn metadata profile"],
    executable: [`name namespace version installed ${PLATFORM}`, "pfn profile metadata"],
    pfn: ["url site", "profile"],
    profile: ["namespace key origin", "file filename"],
    child: ["ref", "parent"],
    parent: ["ref edge-label", ""],
  }).map(([name, lists]) => [name, lists.map((list) => new Known(list))]),
);

/** Reports what is not known, and expands the variables in the rest. */
function accounted(element: Element, source: Source, context: ReaderContext): Element {
  const [attributes, inner] = KNOWN.get(element.name) ?? [];
  if (!attributes) return element;
  const { account } = context;
  account.rest(`<${element.name}>`, element.attributes, attributes, () => positionAt(source, element.at));
  const content = element.content.flatMap((part): (Element | string)[] => {
    if (typeof part === "string") return [expanded(part, context)];
    if (inner.has(part.name)) return [accounted(part, source, context)];
    account.skip(`<${element.name}>.<${part.name}>`, () => positionAt(source, part.at));
    return [];
  });
  const values = Object.entries(element.attributes).map(([key, value = ""]) => [
    key,
    expanded(value, context, key === "url"),
  ]);
  return { ...element, attributes: Object.fromEntries(values), content };
}

function isTrue(value: string | undefined): boolean {
  return value === "true" || value === "1";
}

/** DAX 2 names a file by `file`, and DAX 3 by `name`. */
function fileOf({ attributes }: Element): string | undefined {
  return attributes.name ?? attributes.file;
}

function textOf({ content }: Element): string {
  return content
    .map((part) => (typeof part === "string" ? part : (fileOf(part) ?? "")))
    .join("")
    .trim();
}

function argumentsOf({ content }: Element): string[] {
  return wordsOf(content.map((part) => (typeof part === "string" ? part : { whole: fileOf(part) ?? "" })));
}

function profilesOf({ content }: Element): Profiles {
  const layers = elementsOf(content, "profile").map((profile) => ({
    [profile.attributes.namespace ?? ""]: { [profile.attributes.key ?? ""]: textOf(profile) },
  }));
  return mergeProfiles(...layers);
}

export function readDax(given: Source, context: ReaderContext): Instance {
  const source = { ...given, text: given.text.replace(/\r\n?/g, "\n").replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1") };
  const root = accounted(readXml(source), source, context);
  const fail = (element: Element, message: string): never => {
    throw new SwirlError("schema", `not a DAX workflow: ${message}`, positionAt(source, element.at));
  };
  const required = (element: Element, name: string): string =>
    element.attributes[name] ?? fail(element, `<${element.name}> needs the attribute ${name}`);
  if (root.name !== "adag") fail(root, `the root element is <${root.name}>, not <adag>`);
  const useOf = (element: Element): Use => {
    const { link = "input", size, transfer, dontTransfer, optional, executable, type } = element.attributes;
    const bytes = Number(size);
    return {
      lfn: fileOf(element) ?? required(element, "name"),
      link: link.toLowerCase(),
      executable: isTrue(executable) || type === "executable",
      size: bytes >= 0 ? bytes : undefined,
      stageOut: transfer !== "false" && !isTrue(dontTransfer),
      optional: isTrue(optional),
    };
  };
  const jobElements = elementsOf(root.content, "job", "dax", "dag");
  const jobs = jobElements.map((element): Job => {
    const { attributes, content } = element;
    const [stdin, stdout, stderr] = ["stdin", "stdout", "stderr"].map(
      (stream) => elementsOf(content, stream).map(fileOf)[0],
    );
    return {
      id: required(element, "id"),
      namespace: attributes.namespace,
      name: fileOf(element) ?? required(element, "name"),
      version: attributes.version,
      isWorkflow: element.name !== "job",
      arguments: { words: elementsOf(content, "argument").flatMap(argumentsOf) },
      uses: elementsOf(content, "uses").map(useOf),
      stdin,
      stdout,
      stderr,
      profiles: profilesOf(element),
      position: () => positionAt(source, element.at),
    };
  });
  const edges = elementsOf(root.content, "child").flatMap((child) =>
    elementsOf(child.content, "parent").map((parent) => ({
      parent: required(parent, "ref"),
      child: required(child, "ref"),
      position: () => positionAt(source, parent.at),
    })),
  );
  const copies = (kind: string): { entry: Element; site?: string; pfn: string; profiles: Profiles }[] =>
    elementsOf(root.content, kind).flatMap((entry) =>
      elementsOf(entry.content, "pfn").map((pfn) => ({
        entry,
        site: pfn.attributes.site ?? "local",
        pfn: required(pfn, "url"),
        profiles: mergeProfiles(profilesOf(entry), profilesOf(pfn)),
      })),
    );
  const beside = readCatalogs(undefined, context);
  const transformations = copies("executable").map(({ entry, ...copy }) => ({
    ...entry.attributes,
    name: required(entry, "name"),
    ...copy,
  }));
  const replicas = copies("file").map(({ entry, ...copy }) => ({ lfn: required(entry, "name"), ...copy }));
  return instanceOfPegasus(
    {
      name: root.attributes.name,
      jobs,
      edges,
      transformations: [...transformations, ...beside.transformations],
      replicas: [...replicas, ...beside.replicas],
      connections: beside.connections,
      profiles: profilesOf(root),
    },
    context,
  );
}
