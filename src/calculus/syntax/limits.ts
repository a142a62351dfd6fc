import { type Position, SwirlError } from "../../support/errors.js";

/** The longest string that V8 can hold is a little longer. */
export const MAX_INPUT_BYTES = 500 * 2 ** 20;
export const MAX_INDENTED_JSON_BYTES = 2000 * 2 ** 20;
export const MAX_ACTIONS = 30_000_000;
/** Every walk over a term recurses on its depth, so this is what rules out a stack overflow. */
export const MAX_NESTING = 1000;

export function tooDeep(position?: Position, limit: number = MAX_NESTING): SwirlError {
  return new SwirlError("too-deep", `nested more than ${limit} levels deep`, position);
}

export function tooManyActions(position?: Position): SwirlError {
  return new SwirlError("too-large", `the system has more than ${MAX_ACTIONS.toLocaleString("en")} actions`, position);
}

export function tooLarge(name: string, limit: number = MAX_INPUT_BYTES): SwirlError {
  return new SwirlError("too-large", `${name} is larger than the limit of ${limit / 2 ** 20} MiB`);
}
