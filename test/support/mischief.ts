// Random workflows whose steps misbehave, run by a user who edits files between commands, against a model in which
// nothing goes wrong.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { expect } from "vitest";
import { startSwirl } from "./cli.js";
import { eventually, filesIn, longSleep, pidsOf, project } from "./runs.js";

const INPUTS = ["in0", "data/in1"];
const USER_FILES = {
  in0: "zero\n",
  "data/in1": "one\n",
  old: "old\n",
  "plots/mine": "mine\n",
  "d0/plots": "mine\n",
  "d1/in0": "mine\n",
};
const ABUSES = ["echo junk >> @", ": > @", "rm @", "mv @ @.moved", "chmod 0 @", "true"];
const COLLIDING = [
  "in0",
  "old",
  "new",
  "plots",
  "wf.json",
  "metadata.yml",
  "workflow.swirl",
  "run.sh",
  "wf.html",
  "t.json",
];
/** `@` is a file that the user names as the output. */
const COMMANDS = [
  "translate wf.json",
  "translate wf.json && swirl compile workflow.swirl metadata.yml --synthetic",
  "view wf.json",
  "view wf.json --svg workflow -o @",
  "optimise wf.json -o @",
  "fmt wf.json -o @",
  "explore wf.json --export promela -o @",
  "verify wf.json --certificate @",
  "diff wf.json wf.json --svg @",
  "step wf.json <<END\nsave @\nEND",
  "run wf.json --synthetic --workdir work --trace @",
  "clean --workdir work",
];

const plan = fc.record({
  reads: fc.uniqueArray(fc.nat(20), { minLength: 1, maxLength: 3 }),
  abuse: fc.constantFrom(...ABUSES),
  name: fc.constantFrom(...INPUTS, "old", "plots", "new"),
  isFolder: fc.boolean(),
  location: fc.constantFrom("a", "b"),
  firstTry: fc.constantFrom("works", "works", "works", "works", "fails", "hangs"),
  escape: fc.constantFrom("", "setsid", "timeout 600"),
});
const round = fc.record({
  victim: fc.constantFrom("SIGINT", "SIGKILL", "0-", "1-", "nobody", "a step"),
  afterSteps: fc.nat(3),
  delay: fc.nat(30),
  edits: fc.array(fc.tuple(fc.constantFrom("outdir", "workdir", "here"), fc.nat(), fc.boolean()), { maxLength: 3 }),
  commands: fc.array(fc.tuple(fc.constantFrom(...COMMANDS), fc.constantFrom(...COLLIDING)), { maxLength: 2 }),
});
export const mischief = fc.record({
  plans: fc.array(plan, { minLength: 2, maxLength: 5 }),
  rounds: fc.array(round, { minLength: 1, maxLength: 2 }),
  staging: fc.constantFrom("auto", "copy", "link"),
  /** In bytes. At 0, `link` links every input. */
  large: fc.constantFrom(0, 4, 2 ** 24),
  keepGoing: fc.boolean(),
  resume: fc.boolean(),
  outdir: fc.constantFrom(".", "out"),
});

