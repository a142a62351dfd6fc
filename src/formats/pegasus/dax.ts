// DAX 2 and 3, the XML of Pegasus before version 5.
import { positionAt, type Source, SwirlError } from "../../syntax/errors.js";
import type { Instance } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { type Element, elementsOf, readXml } from "../xml.js";
import { readCatalogs } from "./catalogs.js";
import { instanceOfPegasus, type Job, mergeProfiles, type Profiles, type Use } from "./model.js";

const KNOWN = new Set([
  "job",
  "dax",
  "dag",
  "child",
  "executable",
  "file",
  "filename",
  "metadata",
  "argument",
  "uses",
  "profile",
  "stdin",
  "stdout",
  "stderr",
]);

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

/** Splits at white space outside quotes. A file's name is never split. */
function wordsOf({ content }: Element): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (const part of [...content, " "]) {
    if (typeof part !== "string") word = (word ?? "") + (fileOf(part) ?? "");
    for (const char of typeof part === "string" ? part : "") {
      if (char === quote || (!quote && /["']/.test(char))) [quote, word] = [quote ? undefined : char, word ?? ""];
      else if (quote || /\S/.test(char)) word = (word ?? "") + char;
      else if (word !== undefined) {
        words.push(word);
        word = undefined;
      }
    }
  }
  return word === undefined ? words : [...words, word.trimEnd()];
}

function profilesOf({ content }: Element): Profiles {
  const layers = elementsOf(content, "profile").map((own) => ({
    [own.attributes.namespace ?? ""]: { [own.attributes.key ?? ""]: textOf(own) },
  }));
  return mergeProfiles(...layers);
}

export function readDax(given: Source, context: ReaderContext): Instance {
  const source = { ...given, text: given.text.replace(/\r\n?/g, "\n").replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1") };
  const root = readXml(source);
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
      link: executable === "true" || type === "executable" ? "executable" : link.toLowerCase(),
      size: bytes >= 0 ? bytes : undefined,
      stageOut: transfer !== "false" && dontTransfer !== "true",
      optional: optional === "true",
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
      arguments: elementsOf(content, "argument").flatMap(wordsOf),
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
  const copies = (kind: string): { entry: Element; site?: string; pfn: string }[] =>
    elementsOf(root.content, kind).flatMap((entry) =>
      elementsOf(entry.content, "pfn").map((pfn) => ({
        entry,
        site: pfn.attributes.site ?? "local",
        pfn: required(pfn, "url"),
      })),
    );
  const beside = readCatalogs(undefined, context);
  const transformations = copies("executable").map(({ entry, ...copy }) => ({
    ...entry.attributes,
    name: required(entry, "name"),
    ...copy,
    profiles: profilesOf(entry),
  }));
  const replicas = copies("file").map(({ entry, ...copy }) => ({ lfn: required(entry, "name"), ...copy }));
  const unknown = [root, ...jobElements]
    .flatMap(({ content }) => elementsOf(content))
    .filter(({ name }) => !KNOWN.has(name));
  return instanceOfPegasus(
    {
      name: root.attributes.name,
      jobs,
      edges,
      transformations: [...transformations, ...beside.transformations],
      replicas: [...replicas, ...beside.replicas],
      connections: beside.connections,
      profiles: profilesOf(root),
      ignored: [...unknown.map(({ name }) => `<${name}>`), ...beside.ignored],
    },
    context,
  );
}
