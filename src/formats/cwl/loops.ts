// cwltool's loops, in which the outputs of one round are inputs of the next.
import { type CwlValue, mapFields } from "../../common/cwl/job.js";
import { listOf } from "../context.js";
import { isRecord } from "../text/document.js";
import { type Part, shortName } from "./documents.js";
import { isLoopClass, requirementsOf } from "./fields.js";
import { NULL, withDefault } from "./values.js";

type Values = ReadonlyMap<string, CwlValue>;

/** The inputs that change from round to round. Undefined if the step has no loop. */
export function loopOf(step: Part): Part[] | undefined {
  return requirementsOf(step)
    .find(({ name }) => isLoopClass(name))
    ?.part.list("loop", "loopSource");
}

/** A step has another name in the workflow that runs it alone, so its loop must not name it. */
export function withShortLoopSources(value: unknown, key = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => withShortLoopSources(item, key));
  if (isRecord(value))
    return mapFields(value, (field, fieldValue) =>
      withShortLoopSources(field, key === "loop" && !isRecord(field) && !("id" in value) ? "loopSource" : fieldValue),
    );
  return key === "loopSource" && typeof value === "string" ? shortName(value) : value;
}

/** Whether an expression can see an input. One that calls a function, or indexes by a variable, can see any. */
export function canSee(expression: unknown, input: string): boolean {
  if (typeof expression !== "string") return false;
  const mentions = /\binputs\.(\w+)/g;
  const isPlain = !/\binputs\b|(?<![.\w$])[A-Za-z_]\w*\s*\(/.test(expression.replace(mentions, "x.$1"));
  return !isPlain || [...expression.matchAll(mentions)].some(([, name]) => name === input);
}

/** The inputs of the next round, as far as it matters what they are made from. */
export function nextRound(loop: readonly Part[], inputs: Values, outputs: Values): Values {
  const next = new Map(inputs);
  for (const { id, fields } of loop) {
    const sources = listOf(fields.loopSource).map((source) => outputs.get(shortName(source)) ?? NULL);
    const seen = [...inputs].flatMap(([name, value]) => (canSee(fields.valueFrom, name) ? value : []));
    next.set(id, withDefault({ flatten: [...sources, ...seen] }, fields.default));
  }
  return next;
}
