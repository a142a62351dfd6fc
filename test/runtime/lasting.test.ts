import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { saved, swirl } from "../support/cli.js";
import { eventually, longSleep, pidsOf, project, step } from "../support/runs.js";

const ALONE = "<a,{}, exec(s,{}->{x},{a})>";
const replayOf = (own, log = "log.json") => swirl(["replay", join(own.folder, "system.swirl"), join(own.folder, log)]);

test("each try starts in a fresh folder, and the log has one exec", () => {
  const own = project(
    "<a,{in}, exec(s,{in}->{x},{a})>",
    {
      steps: { s: step('ls > x; cat in >> x; echo junk | tee junk in; [ "$SWIRL_TRY" = 3 ]', ["x"]) },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "input\n" },
  );
  expect(own.run("--retries", "1").json.failure).toMatchObject({ step: "s", tries: 2 });
  const { status, stderr } = own.run("--retries", "2", "--trace", "log.json");
  expect([status, own.read("out/x")]).toEqual([0, "in\nx\ninput\n"]);
  const [, logs] = /exited with status 1; its logs are in (.*)\. Starting try 3 of 3/.exec(stderr);
  expect(readdirSync(join(logs, "work"))).toContain("junk");
  expect(JSON.parse(own.read("log.json")).path).toMatchObject([{ label: "exec(s)", tries: 3 }]);
  expect(replayOf(own).status).toBe(0);
});

test("a step's own retries come before the flag, and a missing output is tried again too", () => {
  const own = project(ALONE, { steps: { s: { ...step('[ "$SWIRL_TRY" = 1 ] || touch x', ["x"]), retries: 1 } } });
  expect(own.run("--retries", "0").status).toBe(0);
});

test("a step on several locations is tried again on all of them, and the waiting ones are stopped", () => {
  const sleep = longSleep();
  const exec = "exec(s,{}->{x},{a,b})";
  const command = `case $SWIRL_TRY$SWIRL_RANK in 10) ${sleep};; 11) sleep 0.2; exit 3;; 20) sleep 0.3; exit 4;; esac; echo $SWIRL_TRY > x`;
  const own = project(`<a,{},${exec}> | <b,{},${exec}>`, { steps: { s: step(command, ["x"]) } });
  const { status, stderr, json } = own.run("--retries", "2", "--trace", "log.json");
  expect([status, json.outputs.length, own.read("out/x"), own.read("out/b/x"), pidsOf(sleep)]).toEqual([
    0,
    2,
    "3\n",
    "3\n",
    [],
  ]);
  expect(stderr).toMatch(/location b: step s exited with status 3.*\n.*location a: step s exited with status 4/);
  expect(replayOf(own).status).toBe(0);
});

test("a step that has changed a shared input is not tried again", () => {
  const own = project("<a,{}, exec(s,{}->{x},{a}).exec(t,{x}->{},{a})>", {
    steps: { s: step("echo 1 > x", ["x"]), t: step('echo 2 >> x; echo try >> "$HERE/tries"; false') },
  });
  own.options.env.SWIRL_LARGE_INPUT = "0";
  expect(own.run("--retries", "3", "--keep-going", "--staging", "link").json.failure.message).toContain(
    "changed its input",
  );
  expect(own.read("tries")).toBe("try\n");
});

test("a run that keeps going finishes and publishes all the rest, and its log replays", () => {
  const shared = "exec(both,{}->{},{a,b})";
  const own = project(
    `<a,{}, exec(bad,{}->{x},{a}).send(x->p,a,b) | exec(slow,{}->{y},{a}).send(y->q,a,b) | ${shared} | (exec(one,{}->{},{a}) + exec(other,{}->{},{a}))> |
     <b,{}, recv(p,a,b).exec(after,{x}->{},{b}) | recv(q,a,b).exec(last,{y}->{z},{b}) | ${shared}>`,
    {
      steps: {
        bad: step('test -e "$HERE/mended" && touch x', ["x"]),
        both: step('test -e "$HERE/mended" || [ $SWIRL_RANK = 0 ]'),
        one: step('test -e "$HERE/mended"'),
        other: step('test -e "$HERE/mended"'),
        slow: step("sleep 2; echo y > y", ["y"]),
        after: step("true"),
        last: step("cp y z", ["z"]),
      },
    },
  );
  const { status, json } = own.run("--keep-going", "--trace", "log.json", "--jobs", "4");
  expect([status, json.steps, json.keptGoing, own.read("out/z")]).toEqual([1, 2, true, "y\n"]);
  expect(json.failedSteps.map((failure) => failure.step).sort()).toEqual(["bad", "both", "one"]);
  expect(replayOf(own)).toMatchObject({ status: 0, stdout: expect.stringContaining("waits for 3 failed steps") });
  const log = JSON.parse(own.read("log.json"));
  const lies = [
    { ...log, path: log.path.slice(0, -1) },
    { ...log, failed: log.failed.slice(1) },
    { ...log, failed: [...log.failed, log.path[0]] },
    { ...log, succeeded: true },
  ];
  for (const lie of lies) {
    own.write("lie.json", JSON.stringify(lie));
    expect(replayOf(own, "lie.json").status).toBe(1);
  }
  own.write("mended", "");
  expect(own.run("--keep-going", "--resume").json).toMatchObject({ succeeded: true, resumed: 2 });
});

