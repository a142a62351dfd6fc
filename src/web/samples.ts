// Reads a file that the user opens in the page. A page can read that one file and no other.
import { Account } from "../formats/account.js";
import { isSwirl } from "../formats/detect.js";
import { readWorkflow } from "../formats/workflow.js";
import { type Source, SwirlError } from "../support/errors.js";
import { print } from "../syntax/print.js";
import { encode } from "../workflow/encode.js";
import { entriesOf, type Sample } from "./protocol.js";

function refuseToRead(path: string): never {
  throw new SwirlError(
    "unreadable",
    `this workflow needs ${path.slice(1)}, and the page can read only one file; use \`swirl view\` for it`,
  );
}

export function sampleOfFile(source: Source): Sample {
  const sample = { title: source.name, rules: "safe" } as const;
  if (isSwirl(source) || source.name.endsWith(".swirl")) return { ...sample, text: source.text };
  const account = new Account();
  const context = { path: `/${source.name}`, read: refuseToRead, kindOf: () => undefined, environment: {}, account };
  const system = encode(readWorkflow(source, context));
  return { ...sample, text: print(system), annotations: entriesOf(system.annotations), warnings: account.warnings() };
}
