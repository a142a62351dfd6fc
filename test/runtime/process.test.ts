import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { eventually, longSleep, pidsOf, project, step } from "../support/runs.js";

function withSetsid(own, standIn) {
  if (standIn === undefined) return own;
  mkdirSync(join(own.folder, "bin"));
  writeFileSync(join(own.folder, "bin/setsid"), `#!/bin/sh\n${standIn}\n`, { mode: 0o755 });
  own.options.env.PATH = `${join(own.folder, "bin")}:${process.env.PATH}`;
  return own;
}

describe.each([
  ["by a forker", undefined],
  ["directly, because setsid is broken", "exit 1"],
])("a step that is started %s", (_, standIn) => {
  const twoSteps = (first, second) =>
    withSetsid(
      project("<a,{}, exec(s,{}->{},{a}).exec(t,{}->{x},{a})>", { steps: { s: step(first), t: step(second, ["x"]) } }),
      standIn,
    );

  test("gets nothing from the step before it, and no input", () => {
    const own = twoSteps("export LEAK=1; cd /; cat", 'echo "[$LEAK] $SWIRL_STEP $(cat) $(ls)" > x');
    expect(own.run("--workdir", "it's\nhere").status).toBe(0);
    expect(own.read("out/x")).toMatch(/^\[\] t {2}x?\n$/);
  });

  test("leaves nothing in the background, and can signal its own group", async () => {
    const sleep = longSleep();
    const own = twoSteps(`trap '' TERM; ${sleep} & kill 0`, `sleep 0.3; ps -A -o args= > x`);
    expect(own.run().status).toBe(0);
    expect(own.read("out/x")).not.toContain(sleep);
    await eventually(() => pidsOf(own.folder).length === 0);
  });

  test.each([
    ["kill -9 $$", "step s exited with status 137 (SIGKILL)", ""],
    ["no-such-program", "step s exited with status 127", "no-such-program"],
    ["echo 'unclosed", "step s exited with status 2", "command.sh"],
  ])("fails with `%s`", (command, message, stderr) => {
    expect(twoSteps(command, "touch x").run().json.failure).toMatchObject({
      message,
      stderr: expect.stringContaining(stderr),
    });
  });

  test("ends the run if it kills its parent", async () => {
    const sleep = longSleep();
    const { status, json } = twoSteps(`kill -9 $PPID; ${sleep}`, "touch x").run();
    expect([status, json.failure]).toMatchObject([1, { location: "a", step: "s" }]);
    await eventually(() => pidsOf(sleep).length === 0);
  });
});

test("more steps run at once than there are forkers", () => {
  const names = Array.from({ length: 40 }, (_, index) => `s${index}`);
  const meet = 'touch "$HERE/met/$SWIRL_STEP"; until [ $(ls "$HERE/met" | wc -l) -gt 40 ]; do sleep 0.2; done';
  const own = project(
    `<a,{}, ${names.map((name) => `exec(${name},{}->{},{a})`).join(" | ")}>`,
    { steps: Object.fromEntries(names.map((name) => [name, step(meet)])) },
    { "met/host": "" },
  );
  expect(own.run("--jobs", "40").json).toMatchObject({ succeeded: true, steps: 40 });
});

test("a process in a session of its own is found even while it loads a program", async () => {
  const names = Array.from({ length: 40 }, (_, index) => `s${index}`);
  const restless = '(setsid sh "$HERE/again" >/dev/null 2>&1 &); sleep 0.02';
  const own = project(
    `<a,{}, ${names.map((name) => `exec(${name},{}->{},{a})`).join(".")}>`,
    { steps: Object.fromEntries(names.map((name) => [name, step(restless)])) },
    { again: 'exec sh "$0"' },
  );
  expect(own.run().status).toBe(0);
  own.write("again", 'touch "$HERE/escaped"');
  await setTimeout(300);
  expect(existsSync(join(own.folder, "escaped"))).toBe(false);
});
