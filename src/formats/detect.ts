import type { Source } from "../syntax/errors.js";

/** The first character outside white space and SWIRL comments. */
function firstCharacter(text: string): string | undefined {
  const line = /\s*(\/\/.*)?/y;
  while (line.exec(text)?.[1] !== undefined);
  return text[line.lastIndex];
}

/** Whether to read the text as SWIRL. What looks like no format at all is, since that parser explains best. */
export function isSwirl({ name, text }: Source): boolean {
  const first = firstCharacter(text);
  if (first === "<") return !/^\s*<(\?xml|!|[\w:]+(\s+[\w:]+\s*=|\s*>))/.test(text);
  if (first === "{" || first === "[" || first === "#") return false;
  return !/\.(json|ya?ml|cwl|ga)$/i.test(name) && !/^["']?[\w$-]+["']? *:(\s|$)/m.test(text);
}

export function isAut({ name, text }: Source): boolean {
  return name.endsWith(".aut") || /^\s*des\s*\(/.test(text);
}
