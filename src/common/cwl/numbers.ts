// JavaScript rounds 1234567890123456789 and forgets that 2.0 is a float, but a tool must get both as they were written.
// So wherever a number would not survive, CWL values hold its text in an object of one field.

const FIELD = "$swirlNumber";
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:\d[\d.eE+-]*|Infinity)|NaN/g;
const STRING_OR_SPELLED = /\{\s*"\$swirlNumber":\s*"([\w.+-]+)"\s*\}|"[^"\\]*(?:\\.[^"\\]*)*"/g;
/** cwltool prints what Python's JSON does, but reads a job as YAML. */
const IN_YAML = new Map(Object.entries({ NaN: ".nan", Infinity: ".inf", "-Infinity": "-.inf" }));

function survives(text: string): boolean {
  return /^-?[\d.]+$/.test(text) && String(Number(text)) === text;
}

/** A number as a CWL value, from its text and the value that JavaScript gives it. */
export function spelledNumber(text: string, value: number): unknown {
  return survives(text) ? value : { [FIELD]: text };
}

export function hasInexactNumbers(json: string): boolean {
  return [...json.matchAll(STRING_OR_NUMBER)].some(([token]) => !token.startsWith('"') && !survives(token));
}

export function parseExactly(json: string): unknown {
  return JSON.parse(
    json.replace(STRING_OR_NUMBER, (token) =>
      token.startsWith('"') ? token : JSON.stringify(spelledNumber(token, Number(token))),
    ),
  );
}

/** Text for cwltool to read. */
export function printExactly(value: unknown): string {
  return JSON.stringify(value).replace(STRING_OR_SPELLED, (whole, text?: string) =>
    text === undefined ? whole : (IN_YAML.get(text) ?? text),
  );
}

/** Text for the user, from a value that cwltool printed. */
export function printOutputObject(value: unknown): string {
  return `${JSON.stringify(value, undefined, 4).replace(STRING_OR_SPELLED, (whole, text?: string) => text ?? whole)}\n`;
}
