// What `check` and `verify` are asked.

import { type Passage, passagesIn, passagesOf } from "../calculus/properties/syntax.js";
import { readSource } from "../files/read.js";
import { SwirlError } from "../support/errors.js";
import type { VerdictName } from "../verifier/agenda.js";
import type { Questions } from "../verifier/verify.js";

export type Asked = { readonly text: string } | { readonly file: string };

export interface QuestionFlags {
  /** Each of these two, if it is set, lists what both flags gave. */
  readonly property?: readonly Asked[];
  readonly properties?: readonly Asked[];
  readonly only?: readonly VerdictName[];
}

export function questionsOf({ property, properties, only }: QuestionFlags, input: string): Questions<Passage> {
  const asked = property ?? properties;
  if (!asked) return { only };
  if (
    [input, ...asked.map((question) => "file" in question && question.file)].filter((path) => path === "-").length > 1
  )
    throw new SwirlError("usage", "only one of the inputs can be standard input");
  const typed = passagesOf(asked.flatMap((question) => ("text" in question ? question.text : [])));
  return {
    only,
    properties: asked.flatMap((question) =>
      "text" in question ? typed.splice(0, 1) : passagesIn(readSource(question.file)),
    ),
  };
}
