import { positionAt, type Source, SwirlError } from "../support/errors.js";

/** The offset of the first character outside white space and SWIRL comments. */
function startOf(text: string): number {
  const comment = /[\s\u200b\u2060]*(\/\/.*|#.*|\/\*[\s\S]*?\*\/)?/y;
  while (comment.exec(text)?.[1] !== undefined);
  return comment.lastIndex;
}

export function isNamedSwirl({ name }: Source): boolean {
  return /\.swirl$/i.test(name);
}

/** The languages that are neither JSON, YAML nor XML. A Snakefile is run to be read, so only its name can say that it is one. */
export function programLanguageOf({ name, text }: Source): "wdl" | "snakemake" | undefined {
  if (/(^|\/)snakefile$|\.smk$/i.test(name)) return "snakemake";
  const start = startOf(text);
  const opening = /^(version[ \t]+[\w.-]+\s|import\s*["']|(task|workflow|struct)\s+\w+\s*\{)/;
  return /\.wdl$/i.test(name) || opening.test(text.slice(start, start + 500)) ? "wdl" : undefined;
}

/** Whether to read the text as SWIRL. What looks like no format at all is, since that parser explains best. */
export function isSwirl(source: Source): boolean {
  const { name, text } = source;
  if (programLanguageOf(source)) return false;
  const first = text[startOf(text)] ?? "";
  if (first === "<") return !/^\s*<(\?xml|!|[\w:]+(\s+[\w:]+\s*=|\s*>))/.test(text);
  if (/[⟨\u2329\u3008]/.test(first)) return true;
  if (first === "{" || first === "[" || (/^\s*#/.test(text) && !isNamedSwirl(source))) return false;
  return !/\.(json|ya?ml|cwl|ga)$/i.test(name) && !/^["']?[\w$-]+["']? *:(\s|$)/m.test(text);
}

/** For a command that takes a system. */
export function refuseGraph(source: Source): void {
  if (/^\s*des\s*\(/.test(source.text))
    throw new SwirlError(
      "usage",
      `${source.name} is a state graph (.aut), which only \`swirl equiv\` reads`,
      positionAt(source, 0),
    );
}

export function isAut({ name, text }: Source): boolean {
  return name.endsWith(".aut") || /^\s*des\s*\(/.test(text);
}
