import chalk from "chalk";
import type { DiffReport } from "../diff/compare.js";
import { headlineOf, storyOf } from "../diff/story.js";
import { differencesOf } from "../files/diff.js";
import type { Rules } from "../optimiser/optimise.js";
import { SwirlError } from "../support/errors.js";
import { firstOf, indent } from "../verifier/evidence/describe.js";
import { readSystem, refuseTwoStandardInputs, workflowOptions } from "./input.js";
import { EXIT, outputFile, plain, printJson, printLines } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { trafficText } from "./report.js";
import { save } from "./save.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";
import { sizeOptions } from "./sizes.js";

interface Flags extends SearchFlags, QuestionFlags {
  readonly rules: Rules;
  readonly markdown?: boolean;
  readonly svg?: string;
  readonly trace?: string;
}

const COLOURS = new Map([
  ["!", chalk.red],
  ["?", chalk.yellow],
]);

function trafficChanges(traffic: DiffReport["traffic"]): string[] {
  const [old, now] = [traffic.old, traffic.new].map(
    (pairs) => new Map(pairs.map((pair) => [`${pair.from} -> ${pair.to}`, pair])),
  );
  const weightOf = (route: string, field: "bytes" | "sends"): number =>
    Math.abs((now.get(route)?.[field] ?? 0) - (old.get(route)?.[field] ?? 0));
  const changed = [...new Set([...now.keys(), ...old.keys()])]
    .filter((route) => trafficText(old.get(route)) !== trafficText(now.get(route)))
    .sort((a, b) => weightOf(b, "bytes") - weightOf(a, "bytes") || weightOf(b, "sends") - weightOf(a, "sends"));
  const lines = firstOf(changed, (route) => [
    `${route}: ${trafficText(now.get(route))} (was ${trafficText(old.get(route))})`,
  ]);
  return lines.length > 0 ? ["Traffic after optimisation", ...indent(lines)] : [];
}

/** In a fence, a name is never a link, a mention or markup. */
function fenced(lines: readonly string[]): string[] {
  const longest = lines.flatMap((line) => line.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return lines.length > 0 ? ["", `${fence}diff`, ...lines, fence] : [];
}

export async function run(inputs: string[], flags: Flags): Promise<number> {
  refuseTwoStandardInputs(inputs[0], inputs[1]);
  const picture = outputFile(flags.svg);
  if (flags.svg !== undefined && picture === undefined)
    throw new SwirlError("usage", "the differences go to standard output, so --svg needs a file");
  const { properties = [] } = questionsOf(flags, inputs.includes("-") ? "-" : inputs[0]);
  const { rules, strict, timeout } = flags;
  const options = { ...limitsOf(flags), ...(await sizeOptions(flags)), rules, strict, timeout };
  const old = await readSystem(inputs[0], workflowOptions(flags));
  const now = await readSystem(inputs[1], workflowOptions(flags));
  const differences = interruptibly(() => differencesOf(old, now, properties, options));
  const { report } = differences;
  if (picture !== undefined) {
    const { differencePicture } = await import("../views/pictures/difference.js");
    save([{ path: picture, chunks: [differencePicture(differences, rules), "\n"], isNamed: true }]);
  }
  if (flags.json) printJson(report);
  else {
    const [story, traffic] = [storyOf(differences), trafficChanges(report.traffic)].map((lines) => lines.map(plain));
    if (flags.markdown) printLines([`### ${headlineOf(differences)}`, ...fenced([...story, ...traffic])]);
    else
      printLines([...story.map((line) => COLOURS.get(line[0])?.(line) ?? line), ...traffic, headlineOf(differences)]);
  }
  return exitCodeFor([]) || (report.differs || report.passed === false ? EXIT.fails : EXIT.ok);
}
