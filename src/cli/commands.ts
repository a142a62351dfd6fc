// The commands and their flags. Each command's code loads only when it runs.
import { Command, InvalidArgumentError, Option } from "commander";
import { MEMORY_EXAMPLES, mebibytesOf, secondsOf, TIME_EXAMPLES } from "../common/units.js";
import { HEAP_WEIGHT } from "../support/budget.js";
import { expectHeap } from "../support/room.js";
import { METHODS } from "../verifier/methods.js";
import { version } from "../version.js";
import { MIB } from "./memory/machine.js";
import { plain, printText, warn } from "./output.js";
import type { Asked } from "./questions.js";

interface Handler<Flags> {
  run(operands: string[], flags: Flags): Promise<number>;
}

function count(text: string): number {
  const value = Number(text.replace(/[_,]/g, ""));
  if (!Number.isInteger(value) || value < 1) throw new InvalidArgumentError("Expected a whole number of at least 1.");
  return value;
}

function whole(text: string): number {
  if (!/^-?\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

function amount(read: (text: string) => number | undefined, examples: string): (text: string) => number {
  return (text) => {
    const value = read(text);
    if (value === undefined) throw new InvalidArgumentError(`Expected ${examples}.`);
    return value;
  };
}

const INPUT = "a .swirl file, a workflow, or - for standard input";
const rules = (): Option =>
  new Option("--rules <rules>", "optimisation rules").choices(["safe", "paper"]).default("safe");
const engine = (): Option =>
  new Option("--engine <engine>", "use this method alone, and answer unknown where it does not apply")
    .choices(["auto", ...METHODS])
    .default("auto");
const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const ignorePlacement = (): Option => new Option("--ignore-placement", "a step is the same step wherever it runs");

/** `--property` and `--properties` fill one list, to keep the order in which they were given. */
function propertyFlags(verb: string): Option[] {
  const asked: Asked[] = [];
  const ask = (question: Asked): Asked[] => {
    asked.push(question);
    return asked;
  };
  return [
    new Option("--property <formula>", `${verb} a property of your own; can be repeated`).argParser((text) =>
      ask({ text }),
    ),
    new Option("--properties <file>", `${verb} the properties in a file; can be repeated`).argParser((file) =>
      ask({ file }),
    ),
  ];
}

const strict = (): Option => new Option("--strict", "exit with 1 if a verdict has a doubt");

function questionFlags(names: string): Option[] {
  return [
    ...propertyFlags("check"),
    strict(),
    new Option("--only <names>", `check only these of ${names}; can be repeated`).argParser(
      (text, earlier: string[] = []) => [...earlier, ...text.split(",").map((name) => name.trim())],
    ),
  ];
}

/** A later value overrides an earlier one, which scripts may rely on, but never in silence. */
function warnOfOverriding(command: Command): void {
  for (const option of command.options.filter(({ required }) => required)) {
    let earlier: string | undefined;
    command.on(`option:${option.name()}`, (value: string) => {
      const isCollected = Array.isArray(command.getOptionValue(option.attributeName()));
      if (earlier !== undefined && earlier !== value && !isCollected)
        warn(plain(`warning: ${option.long} takes one value, so ${value} counts and ${earlier} does not`));
      earlier = value;
    });
  }
}

const silent = (): Option =>
  new Option("--silent <label>", "the one silent label of .aut files (default: both)").choices(["tau", "i"]);
const observerFlags = (): Option[] => [
  new Option("--hide <steps>", "count these steps as silent: names or patterns, with commas between them").argParser(
    repeated,
  ),
  ignorePlacement(),
  silent(),
  strict(),
];
const timeout = (): Option =>
  new Option("--timeout <seconds>", "give up on the verdicts that are still open after this time").argParser(Number);
const certificate = (): Option =>
  new Option("--certificate <file>", "write why the verdicts hold, for the proved checker to confirm");
const sizes = (): Option => new Option("--trace <file>", "take the sizes of data from the log of an earlier run");
const output = (): Option => new Option("-o, --output <file>", "write to this file");
const maxStates = (): Option => new Option("--max-states <n>", "give up after this many states").argParser(count);
const maxMemory = (): Option =>
  new Option("--max-memory <MiB>", "give up when a search needs more memory").argParser(count);

const JOB = "the job file of a CWL workflow, or the inputs of a WDL one";
const inputFlags = (): Option[] =>
  [
    new Option("-l, --language <language>", "its language (default: by content)").choices([
      "instance",
      "wfformat",
      "dax",
      "cwl",
      "galaxy",
      "wdl",
      "snakemake",
    ]),
    new Option("--job <file>", JOB),
    new Option("--locations <n>", "spread the steps over this many locations").argParser(count),
    new Option("--placement <strategy>", "how to spread them (default: round-robin)").choices([
      "round-robin",
      "locality",
    ]),
    new Option("--mapping <file>", "place steps, inputs and results by their names; can be repeated").argParser(
      repeated,
    ),
    new Option("--target <name>", "a rule or a file that a Snakefile is to make; can be repeated").argParser(repeated),
    new Option("--configfile <file>", "a configuration of a Snakefile; can be repeated").argParser(repeated),
    new Option("--directory <folder>", "the working folder of a Snakefile"),
  ].map((option) => option.helpGroup("For a workflow:"));

export function commandLine(): Command {
  const program = new Command("swirl")
    .description("Explore, check and optimise SWIRL systems and the workflows that they encode.")
    .version(version)
    .showSuggestionAfterError()
    .configureOutput({ writeOut: printText, outputError: () => {} })
    .exitOverride();

  const add = <Flags>(
    name: string,
    summary: string,
    example: string,
    load: () => Promise<Handler<Flags>>,
    options: Option[] = [],
  ): Command => {
    const command = program
      .command(name)
      .description(summary)
      .addHelpText("after", `\nExample:\n  swirl ${name} ${example}`.trimEnd());
    for (const option of options) command.addOption(option);
    return command.option("--json", "print one JSON value").action(async () => {
      // Searches count the heap several times over, and this leaves them as much again.
      expectHeap((2 * MIB * (command.opts().maxMemory ?? 0)) / HEAP_WEIGHT);
      process.exitCode = await (await load()).run(command.args, command.opts() as Flags);
    });
  };
  const limits = (): Option[] => [maxStates(), maxMemory()];

  add(
    "verify",
    "optimise, check both systems, and compare them",
    "specs/1000-genomes.yml",
    () => import("./verify.js"),
    [
      rules(),
      ...questionFlags("deadlock-free, diamond, confluent, bisimilar and same-data"),
      sizes(),
      certificate(),
      engine(),
      timeout(),
      ...limits(),
    ],
  ).argument("<input>", INPUT);
  add(
    "check",
    "check deadlock freedom, the diamond property and confluence, or your own properties",
    "specs/example-2.swirl",
    () => import("./check.js"),
    [...questionFlags("deadlock-free, diamond and confluent"), engine(), timeout(), ...limits()],
  ).argument("<input>", INPUT);
  add(
    "diff",
    "list what differs between two versions of a workflow",
    "specs/residency/workflow.yml specs/residency/revised.yml",
    () => import("./diff.js"),
    [
      ...propertyFlags("compare the verdicts of"),
      new Option("--strict", "exit with 1 if anything could not be compared"),
      new Option("--markdown", "print a comment for a pull request").conflicts("json"),
      new Option("--svg <file>", "draw the differences in this file"),
      rules(),
      sizes(),
      timeout(),
      ...limits(),
    ],
  )
    .argument("<old>", INPUT)
    .argument("<new>", "the version to compare it with; the flags apply to both");
  add(
    "equiv",
    "check that two systems behave alike",
    "specs/example-1.yml specs/example-2.swirl",
    () => import("./equiv.js"),
    [
      new Option("--relation <relation>", "in what sense").choices(["weak", "branching", "trace"]).default("weak"),
      ...observerFlags(),
      certificate(),
      engine(),
      timeout(),
      ...limits(),
    ],
  )
    .argument("<a>", INPUT)
    .argument("<b>", "the system to compare it with; either may be an acyclic .aut file");
  add(
    "refines",
    "check that each run of one system is a run of another",
    "specs/example-2.swirl specs/example-1.yml",
    () => import("./refines.js"),
    [...observerFlags(), engine(), timeout(), ...limits()],
  )
    .argument("<a>", `the system with fewer runs, such as a schedule: ${INPUT}`)
    .argument("<b>", "the system that it must refine; either may be an acyclic .aut file");
  add("explore", "visit every state", "specs/example-2.swirl", () => import("./explore.js"), limits())
    .argument("<input>", INPUT)
    .option("--threads <n>", "threads to use (default: one for each core)", count)
    .addOption(new Option("--count", "count the states without visiting them").conflicts("export"))
    .addOption(
      new Option("--export <format>", "write the state graph, or a model for SPIN").choices([
        "aut",
        "dot",
        "json",
        "promela",
      ]),
    )
    .addOption(new Option("--silent <label>", "how .aut spells a communication").choices(["tau", "i"]).default("tau"))
    .addOption(output());
  add("optimise", "print the optimised system", "specs/repeated-sends.swirl", () => import("./optimise.js"), [
    rules(),
    sizes(),
    output(),
  ])
    .alias("optimize")
    .argument("<input>", INPUT);
  add("fmt", "print a system laid out, with its comments", "specs/example-2.swirl", () => import("./fmt.js"), [
    output(),
  ]).argument("<file>", INPUT);
  add(
    "translate",
    "write a workflow as workflow.swirl and metadata.yml",
    "specs/1000-genomes.yml -o out",
    () => import("./translate.js"),
  )
    .argument("<workflow>", "a workflow file")
    .argument("[job]", JOB)
    .option("-o, --outdir <dir>", "where to write", ".");
  add(
    "replay",
    "confirm counterexamples or a run's log on the reference semantics",
    "specs/two-data.yml report.json",
    () => import("./replay.js"),
    [silent(), maxStates()],
  )
    .argument("<input>", INPUT)
    .argument("<trace>", "a run's log, a counterexample, or a report that --json printed")
    .option("--against <input>", "the other system of a comparison (default: the file that the report names)");
  const backend = (): Option[] => [
    ...propertyFlags("refuse unless this holds with no doubt:"),
    // What `check` takes may be given here too.
    strict().hideHelp(),
    new Option("--force", "go ahead even if the system can deadlock, and do not wait for a long check"),
    new Option("--synthetic", "in place of each command, write outputs of the recorded size"),
    new Option("--scale <factor>", "multiply synthetic sizes by this").argParser(Number).implies({ synthetic: true }),
    ...limits(),
  ];
  add(
    "compile",
    "write a bundle that run.sh starts",
    "specs/pipeline/workflow.swirl specs/pipeline/metadata.yml -o bundle",
    () => import("./compile.js"),
    backend(),
  )
    .argument("<swirl>", INPUT)
    .argument("<metadata>", "its metadata")
    .addOption(new Option("-t, --target <target>", "the kind of bundle").choices(["default"]).default("default"))
    .option("-o, --outdir <dir>", "where to write", ".");
  add(
    "run",
    "compile and run",
    "specs/pipeline/workflow.swirl specs/pipeline/metadata.yml --outdir results",
    () => import("./run.js"),
    backend(),
  )
    .argument("<input>", INPUT)
    .argument("[metadata]", "the metadata of a .swirl file, or the job file of a CWL workflow")
    .option("-o, --outdir <dir>", "where results go (default: the current folder)")
    .option("--workdir <dir>", "where steps run (default: a temporary folder)")
    .option("--trace <file>", "write a log that replay can check")
    .option("--resume", "skip finished steps whose command, scripts and inputs are unchanged")
    .addOption(new Option("--dry-run", "say which steps would run and why, and run none").conflicts("trace"))
    .addOption(
      new Option(
        "--staging <how>",
        "whether steps may get links to very large inputs (default: only if a copy has no room)",
      ).choices(["auto", "copy", "link"]),
    )
    .option("--quiet", "say nothing about a run that succeeds")
    .option("--optimise", "apply the safe rules first")
    .option("-j, --jobs <n>", "the cores of each location; a step takes one unless it says (default: all)", count)
    .option(
      "--memory <size>",
      "the memory of each location, such as 16G (default: all)",
      amount(mebibytesOf, MEMORY_EXAMPLES),
    )
    .option("--retries <n>", "try a step that fails again this many times", whole)
    .option(
      "--step-timeout <time>",
      "stop a try of a step after this time, such as 90 or 2h",
      amount(secondsOf, TIME_EXAMPLES),
    )
    .option("-k, --keep-going", "after a step has failed, finish all that does not depend on it")
    .option("--fetch", "bring results from other machines into the outdir here")
    .option("--slurm", "run the locations as tasks of one Slurm allocation")
    .option("--sbatch <option>", "pass an option to sbatch; can be repeated", repeated);
  add("clean", "remove what runs that have ended keep for --resume", "--dry-run", () => import("./clean.js"))
    .option("--workdir <dir>", "look only here; can be repeated", repeated)
    .option("--dry-run", "say what would go, and remove nothing");

  const seed = (): Option => new Option("--seed <n>", "seed for random choices").argParser(whole).default(1);
  add(
    "step",
    "step through a system in the terminal, or from a pipe",
    "specs/example-2.swirl",
    () => import("./step.js"),
    [seed()],
  )
    .argument("<input>", "a .swirl file or a workflow")
    .option("--load <trace>", "start at the end of a counterexample, a run's log or a saved path");
  add(
    "view",
    "write the browser explorer as one HTML file, or a picture as SVG",
    "specs/1000-genomes.yml -o genomes.html",
    () => import("./view.js"),
    [rules(), ...propertyFlags("show the verdict of"), output(), seed()],
  )
    .argument("<input>", INPUT)
    .addOption(
      new Option("--svg <picture>", "write just this picture").choices(["workflow", "states", "sequence", "timeline"]),
    )
    .option("--trace <file>", "a counterexample, a run's log or a saved path to show")
    .option("--fold", "in the state graph, leave out inert communications")
    .option("--max-states <n>", "in the state graph, draw about this many states (default: 200)", count);
  add(
    "audit",
    "hunt for a system that an optimiser breaks",
    "--rules paper --class instance",
    () => import("./audit.js"),
    [
      rules(),
      new Option("--relation <relation>", "what the optimiser must keep")
        .choices(["weak", "branching", "trace", "refines"])
        .default("weak"),
      ignorePlacement(),
      seed(),
    ],
  )
    .addOption(
      new Option("--optimiser <command>", "a shell command that reads SWIRL and prints SWIRL").conflicts("rules"),
    )
    .addOption(
      new Option("--class <class>", "plain workflows, any instance, or any term")
        .choices(["plain", "instance", "term", "all"])
        .default("all"),
    )
    .option("--bound <n>", "try all workflows of this many steps, and terms of this many actions (default: 3)", count)
    .option("--runs <n>", "random systems for each class (default: 1000)", count)
    .option("--seconds <n>", "time to search for (default: 14)", count)
    .option("--timeout <seconds>", "time for one call of the command (default: 4)", count);
  add("version", "print the version", "", () => import("./version.js"));
  for (const command of program.commands) {
    if (["verify", "check", "explore", "optimise", "step", "view"].includes(command.name()))
      command.argument("[job]", JOB);
    if (!["equiv", "refines", "fmt", "compile", "clean", "audit", "version"].includes(command.name()))
      for (const option of inputFlags()) command.addOption(option);
    warnOfOverriding(command);
  }
  return program;
}
