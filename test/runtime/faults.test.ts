import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { eventually, freePort, listening, longSleep, pidsOf, project, step } from "../support/runs.js";
import { wire } from "../support/wires.js";

const PAIR =
  "<a,{}, exec(s,{}->{x},{a}).send(x->p,a,b)> | <b,{}, exec(slow,{}->{},{b}) | recv(p,a,b).exec(t,{x}->{y},{b})>";
const pair = (s, slow, more = {}) =>
  project(PAIR, { steps: { s: step(s, ["x"]), slow: step(slow), t: step("cat x > y", ["y"]) }, ...more });
const nothingLeft = (own, sleep) => eventually(() => pidsOf(sleep).length + pidsOf(own.folder).length === 0);

test.each([
  ["a failed step", "echo broken >&2; exit 3", "step s exited with status 3"],
  ["a missing output", "echo broken >&2", "step s did not make its output x: no files match x"],
])("%s ends the run", async (_, command, message) => {
  const sleep = longSleep();
  const own = pair(`sleep 0.3; ${command}`, `${sleep} & ${sleep}`);
  expect(own.run()).toMatchObject({
    status: 1,
    json: { failure: { location: "a", step: "s", message, stderr: "broken\n" } },
  });
  await nothingLeft(own, sleep);
});

test.each([
  [
    "a killed location",
    (own) =>
      process.kill(
        pidsOf(own.folder).find((pid) => pidsOf("1-b.mjs").includes(pid)),
        "SIGKILL",
      ),
    1,
    "location b: was killed by SIGKILL while running step slow",
  ],
  ["Ctrl-C", (_, child) => child.kill("SIGINT"), 130, "interrupted while running"],
  ["a killed launcher", (_, child) => child.kill("SIGKILL"), null, ""],
])("%s leaves no process behind", async (_, harm, status, text) => {
  const sleep = longSleep();
  const own = pair("touch x", `${sleep} & ${sleep}`);
  const { child, done } = own.start();
  await eventually(() => pidsOf(sleep).length >= 2);
  harm(own, child);
  expect(await done).toMatchObject({ status, stderr: expect.stringContaining(text) });
  await nothingLeft(own, sleep);
});

test("a busy port ends the run", async () => {
  const { server, port } = await listening();
  const { json } = await pair("touch x", "true", { locations: { b: { port } } }).start().done;
  server.close();
  expect(json.failure).toEqual({ location: "b", message: `cannot listen on 127.0.0.1:${port}: the port is in use` });
});

/** Compiles, so that each location can be started by hand. `a` dials `b`, at `viaPort` if that is given. */
async function byHand(command, viaPort) {
  const port = await freePort();
  const own = pair(command, "true", { locations: { b: { port, workdir: "tmp" } } });
  own.swirl("compile", "system.swirl", "metadata.yml");
  const program = join(own.folder, "locations/0-a.mjs");
  if (viaPort) writeFileSync(program, readFileSync(program, "utf8").replace(`"port":${port}`, `"port":${viaPort}`));
  const start = async (file, SWIRL_SECRET = "one secret") => {
    const env = { SWIRL_START_TIMEOUT: "6", SWIRL_SILENCE_TIMEOUT: "4", ...own.options.env, SWIRL_SECRET };
    const child = spawn(process.execPath, [`locations/${file}.mjs`], { ...own.options, env });
    const [[status], stderr] = await Promise.all([once(child, "close"), child.stderr.toArray()]);
    return { status, stderr: stderr.join("") };
  };
  return { ...own, port, start };
}

test("locations start in any order, and a stranger at the port does no harm", async () => {
  const own = await byHand('sleep 1; echo "[$SWIRL_SECRET]" > x');
  const first = own.start("0-a");
  await setTimeout(500);
  const second = own.start("1-b");
  await setTimeout(400);
  connect(own.port, "127.0.0.1")
    .on("error", () => {})
    .end("GET / HTTP/1.1\r\n".repeat(9));
  expect(await Promise.all([first, second])).toMatchObject([{ status: 0 }, { status: 0 }]);
  expect(own.read("y")).toBe("[]\n");
});

