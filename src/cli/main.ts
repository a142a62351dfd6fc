import { CommanderError } from "commander";
import { isAttached, outliveTerminal } from "../common/hang-up.js";
import { LimitReached } from "../support/budget.js";
import { messageOf, SwirlError } from "../support/errors.js";
import { isRefusedAllocation } from "../support/room.js";
import { commandLine } from "./commands.js";
import { handover } from "./memory/handover.js";
import { expectHeap, needsRoom, startOverseeing } from "./memory/overseer.js";
import { EXIT, endStatus, reportError, warn } from "./output.js";

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return EXIT.ok;
    const message = error.code === "commander.help" ? "a command is needed" : error.message.replace(/^error: /, "");
    reportError({ code: "usage", message: `${message.replaceAll("\n", " ")} (see swirl --help)` });
    return EXIT.badInput;
  }
  if (error instanceof SwirlError) {
    reportError(error);
    return EXIT.badInput;
  }
  if (error instanceof LimitReached) {
    reportError({ code: "limit", message: error.limit === "interrupted" ? "interrupted" : `the ${error.message}` });
    return error.limit === "interrupted" ? EXIT.interrupted : EXIT.unknown;
  }
  if (isRefusedAllocation(error)) {
    const message = `swirl needs a larger table or text than Node will give it (${messageOf(error)}). Lift any ulimit -v, or give it more memory or a smaller input`;
    reportError({ code: "limit", message });
    return EXIT.unknown;
  }
  // Node's own exit code for a crash is 1, which here would mean that a property fails.
  reportError({ code: "internal", message: `this is a bug in swirl-mc: ${messageOf(error)}` });
  if (process.env.SWIRL_DEBUG && error instanceof Error) warn(error.stack ?? "");
  return EXIT.bug;
}

export async function main(args: readonly string[]): Promise<void> {
  try {
    if (handover || !isAttached()) process.on("SIGHUP", () => {});
    outliveTerminal();
    startOverseeing();
    expectHeap(0);
    await commandLine().parseAsync(args, { from: "user" });
  } catch (error) {
    process.exitCode = needsRoom()
      ? await (await import("./memory/supervisor.js")).runWithRoom(args).catch(exitCodeOf)
      : exitCodeOf(error);
  }
  endStatus();
}
