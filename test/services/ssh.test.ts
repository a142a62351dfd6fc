import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { homedir } from "node:os";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { relay } from "../support/relay.js";
import { eventually, listening, longSleep, pidsOf, project, step } from "../support/runs.js";

const { TEST_SSH_PORT, TEST_SSH_KEY, TEST_KNOWN_HOSTS } = process.env;
const ssh = { hostname: "127.0.0.1", connectionType: "ssh", sshPort: Number(TEST_SSH_PORT), sshKey: TEST_SSH_KEY };
const OVER_SSH = "$(env | grep -c ^SSH_CONNECTION=127)";

function withAliases(own) {
  const common = `HostName 127.0.0.1\nPort ${TEST_SSH_PORT}\nIdentityFile ${TEST_SSH_KEY}\nUserKnownHostsFile ${TEST_KNOWN_HOSTS}`;
  own.write("config", `Host inner\nProxyJump gateway\nHost *\n${common}\n`);
  own.write("ssh", `#!/bin/sh\necho "$1" >> "$HERE/logins"\nexec ssh -F config "$@"\n`, 0o755);
  own.options.env.SWIRL_SSH = "./ssh";
  return own;
}

/** Starts Node in a mount namespace in which `hidden` is empty, with `home` as its folder: as good as another machine. */
function elsewhere(own) {
  for (const folder of ["out", "home"]) mkdirSync(join(own.folder, folder));
  const [hidden, home] = ["out", "home"].map((name) => JSON.stringify(join(own.folder, name)));
  const inside = `mount -t tmpfs none ${hidden} && cd ${home} && exec node "$@"`;
  own.write("far-node", `#!/bin/sh\nexec unshare -m sh -c '${inside}' sh "$@"\n`, 0o755);
  const metadata = JSON.parse(own.read("metadata.yml"));
  for (const location of Object.values(metadata.locations)) location.node = join(own.folder, "far-node");
  own.write("metadata.yml", JSON.stringify(metadata));
  return own;
}

test("locations run over SSH, beside a local one", () => {
  const own = relay(OVER_SSH, { a: ssh, c: ssh });
  const { status, json } = own.run("--trace", "trace.json");
  expect([status, json.outputs]).toEqual([
    0,
    [{ datum: "z", location: "c", machine: "127.0.0.1", path: join(own.folder, "out/z") }],
  ]);
  expect(own.read("out/z")).toBe("start\n1\n0\n1\n");
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
  expect(readdirSync(own.folder).filter((name) => name.startsWith("."))).toEqual([]);
});

test("a refused login names the location and says why", () => {
  const { failure } = relay("", { b: { ...ssh, sshKey: undefined, username: "nobody" } }).run().json;
  expect(failure).toMatchObject({ location: "b", stderr: expect.stringMatching(/Permission denied.*\n$/) });
});

test("aliases and jump hosts work", () => {
  const own = withAliases(
    relay(OVER_SSH, {
      a: { hostname: "gateway", connectionType: "ssh" },
      b: { login: "inner", connectionType: "ssh" },
    }),
  );
  expect(own.run().json).toMatchObject({ succeeded: true });
  expect(own.read("out/z")).toBe("start\n1\n1\n0\n");
});

test("the login, the address to listen on and the address to dial can all differ", async () => {
  const { server, port } = await listening();
  const dialled = [];
  server.close();
  const b = { connectionType: "ssh", login: "gateway", hostname: "127.0.0.7", listenAddress: "127.0.0.8", port };
  const forwarder = createServer((client) => {
    dialled.push(client.localAddress);
    client.pipe(connect(port, "127.0.0.8").on("error", () => client.destroy())).pipe(client);
  }).listen(port, "127.0.0.7");
  const own = withAliases(relay(OVER_SSH, { b }));
  expect((await own.start().done).json).toMatchObject({ succeeded: true });
  expect([dialled, own.read("logins")]).toEqual([["127.0.0.7", "127.0.0.7"], "-G\n-T\n"]);
  forwarder.close();
});

const undialled = { connectionType: "ssh", login: "gateway", hostname: "127.0.0.7", listenAddress: "127.0.0.8" };

test("a location whose address cannot be dialled dials its peers", () => {
  const own = withAliases(relay(OVER_SSH, { b: undialled }));
  expect([own.run().status, own.read("logins")]).toEqual([0, "-G\n-T\n"]);
});

test.each([
  ["forwards connections", ""],
  ["forwards none", '[ "$1" != -W ] || { echo "open failed: administratively prohibited" >&2; exit 255; }'],
])("two that cannot dial each other talk through their logins, on a server that %s", (_, refusal) => {
  const own = withAliases(relay(OVER_SSH, { a: undialled, b: undialled }));
  own.write("ssh", own.read("ssh").replace("exec", `${refusal}\nexec`));
  expect(own.run()).toMatchObject({ status: 0, stderr: expect.stringMatching(/a and b talk through the launcher/) });
  expect([own.read("out/z"), own.read("logins")]).toEqual(["start\n1\n1\n0\n", expect.stringContaining("-W")]);
});

