import { XMLParser, XMLValidator } from "fast-xml-parser";
import { tooDeep } from "../../calculus/syntax/limits.js";
import { positionAt, type Source, SwirlError } from "../../support/errors.js";

export interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly content: readonly (Element | string)[];
  readonly at: number;
}

type Node = Record<string | symbol, unknown>;

const MAX_XML_NESTING = 100;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
const POSITION = XMLParser.getMetaDataSymbol() as unknown as symbol;

/** Only the five built-in entities and character references. */
function unescaped(text: string): string {
  return text.replace(
    /&(?:#(x?)([\da-f]{1,6})|(\w+));/gi,
    (whole, hex: string, digits: string | undefined, name: string) => {
      const code = digits === undefined ? undefined : Number.parseInt(digits, hex ? 16 : 10);
      return code === undefined ? (ENTITIES.get(name) ?? whole) : code <= 0x10ffff ? String.fromCodePoint(code) : whole;
    },
  );
}

function convert(node: Node): Element | string {
  const [name] = Object.keys(node).filter((key) => key !== ":@");
  if (name === "#text") return unescaped(String(node[name]));
  if (name === "#cdata") return (node[name] as Node[]).map((inner) => inner["#text"]).join("");
  const attributes = node[":@"] as Record<string, string> | undefined;
  for (const key in attributes) attributes[key] = unescaped(attributes[key]).trim();
  const at = (node[POSITION] as { startIndex?: number } | undefined)?.startIndex ?? 0;
  return { name, attributes: attributes ?? {}, content: (node[name] as Node[]).map(convert), at };
}

export function elementsOf(content: Element["content"], ...names: string[]): Element[] {
  return content.filter(
    (part): part is Element => typeof part !== "string" && (names.length === 0 || names.includes(part.name)),
  );
}

/** The root element. The source must have only `\n` between lines, so that offsets hold. */
export function readXml(source: Source): Element {
  const { text } = source;
  const entity = text.indexOf("<!ENTITY");
  if (entity >= 0)
    throw new SwirlError(
      "unsupported-construct",
      "XML entities are never expanded: write the text out",
      positionAt(source, entity),
    );
  const checked = XMLValidator.validate(text);
  if (checked !== true) {
    const lineStart = text.split("\n", checked.err.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    throw new SwirlError(
      "syntax",
      `this is not valid XML: ${checked.err.msg.slice(0, 200)}`,
      positionAt(source, lineStart + (checked.err.col ?? 1) - 1),
    );
  }
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "",
    removeNSPrefix: true,
    processEntities: false,
    parseTagValue: false,
    trimValues: false,
    ignoreDeclaration: true,
    ignorePiTags: true,
    cdataPropName: "#cdata",
    captureMetaData: true,
    maxNestedTags: MAX_XML_NESTING,
  });
  try {
    return elementsOf((parser.parse(text) as Node[]).map(convert))[0];
  } catch (error) {
    const message = error instanceof Error ? error.message : "";
    if (/nested/i.test(message)) throw tooDeep(positionAt(source, 0), MAX_XML_NESTING);
    throw new SwirlError("syntax", `this is not valid XML: ${message}`, positionAt(source, 0));
  }
}