test("a location with another secret is never let in", async () => {
  const own = await byHand("touch x");
  const [a, b] = await Promise.all([own.start("0-a", "another"), own.start("1-b")]);
  expect([a.status, b.status, existsSync(join(own.folder, "y"))]).toEqual([1, 1, false]);
  expect(a.stderr).toContain("no connection with location b");
});

/** Two locations, started by hand, with a wire between them. */
async function wired(command) {
  const line = await wire(() => ({ host: "127.0.0.1", port: own.port }));
  const own = await byHand(command, line.port);
  return { own, line, run: () => Promise.all([own.start("0-a"), own.start("1-b")]).finally(line.close) };
}

test("a listener between two locations sees neither data nor names", async () => {
  const { own, line, run } = await wired("yes confidential | head -n 9000 > x");
  const heard = [];
  line.onData = (chunk) => heard.push(chunk);
  expect(await run()).toMatchObject([{ status: 0 }, { status: 0 }]);
  const text = Buffer.concat(heard).toString("latin1");
  expect(own.read("y")).toBe("confidential\n".repeat(9000));
  expect(text.length).toBeGreaterThan(own.read("y").length);
  expect(text).not.toMatch(/confidential|"type"|one secret/);
});

test.each([
  ["cut", (line) => line.cut()],
  ["damaged", (_, chunk) => chunk.fill(chunk[0] ^ 1, 0, 1)],
  ["silenced", (line) => line.silence()],
])("a transfer of 60 MB that is %s three times goes on from where it stopped", async (_, harm) => {
  const size = 60e6;
  const { own, line, run } = await wired(`head -c ${size} /dev/urandom | tee "$HERE/sent" > x`);
  own.options.env.SWIRL_SILENCE_TIMEOUT = "9";
  const moments = [15e6, 30e6, 45e6];
  line.onData = (chunk) => line.bytes > moments[0] && moments.shift() && harm(line, chunk);
  expect(await run()).toMatchObject([{ status: 0 }, { status: 0 }]);
  expect([moments, own.sh("cmp sent y").status]).toEqual([[], 0]);
  expect(line.bytes).toBeGreaterThan(size);
  expect(line.bytes).toBeLessThan(1.5 * size);
});

test("a transfer that is cut for good fails both ends and never appears", async () => {
  const { own, line, run } = await wired("head -c 9000000 /dev/zero > x");
  line.onData = () => line.bytes > 2e6 && line.close();
  const lost = (peer) => ({
    status: 1,
    stderr: expect.stringMatching(`waiting for location ${peer}[^]*lost the connection to location ${peer}`),
  });
  expect(await run()).toMatchObject([lost("b"), lost("a")]);
  const received = readdirSync(join(own.folder, "tmp"), { recursive: true }).flatMap(
    (path) => /-b\/data\/(.*x)$/.exec(path)?.[1] ?? [],
  );
  expect(received).toEqual(["0.partial/x"]);
});

test("the docker launcher sends the program and its inputs through `docker exec`", () => {
  const standIn = '#!/bin/sh\necho "$1 $2 $3" > "$HERE/docker-call"; shift 3; cd / && exec "$@"\n';
  const own = project(
    "<a,{in}, exec(s,{in}->{x},{a})>",
    {
      steps: { s: step("cat in > x", ["x"]) },
      locations: { a: { hostname: "localhost", connectionType: "docker" } },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "shipped" },
  );
  writeFileSync(join(own.folder, "docker"), standIn, { mode: 0o755 });
  own.options.env.PATH = `${own.folder}:${process.env.PATH}`;
  expect(own.run().status).toBe(0);
  expect([own.read("docker-call"), own.read("out/x")]).toEqual(["exec -i localhost\n", "shipped"]);
});
