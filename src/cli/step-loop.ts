// The commands of `swirl step`.
import chalk from "chalk";
import type { Reduction } from "../calculus/semantics/rules.js";
import { displayName, printAction } from "../calculus/syntax/print.js";
import type { System } from "../calculus/syntax/terms.js";
import { readSource } from "../files/read.js";
import { readCounterexamples } from "../formats/swirl/counterexamples.js";
import { SwirlError } from "../support/errors.js";
import { plural } from "../support/words.js";
import type { PathMove } from "../verifier/evidence/counterexample.js";
import { firstOf, indent, moveText } from "../verifier/evidence/describe.js";
import { waitsOf } from "../verifier/evidence/stuck.js";
import { judgementsOf, mathpartirOf } from "../views/stepper/derivation.js";
import { Session, seededPicker } from "../views/stepper/session.js";
import { type Span, snapshotOf } from "../views/stepper/snapshot.js";
import { formWithPath, sessionAtEndOf } from "../views/stepper/stored.js";
import { plain } from "./output.js";
import { save } from "./save.js";

const LISTED = 20;
const MOST_MOVES = 5000;

export const HELP = `N, fire N|NAME     fire an enabled reduction, by number, label or step
undo [N], redo [N] go back, or forward again; reset goes to the start
comms              fire communications until none is enabled
random [N] [SEED]  fire N reductions at random; "all" or no N runs to the end
why [TEXT]         say what the actions that contain TEXT wait for
derive [N]         the derivation of enabled reduction N, or of the last one fired
latex [N]          the same for mathpartir
list, path, show   all enabled reductions; the path so far; the state
save FILE          write the path, for replay or load
load FILE [NAME]   go to the end of a counterexample, a run's log or a path
help, quit`.split("\n");

function refuse(message: string): never {
  throw new SwirlError("usage", message);
}

function whole(word: string | undefined, fallback: number): number {
  return word === undefined || word === "all"
    ? fallback
    : /^\d+$/.test(word)
      ? Number(word)
      : refuse(`${word} is not a whole number`);
}

function painted({ text, mark }: Span): string {
  return mark === "new" ? chalk.green.bold(plain(text)) : mark === "active" ? chalk.bold(plain(text)) : plain(text);
}

export class StepLoop {
  session: Session;
  private readonly system: System;
  private pick: (bound: number) => number;
  private undone: PathMove[] = [];

  /** Saved paths may be extended and saved again. */
  private readonly loadedPaths: string[] = [];

  constructor(system: System, seed: number) {
    this.system = system;
    this.session = new Session(system);
    this.pick = seededPicker(seed);
  }

  /** Without colours, `*` and `+` show what changed. */
  show(listed = LISTED): string[] {
    const { status, depth, last, locations, moreLocations, enabled, hasMore } = snapshotOf(this.session, listed);
    const places = locations.map(({ name, changed, data, trace }) => {
      const held = data.map((span) => painted(span.mark ? { ...span, text: `+${span.text}` } : span));
      return `${changed ? chalk.green("*") : " "} <${chalk.cyan(plain(name))}, {${held.join(", ")}}, ${trace.map(painted).join("")}>`;
    });
    const moves = enabled.map(({ text }, index) => `${chalk.yellow(String(index + 1).padStart(3))}  ${plain(text)}`);
    const ending = {
      running: [...moves, ...(hasMore ? ['     ... "list" shows more'] : [])],
      finished: [chalk.green("Finished.")],
      deadlock: [chalk.red("Deadlock.")],
    };
    const heading = chalk.dim(
      last === undefined ? "Start" : `After ${plural(depth, "reduction")}, the last ${plain(last)}`,
    );
    return [
      heading,
      ...places,
      ...(moreLocations > 0 ? [`  ... and ${moreLocations} more`] : []),
      ...ending[status],
      ...(status === "deadlock" ? this.why("") : []),
    ];
  }

