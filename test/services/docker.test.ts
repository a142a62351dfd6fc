import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { scratch } from "../support/cli.js";
import { relay } from "../support/relay.js";
import { eventually, longSleep, pidsOf, project } from "../support/runs.js";

const { TEST_DOCKER_IMAGE: IMAGE, TEST_USER: USER, DOCKER_HOST } = process.env;
if (!IMAGE || !DOCKER_HOST) throw new Error("these tests need the private engine of scripts/with-services.sh");

const docker = (...args) => execFileSync("docker", args, { encoding: "utf8" }).trim();
const containers = [];
afterAll(() => docker("rm", "--force", ...containers));

function container(network) {
  const name = `swirl-${process.pid}-${containers.length}`;
  docker("run", "--detach", "--init", "--name", name, "--network", network, IMAGE, "sleep", "3600");
  containers.push(name);
  return { connectionType: "docker", hostname: name };
}

const [first, second, closed] = ["host", "host", "none"].map(container);
const WHERE = "$(test -e /bin/busybox -a ! -e /etc/debian_version && echo inside || echo outside) $(id -u)";

test("locations run in containers, as the user that they name, and their results are fetched", () => {
  const own = relay(WHERE, { a: first, c: { ...second, username: USER } });
  const [kept] = own.run().json.outputs;
  expect(kept).toMatchObject({ machine: second.hostname, remote: true });
  expect(docker("exec", second.hostname, "cat", kept.path)).toBe(`start\ninside 0\noutside 0\ninside ${USER}`);
  expect(own.run("--fetch", "--resume", "--trace", "trace.json").json).toMatchObject({ resumed: 3 });
  expect(own.read("out/z")).toBe(`start\ninside 0\noutside 0\ninside ${USER}\n`);
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
});

test("a container with no network talks to the other locations through the launcher", () => {
  expect(relay("", { a: closed, b: closed, c: closed }).run().stderr).not.toContain("through the launcher");
  const own = relay(WHERE, { b: closed });
  expect(own.run()).toMatchObject({ status: 0, stderr: expect.stringContaining("talk through the launcher") });
  expect(own.read("out/z")).toBe("start\noutside 0\ninside 0\noutside 0\n");
});

test("a missing container and a missing node are named as such", () => {
  expect(relay("", { b: { ...first, hostname: "no-such" } }).run().json.failure.stderr).toContain("No such container");
  expect(relay("", { b: { ...first, node: "nodule" } }).run().json.failure.message).toContain(
    "there is no program nodule",
  );
});

test("Ctrl-C leaves no step running in a container", async () => {
  const sleep = longSleep();
  const { child, done } = relay("", { b: first }, sleep).start();
  await eventually(() => pidsOf(sleep).length > 0);
  child.kill("SIGINT");
  expect([(await done).status, pidsOf(sleep)]).toEqual([130, []]);
});

function inContainer(command) {
  const tool = {
    cwlVersion: "v1.2",
    class: "CommandLineTool",
    requirements: { DockerRequirement: { dockerImageId: IMAGE } },
    baseCommand: ["sh", "-c", command],
    inputs: { text: { type: "File", default: { class: "File", location: "text" }, inputBinding: {} } },
    outputs: { out: { type: "File", outputBinding: { glob: "out.txt" } } },
  };
  return project("", {}, { "tool.cwl": JSON.stringify(tool), text: "given\n" });
}

describe.each([
  ["root", 0],
  ["another user", Number(USER)],
])("as %s", (_, uid) => {
  /** The checkout and Node may be where only root can read. */
  function startAs(own, ...args) {
    for (const folder of ["dist", "specs"]) cpSync(folder, join(own.folder, folder), { recursive: true });
    own.write("package.json", '{"type":"module"}');
    cpSync(process.execPath, join(own.folder, "bin/node"));
    chmodSync(scratch, 0o755);
    execFileSync("chown", ["-R", `${uid}:${uid}`, own.folder]);
    const env = {
      ...own.options.env,
      HOME: own.folder,
      XDG_STATE_HOME: "",
      DOCKER_CONFIG: own.folder,
      PATH: `${own.folder}/bin:/usr/bin:/bin`,
    };
    const child = spawn("node", ["dist/swirl.js", "run", ...args, "--outdir", "out"], {
      cwd: own.folder,
      env,
      uid,
      gid: uid,
    });
    return {
      child,
      done: Promise.all([once(child, "close"), child.stderr.toArray()]).then(([[status], stderr]) => ({
        status,
        stderr: stderr.join(""),
      })),
    };
  }

  test("the launcher starts a location in a container", async () => {
    const own = relay(WHERE, { c: first });
    expect(await startAs(own, "system.swirl", "metadata.yml", "--fetch").done).toMatchObject({ status: 0 });
    expect([own.read("out/z"), statSync(join(own.folder, "out/z")).uid]).toEqual([
      `start\noutside ${uid}\noutside ${uid}\ninside 0\n`,
      uid,
    ]);
  });

  test("a CWL tool runs in its container", async () => {
    const own = inContainer('(cat "$0"; test -e /etc/debian_version || id -u) > out.txt');
    expect(await startAs(own, "tool.cwl").done).toMatchObject({ status: 0 });
    expect(own.read("out/out.txt")).toBe(`given\n${uid}\n`);
  });

  test("Ctrl-C stops a CWL tool's container", async () => {
    const sleep = longSleep();
    const { child, done } = startAs(inContainer(`trap '' TERM; ${sleep}`), "tool.cwl");
    await eventually(() => docker("ps", "--no-trunc").includes(sleep));
    child.kill("SIGINT");
    expect((await done).status).toBe(130);
    await eventually(() => !docker("ps", "--no-trunc").includes(sleep));
  });
});