test("a try is stopped at its time limit, and fails even if it then exits with 0", () => {
  const sleep = longSleep();
  const command = `touch x; trap 'echo stopped >> "$HERE/signals"; exit 0' TERM; ${sleep} & wait`;
  const own = project(ALONE, { steps: { s: { ...step(command, ["x"]), timeout: 0.5, retries: 1 } } });
  expect(own.run("--step-timeout", "1h").json.failure.message).toBe("step s was stopped at its time limit of 0.5 s");
  expect([own.read("signals"), existsSync(join(own.folder, "out/x")), pidsOf(sleep)]).toEqual([
    "stopped\nstopped\n",
    false,
    [],
  ]);
  expect(project(ALONE, { steps: { s: step("sleep 0.2; touch x", ["x"]) } }).run("--step-timeout", "40d").status).toBe(
    0,
  );
});

test.each([
  ["Ctrl-C", (child) => child.kill("SIGINT")],
  ["the death of its location", (_, own) => process.kill(pidsOf(`${own.folder}/tmp`)[0], "SIGKILL")],
])("after %s a step has time to clean up, and one that will not stop is killed", async (_, stop) => {
  const [polite, deaf] = [longSleep(), longSleep()];
  const own = project("<a,{}, exec(s,{}->{},{a}) | exec(t,{}->{},{a})>", {
    steps: {
      s: step(`sh -c 'trap "sleep 0.3; touch \\"$HERE/tidied\\"; exit" TERM; ${polite} & wait'; true`),
      t: step(`trap '' TERM; ${deaf}`),
    },
  });
  own.options.env.SWIRL_STOP_TIMEOUT = "2";
  const { child, done } = own.start("--jobs", "2", "--retries", "3");
  await eventually(() => pidsOf(polite).length > 1 && pidsOf(deaf).length > 0);
  stop(child, own);
  expect((await done).json.succeeded).toBe(false);
  await eventually(() => pidsOf(deaf).length === 0);
  expect(existsSync(join(own.folder, "tidied"))).toBe(true);
});

test("a hang-up does not end a run that has no terminal", async () => {
  const own = project(ALONE, {
    steps: { s: step('touch "$HERE/started"; until [ -e "$HERE/go" ]; do sleep 0.05; done; touch x', ["x"]) },
  });
  const { child, done } = own.start();
  await eventually(() => existsSync(join(own.folder, "started")));
  child.kill("SIGHUP");
  await setTimeout(300);
  own.write("go", "");
  expect((await done).status).toBe(0);
});

test("clean removes what ended runs keep, says how much, and touches nothing else", async () => {
  const own = project(ALONE, {
    steps: { s: step('head -c 50000 /dev/zero > x; while [ -e "$HERE/wait" ]; do sleep 0.05; done', ["x"]) },
  });
  own.options.env.XDG_STATE_HOME = join(own.folder, "state");
  const clean = (...flags) => own.swirl("clean", "--json", ...flags).json;
  for (const flags of [[], ["--workdir", "work"]]) own.run(...flags);
  const [mine, lookalike] = ["work/notes", "work/swirl-0123456789ab-a"].map((name) => join(own.folder, name));
  for (const folder of [mine, join(lookalike, "thesis")]) mkdirSync(folder, { recursive: true });
  const foreseen = clean("--dry-run");
  expect([foreseen.removed.length, Math.floor(foreseen.bytes / 50_000)]).toEqual([2, 2]);
  expect(own.run("--resume").json.resumed).toBe(1);
  own.write("wait", "");
  const { child, done } = own.start("--workdir", "busy");
  await eventually(
    () =>
      pidsOf(`${own.folder}/tmp`).length > 0 &&
      existsSync(join(own.folder, "busy")) &&
      clean("--dry-run").left.length > 0,
  );
  expect(clean()).toMatchObject({ removed: [{}, {}], left: [{ reason: expect.stringContaining("is working there") }] });
  expect(clean("--workdir", "work")).toMatchObject({
    removed: [],
    left: [{ reason: "swirl did not put thesis there" }],
  });
  child.kill("SIGINT");
  await done;
  expect(own.swirl("clean").stdout).toMatch(/Removed 1 folder, [\d.]+ k?B\.\n$/);
  expect([mine, lookalike, join(own.folder, "out/x")].map((path) => existsSync(path))).toEqual([true, true, true]);
});

test.each([
  ["retries", -1],
  ["timeout", "soon"],
  ["memory", "lots"],
  ["cores", 0],
  ["shell", " "],
])("a step's %s of %j is refused", (field, value) => {
  const metadata = saved(
    "bad.yml",
    JSON.stringify({ version: "v1.0", steps: { s: { ...step("touch x", ["x"]), [field]: value } } }),
  );
  const { status, stderr } = swirl(["compile", saved("alone.swirl", ALONE), metadata, "-o", `${metadata}.bundle`]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(`steps.s.${field}`)]);
});
