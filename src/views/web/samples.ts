// Reads a file that the user opens in the page. A page can read that one file and no other.

import { print } from "../../calculus/syntax/print.js";
import { Account } from "../../formats/account.js";
import type { Reading } from "../../formats/context.js";
import { isSwirl } from "../../formats/detect.js";
import { readingsOf } from "../../formats/readings.js";
import { readWorkflow } from "../../formats/workflow.js";
import { type Source, SwirlError } from "../../support/errors.js";
import { encode } from "../../workflow/encode.js";
import type { Instance } from "../../workflow/instance.js";
import { entriesOf, type Sample } from "./protocol.js";

const ONE_FILE = "the page can read only one file, so use `swirl view` for this workflow";

function refuseToRead(path: string): never {
  throw new SwirlError("unreadable", `cannot read ${path}`);
}

function instanceOf(source: Source, reading: Reading, account: Account): Instance {
  try {
    return readWorkflow(source, {
      path: `/${source.name}`,
      read: refuseToRead,
      kindOf: () => undefined,
      environment: {},
      account,
      reading,
    });
  } catch (error) {
    const isUnreadable = error instanceof SwirlError && error.code === "unreadable";
    throw isUnreadable ? new SwirlError("unreadable", `${error.message}; ${ONE_FILE}`, error.position) : error;
  }
}

export function sampleOfFile(source: Source): Sample {
  const sample = { title: source.name, rules: "safe" } as const;
  if (isSwirl(source) || source.name.endsWith(".swirl")) return { ...sample, text: source.text };
  const account = new Account();
  const { instance, forms } = readingsOf((reading) => instanceOf(source, reading, reading ? new Account() : account));
  const system = encode(forms.detailed() ?? instance);
  return { ...sample, text: print(system), annotations: entriesOf(system.annotations), warnings: account.warnings() };
}