test("a server that takes ten seconds to answer is waited for", async () => {
  const { server, port } = await listening(
    createServer((client) => setTimeout(() => client.pipe(connect(ssh.sshPort, "127.0.0.1")).pipe(client), 10_000)),
  );
  const own = relay("", { b: { ...ssh, sshPort: port } });
  own.options.env.SWIRL_SSH += ` -o HostKeyAlias=[127.0.0.1]:${ssh.sshPort}`;
  expect((await own.start().done).json).toMatchObject({ succeeded: true });
  server.close();
});

test("twenty-four locations on one host all get in", () => {
  const names = Array.from({ length: 24 }, (_, index) => `l${index}`);
  const own = project(names.map((name) => `<${name},{}, exec(s_${name},{}->{},{${name}})>`).join(" | "), {
    steps: Object.fromEntries(names.map((name) => [`s_${name}`, step("true")])),
    locations: Object.fromEntries(names.map((name) => [name, ssh])),
  });
  expect(own.run().json).toMatchObject({ succeeded: true, steps: 24 });
});

test("a login that hangs is given up after the start timeout", async () => {
  const sleep = longSleep();
  const own = relay("", {});
  own.write("hung", `#!/bin/sh\ntimeout 20 ${sleep}\n`, 0o755);
  own.write(
    "metadata.yml",
    JSON.stringify({
      ...JSON.parse(own.read("metadata.yml")),
      locations: { b: { ...ssh, node: join(own.folder, "hung") } },
    }),
  );
  own.options.env.SWIRL_START_TIMEOUT = "2";
  expect(own.run().json.failure).toMatchObject({
    location: "b",
    message: expect.stringContaining("did not start on 127.0.0.1 within 2 s"),
  });
  // Ending `timeout` may end the `sleep` before its turn.
  own.sh(`kill ${pidsOf(sleep).join(" ")}`);
});

test("the silence timeout reaches remote locations", () => {
  const own = relay("", { a: ssh, b: ssh, c: ssh }, "p=$(ps -o ppid= -p $PPID); kill -STOP $p; sleep 4; kill -CONT $p");
  own.options.env.SWIRL_SILENCE_TIMEOUT = "1";
  expect(own.run().json.failure.message).toContain("nothing came for 1 s");
});

test("a relative key starts beside the metadata, and ~ in node is the remote home", () => {
  const node = `~/${relative(homedir(), process.execPath)}`;
  const own = relay(OVER_SSH, { b: { ...ssh, sshKey: "key", node } });
  copyFileSync(TEST_SSH_KEY, join(own.folder, "key"));
  const files = ["system.swirl", "metadata.yml"].map((name) => `../${name}`).join(" ");
  expect(own.sh(`cd tmp && swirl run ${files} --outdir ../out`)).toMatchObject({ status: 0 });
});

test("a missing node is named as such", () => {
  expect(relay("", { b: { ...ssh, node: "no-such-node" } }).run().json.failure.message).toMatch(
    /^there is no program no-such-node on 127.0.0.1: install Node 20/,
  );
});

test("a machine without the launcher's outdir keeps its results, until they are fetched", () => {
  const steps = {
    s: step("mkdir d; head -c 3000000 /dev/urandom > d/big; ln -s big d/link; echo far > in", ["d", "in2"]),
    t: { command: 'f() { echo direct > "$1/direct"; }; f', arguments: [{ value: "OUT_DIR" }] },
  };
  steps.s.outputs.p_in2.glob = "in";

  const dependencies = { d: { type: "directory" }, in: { type: "file", value: "out/in" } };
  const own = elsewhere(
    project("<a,{in}, exec(s,{}->{d,in2},{a}).exec(t,{}->{},{a})>", { steps, dependencies, locations: { a: ssh } }),
  );
  own.write("out/in", "the user's input");
  const kept = own.run();
  expect(kept.json.outputs[0]).toMatchObject({
    machine: "127.0.0.1",
    remote: true,
    path: expect.stringContaining("home/swirl-results/out-"),
  });
  expect([kept.stderr, readdirSync(join(own.folder, "out"))]).toEqual([
    expect.stringMatching(/127\.0\.0\.1:\/.*--fetch/s),
    ["in"],
  ]);
  const { json } = own.run("--fetch", "--resume");
  const folder = json.outputs.find(({ datum }) => datum === "d");
  expect([json.resumed, folder.path]).toEqual([1, join(own.folder, "out/d")]);
  expect(readFileSync(join(folder.path, "link")).equals(readFileSync(join(folder.fetchedFrom, "big")))).toBe(true);
  expect(["in", "in2/in", "direct"].map((name) => own.read(`out/${name}`))).toEqual([
    "the user's input",
    "far\n",
    "direct\n",
  ]);
});

test("Ctrl-C asks a remote step to stop, and leaves nothing running", async () => {
  const sleep = longSleep();
  const own = relay("", { b: ssh }, `trap 'touch "$OLDPWD/x"; exit' TERM; ${sleep} & wait`);
  own.write("metadata.yml", own.read("metadata.yml").replace("$OLDPWD/x", join(own.folder, "asked")));
  const { child, done } = own.start();
  await eventually(() => pidsOf(sleep).length > 0);
  child.kill("SIGINT");
  expect([(await done).status, existsSync(join(own.folder, "asked")), pidsOf(sleep)]).toEqual([130, true, []]);
});