/** Each step with its command, and by datum the content of each result. */
function modelOf({ plans, staging, large }, home, isCwl) {
  const data = INPUTS.map((name, i) => ({ id: `i${i}`, name, content: USER_FILES[name] }));
  const sleep = longSleep();
  const steps = plans.map(({ reads, abuse, name, isFolder, location, firstTry, escape: escaping }, index) => {
    const sources = [...new Map(reads.map((n) => data[n % data.length]).map((datum) => [datum.name, datum])).values()];
    const paths = sources.map((datum, n) => (isCwl ? `"$${n + 1}"` : datum.name) + (datum.isFolder ? "/v" : ""));
    // With links, a step must leave its inputs alone, and cwltool makes them read-only.
    const abuses = (staging === "link" && large === 0) || isCwl ? [] : paths.map((path) => abuse.replaceAll("@", path));
    const sides = paths.map((path) => `[ -e ${path}.side ] || echo s${index} > ${path}.side`);
    const first = `mkdir "${home}/tmp/tried${index}" 2>/dev/null`;
    const command = [
      `echo >> "${home}/tmp/started"`,
      ...sides,
      `(cat ${paths[0]}.side ${paths.join(" ")}) > made`,
      ...abuses,
      escaping && `(${escaping} sh -c '${sleep}' >/dev/null 2>&1 &)`,
      index === 0 && `[ ! -e "${home}/tmp/broken" ] || exit 1`,
      firstTry !== "works" &&
        `if ${first}; then echo junk >> made; ${firstTry === "fails" ? "exit 1" : `timeout 600 ${sleep}`}; fi`,
      `rm -rf ${name}; mkdir -p ${dirname(name)}`,
      "sleep 0.02",
      isFolder ? `mkdir ${name}; mv made ${name}/v` : `mv made ${name}`,
    ];
    const output = {
      id: `d${index}`,
      name,
      isFolder,
      content: `s${index}\n${sources.map(({ content }) => content).join("")}`,
    };
    data.push(output);
    return {
      id: `s${index}`,
      sources,
      output,
      location,
      timeout: firstTry === "hangs" ? 1 : undefined,
      command: command.filter(Boolean).join("; "),
    };
  });
  const results = steps
    .map(({ output }) => output)
    .filter((output) => !steps.some(({ sources }) => sources.includes(output)));
  return { steps, data, results, sleep };
}

function instanceOf({ steps, data }) {
  return {
    version: 1,
    locations: ["a", "b"],
    steps: steps.map(({ id, sources, output, location, ...rest }) => ({
      id,
      inputs: sources.map(({ id: datum }) => `p${datum}`),
      outputs: [`p${output.id}`],
      locations: [location],
      ...rest,
    })),
    data: data.map(({ id, name, isFolder }, n) => ({
      id,
      name,
      port: `p${id}`,
      type: isFolder ? "directory" : undefined,
      locations: n < INPUTS.length ? [n ? "a" : "b"] : undefined,
    })),
  };
}

function cwlOf({ steps, results }) {
  const typeOf = ({ isFolder }) => (isFolder ? "Directory" : "File");
  const sourceOf = ({ id }) => (id.startsWith("i") ? id : `s${id.slice(1)}/out`);
  const table = (list, entry) => Object.fromEntries(list.map(entry));
  return {
    cwlVersion: "v1.2",
    class: "Workflow",
    inputs: table(INPUTS, (name, i) => [`i${i}`, { type: "File", default: { class: "File", path: name } }]),
    outputs: table(results, (datum) => [datum.id, { type: typeOf(datum), outputSource: sourceOf(datum) }]),
    steps: table(steps, ({ id, sources, output, command }) => [
      id,
      {
        in: table(sources, (datum) => [datum.id, sourceOf(datum)]),
        out: ["out"],
        run: {
          class: "CommandLineTool",
          baseCommand: ["sh", "-c", command, "sh"],
          inputs: table(sources, (datum, position) => [datum.id, { type: typeOf(datum), inputBinding: { position } }]),
          outputs: { out: { type: typeOf(output), outputBinding: { glob: output.name } } },
        },
      },
    ]),
  };
}

/** A user, who remembers every byte that they have written. */
class User {
  written = new Set();
  count = 0;

  constructor(own, outdir) {
    this.own = own;
    this.places = { outdir, workdir: "work", here: "." };
  }

  /** Adds a file beside one that is there, or edits that one. Inputs stay as they are. */
  edit([place, choice, isNew]) {
    const folder = join(this.own.folder, this.places[place]);
    const names = existsSync(folder) ? readdirSync(folder, { recursive: true }).sort() : [];
    const isFair = (name) =>
      !/^(tmp|in0$|data\/in1$|wf\.json)|(lock|ended)$/.test(name) && (place === "workdir" || !name.startsWith("work/"));
    const files = names.filter(
      (name) => isFair(name) && statSync(join(folder, name), { throwIfNoEntry: false })?.isFile(),
    );
    const chosen =
      place === "here" && isNew ? COLLIDING[1 + (choice % 9)].replace("wf.json", "x") : files[choice % files.length];
    const path = join(
      folder,
      chosen === undefined || (isNew && place !== "here") ? join(dirname(chosen ?? "."), `notes${choice}`) : chosen,
    );
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
    this.giveUp(path);
    const text = `by the user ${this.count++}\n`;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    this.written.add(text);
  }

