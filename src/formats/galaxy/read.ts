import type { Instance } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import type { Document } from "../text/document.js";
import { instanceOfGalaxy } from "./flatten.js";
import { anyWorkflow } from "./format2.js";

export function readGalaxy(document: Document, context: ReaderContext): Instance {
  return instanceOfGalaxy(anyWorkflow(document, context), context);
}
