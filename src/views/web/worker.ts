import { messageOf, SwirlError } from "../../support/errors.js";
import { Engine } from "./engine.js";
import type { Answer, Call } from "./protocol.js";

const engine = new Engine() as unknown as Record<string, (...args: unknown[]) => unknown>;
const answer = (message: Answer): void => postMessage(message);

addEventListener("message", ({ data: { id, method, args } }: MessageEvent<Call>) => {
  try {
    answer({ id, result: engine[method](...args) });
  } catch (error) {
    const { line, column } = (error instanceof SwirlError && error.position) || {};
    answer({ id, problem: { message: messageOf(error), line, column } });
  }
});