  giveUp(path) {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) this.written.delete(readFileSync(path, "utf8"));
  }

  command([text, name]) {
    // An input that the command does not read is the user's to name, but the runs that follow need it.
    const output = name === "in0" ? "new" : name;
    if (text.includes("@")) this.giveUp(join(this.own.folder, output));
    expect([0, 2], text).toContain(this.own.sh(`swirl ${text.replace("@", output)}`).status);
  }

  expectNoLoss() {
    const contents = new Set(Object.values(filesIn(this.own.folder, (name) => !name.startsWith("tmp"))));
    expect([...this.written].filter((text) => !contents.has(text))).toEqual([]);
  }
}

export async function expectNoHarmFrom(drawn, isCwl) {
  const own = project("", {}, USER_FILES);
  own.options.env.SWIRL_LARGE_INPUT = String(drawn.large);
  const model = modelOf(drawn, own.folder, isCwl);
  own.write("wf.json", JSON.stringify((isCwl ? cwlOf : instanceOf)(model)));
  const user = new User(own, drawn.outdir);
  for (const name of ["old", "plots/mine", "d0/plots", "d1/in0"]) {
    own.write(name, `the user's ${name}`);
    user.written.add(own.read(name));
  }
  const fixed = () => [...INPUTS, "wf.json"].map((name) => [own.read(name), statSync(join(own.folder, name)).mode]);
  const before = fixed();
  const flags = [
    ...["-o", drawn.outdir, "--workdir", "work", "--staging", drawn.staging, "--retries", "1", "--json"],
    ...(isCwl ? ["--locations", "2", "--step-timeout", "8"] : []),
    ...(drawn.keepGoing ? ["--keep-going"] : []),
    ...(drawn.resume ? ["--resume"] : []),
  ];
  const start = () => startSwirl(["run", "wf.json", ...flags], own.options);
  const contentOf = (path) => readFileSync(statSync(path).isDirectory() ? join(path, "v") : path, "utf8");
  const expectEnd = async ({ status, json }) => {
    await eventually(
      () =>
        pidsOf(own.folder).length + pidsOf(model.sleep).length === 0 &&
        own.sh("find . -name '.swirl-draft*'").stdout === "",
    );
    const paths =
      status !== 0 ? [] : isCwl ? Object.entries(json).map(([datum, { path }]) => ({ datum, path })) : json.outputs;
    const made = paths.map(({ datum, path }) => [datum, contentOf(path)]).sort();
    if (status === 0) expect(made).toEqual(model.results.map(({ id, content }) => [id, content]));
    user.expectNoLoss();
    expect(fixed()).toEqual(before);
  };
  for (const { victim, afterSteps, delay, edits, commands } of drawn.rounds) {
    own.write("tmp/started", "");
    if (victim === "a step") own.write("tmp/broken", "");
    const { child, done } = start();
    while (own.read("tmp/started").length <= afterSteps % drawn.plans.length && child.exitCode === null)
      await setTimeout(2);
    const pids = /^\d/.test(victim)
      ? pidsOf(own.folder).filter((pid) => pidsOf(`locations/${victim}`).includes(pid))
      : [];
    await setTimeout(delay);
    if (victim.startsWith("SIG")) child.kill(victim);
    own.sh(`kill -9 ${pids.join(" ")}`);
    const ended = await done;
    await expectEnd({ status: ended.status, json: ended.status === 0 && ended.json });
    await eventually(() => own.sh("find work -name lock").stdout === "");
    own.sh("rm -f tmp/broken");
    for (const edit of edits) user.edit(edit);
    for (const command of commands) user.command(command);
    await expectEnd({});
  }
  const last = await start().done;
  expect(last.status, last.stderr).toBe(0);
  await expectEnd(last);
  user.command(["clean --workdir work", ""]);
  user.expectNoLoss();
}