  /** Returns what to print. Throws a {@link SwirlError} for a command that cannot be carried out. */
  perform(line: string): string[] {
    const [command, ...words] = line.trim().split(/\s+/);
    const rest = line.trim().slice(command.length).trim();
    const { session } = this;
    switch (/^\d+$/.test(command) ? "number" : command) {
      case "number":
      case "fire":
        return this.advance(() => session.fire(this.enabled(command === "fire" ? rest : command)));
      case "comms":
        return this.advance(() => session.communicate());
      case "random":
        if (words[1] !== undefined) this.pick = seededPicker(whole(words[1], 0));
        return this.advance(() => session.wander(whole(words[0], Number.POSITIVE_INFINITY), this.pick));
      case "undo":
      case "reset": {
        const count = command === "reset" ? session.taken.length : Math.min(session.taken.length, whole(words[0], 1));
        this.undone = session.path.slice(session.taken.length - count).concat(this.undone);
        session.undo(count);
        return this.show();
      }
      case "redo":
        for (const move of this.undone.splice(0, whole(words[0], 1))) session.fire(move);
        return this.show();
      case "why":
        return this.why(rest);
      case "derive":
        return judgementsOf(this.reduction(rest).derivation, session.system).flatMap(({ rule, from, to }) => [
          `${"─".repeat(40)} ${chalk.bold(rule)}`,
          `  ${from}`,
          `→ ${to}`,
        ]);
      case "latex":
        return [mathpartirOf(judgementsOf(this.reduction(rest).derivation, session.system))];
      case "list":
      case "show":
        return this.show(command === "list" ? MOST_MOVES : LISTED);
      case "path":
        return session.path.map(({ label }, index) => `${index + 1}. ${plain(moveText(label, session.system))}`);
      case "save":
        save(
          [{ path: rest || refuse("save needs a file"), chunks: [session.savedPath()], isNamed: true }],
          this.loadedPaths,
        );
        return [`Saved ${plural(session.taken.length, "reduction")}.`];
      case "load": {
        const [, file, property] =
          /^(.*?)(?:\s+((?:\w+\.)?(?:deadlockFree|diamond|confluent|bisimilar|sameData|equivalent|refines|properties\.\d+)))?$/.exec(
            rest,
          ) ?? [];
        return this.load(file || refuse("load needs a file"), property);
      }
      case "help":
        return HELP;
      default:
        return refuse(`there is no command ${command}; try help`);
    }
  }

  load(file: string, wanted?: string): string[] {
    const all = readCounterexamples(readSource(file));
    const names = all.map(({ property }) => property).join(", ");
    const { property, counterexample } =
      all.find((failure) => failure.property === (wanted ?? failure.property)) ?? refuse(`that file has ${names}`);
    this.session = sessionAtEndOf(this.system, counterexample);
    if (counterexample.kind === "path") this.loadedPaths.push(file);
    this.undone = [];
    const notes = [
      `Loaded ${property}${all.length > 1 ? ` (of ${names})` : ""}${this.session.system === formWithPath(this.system, counterexample) ? "" : ", on the optimised system"}.`,
    ];
    return [
      ...notes
        .concat(
          "explanation" in counterexample && counterexample.explanation
            ? `The file says: ${counterexample.explanation}`
            : [],
        )
        .map(plain),
      ...this.show(),
    ];
  }

  private advance(action: () => void): string[] {
    action();
    this.undone = [];
    return this.show();
  }

  private enabled(name: string): PathMove {
    const { session } = this;
    const moves = session.enabled(MOST_MOVES);
    const isNamed = ({ label }: PathMove): boolean =>
      [label, moveText(label, session.system)].some((spelling) => spelling === name || spelling === `exec(${name})`);
    return (
      (/^\d+$/.test(name) ? moves[Number(name) - 1] : moves.find(isNamed)) ??
      refuse(`${name || "that"} is not an enabled reduction`)
    );
  }

  private reduction(name: string): Reduction {
    return (
      (name ? this.session.preview(this.enabled(name)) : this.session.taken.at(-1)) ??
      refuse("nothing has fired yet: give the number of a reduction")
    );
  }

  private why(text: string): string[] {
    const { machine, system } = this.session;
    const { program } = machine.analysis;
    const steps = program.actionsWhere((node) => {
      const step = program.barbAt(node);
      return step !== undefined && (step === text || displayName(system, "step", step) === text);
    });
    const containing = (): number[] =>
      program.actionsWhere((node) =>
        text ? printAction(program.actionAt(node)).includes(text.replace(/\s/g, "")) : machine.isActive(node),
      );
    const nodes = steps.length > 0 ? steps : containing();
    if (nodes.length === 0 && text) refuse(`no action contains ${text}`);
    return firstOf(nodes, (node) => {
      const waits = machine.isGone(node)
        ? ["has fired, or its branch was not taken"]
        : waitsOf(machine, node).map((wait) => `waits for ${wait}`);
      return [
        `${printAction(program.actionAt(node))} on ${program.homeOf(node)}`,
        ...indent(waits.length > 0 ? firstOf(waits, (wait) => [wait]) : ["can fire"]),
      ];
    }).map(plain);
  }
}
