// What wdl.peggy makes of a WDL file. `at` is an offset in its text.
import { tooDeep } from "../../calculus/syntax/limits.js";
import { isGrammarError, syntaxError } from "../../calculus/syntax/syntax-error.js";
import { positionAt, type Source, SwirlError } from "../../support/errors.js";
import { parse } from "./parser.generated.js";

export type Constant = string | number | boolean | null;
export interface Reference {
  readonly kind: "name";
  readonly name: string;
  readonly at: number;
}
export type Selector = Expression | { readonly kind: "member"; readonly member: string; readonly at: number };

/** A string, a map, an `if` and a sign are functions of their parts. A pair is a record. */
export type Expression =
  | Reference
  | { readonly kind: "constant"; readonly value: Constant }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | { readonly kind: "record"; readonly entries: readonly (readonly [string, Expression])[] }
  | { readonly kind: "apply"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "operation"; readonly operands: readonly Expression[]; readonly operators: readonly string[] }
  | { readonly kind: "access"; readonly base: Expression; readonly path: readonly Selector[] };

export interface Type {
  readonly name: string;
  readonly parameters: readonly Type[];
  readonly isOptional: boolean;
}

interface Named {
  readonly name: string;
  readonly at: number;
}

export interface Declaration extends Named {
  readonly kind: "declaration";
  readonly type: Type;
  readonly value: Expression | null;
}

export interface Call extends Named {
  readonly kind: "call";
  readonly callee: string;
  readonly after: readonly Reference[];
  readonly inputs: readonly (Named & { readonly value: Expression })[];
}

export interface Block {
  readonly kind: "scatter" | "if";
  readonly variable?: string;
  /** The array, or the condition. */
  readonly over: Expression;
  readonly body: readonly Element[];
  readonly at: number;
}

export type Element = Declaration | Call | Block;
export type Output = Declaration | (Named & { readonly kind: "passed" });

export type Section =
  | { readonly kind: "command"; readonly text: string }
  | { readonly kind: "inputs"; readonly declarations: readonly Declaration[] }
  | { readonly kind: "outputs"; readonly declarations: readonly Output[] }
  | { readonly kind: "runtime"; readonly entries: readonly (readonly [string, Expression])[] };

export type Item =
  | {
      readonly kind: "import";
      readonly path: string;
      readonly alias: string | null;
      readonly aliases: readonly (readonly [string, string])[];
      readonly at: number;
    }
  | (Named & { readonly kind: "struct"; readonly members: readonly Declaration[] })
  | (Named & { readonly kind: "task" | "workflow"; readonly parts: readonly (Section | Element)[] });

export interface WdlFile {
  /** Draft-2 has none. */
  readonly version: { readonly text: string; readonly at: number } | null;
  readonly items: readonly Item[];
}

const MAX_NESTING = 100;
/** The version that was being developed when 1.1 was current is read as 1.2, which it became. */
const VERSIONS = /^(1\.[012]|development|development-1\.1)$/;

export function parseWdl(source: Source): WdlFile {
  let depth = 0;
  const enter = (at: number): void => {
    if (++depth > MAX_NESTING) throw tooDeep(positionAt(source, at), MAX_NESTING);
  };
  const [start, version] = /^(?:\s|#.*\n)*version[ \t]+([\w.-]+)/.exec(source.text) ?? [];
  if (start && !VERSIONS.test(version))
    throw new SwirlError(
      "unsupported-construct",
      `WDL ${version} is not one of draft-2, 1.0, 1.1 and 1.2`,
      positionAt(source, start.length - version.length),
    );
  try {
    return parse(source.text, { enter, leave: () => depth-- }) as WdlFile;
  } catch (error) {
    if (!isGrammarError(error)) throw error;
    throw syntaxError(error, { source, start: 0, end: source.text.length }, () => undefined);
  }
}
