// A laptop, a cluster behind its login node and a cloud host, as scripts/with-world.sh builds them.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { SWIRL } from "../support/cli.js";
import { relay } from "../support/relay.js";
import { filesIn, project } from "../support/runs.js";

const cluster = { connectionType: "slurm", login: "login" };
const cloud = { connectionType: "ssh", login: "cloud" };
const RUN = "swirl run system.swirl metadata.yml -o out --fetch --trace log.json";
const AWAIT = 'await() { for _ in $(seq 300); do if eval "$1"; then return; fi; sleep 0.1; done; exit 9; }';

/** The world has processes of its own, so `pkill` and `pgrep` see no others. */
function onLaptop(own, script) {
  own.write("tmp/swirl", `#!/bin/sh\nexec node ${JSON.stringify(SWIRL)} "$@"\n`, 0o755);
  const words = [resolve("scripts/with-world.sh"), "bash", "-emc", `PATH=$PWD/tmp:$PATH; ${AWAIT}; ${script}`];
  const result = spawnSync("bash", words, { ...own.options, encoding: "utf8", timeout: 150_000 });
  expect(result.status, result.stderr).toBe(0);
  return result;
}

test("the sites are as far apart as they are meant to be", () => {
  const dials = (address) => `timeout 1 bash -c "</dev/tcp/${address}" 2>/dev/null && echo yes || echo no`;
  const { stdout } = onLaptop(
    project("", {}),
    `node -e 'require("net").createServer().listen(80)' & sleep 0.5
     ${dials("10.0.1.1/80")}; ${dials("10.0.3.2/6818")}
     ssh $WORLD_SSH cloud '${dials("10.0.1.1/80")}; ${dials("10.0.2.2/22")}; touch mine /tmp/mine'
     ssh $WORLD_SSH login '${dials("10.0.3.2/6818")}; ${dials("10.0.2.1/80")}; ls mine /tmp/mine "'"$PWD"'" 2>/dev/null
       scontrol show node 2>&1 | grep -o denied'`,
  );
  expect(stdout.trim().split("\n")).toEqual(["yes", "no", "no", "no", "yes", "no", "denied"]);
});

test("the pipeline runs across all sites with the metadata of the manual, as it does on one machine", () => {
  const own = project("", {});
  cpSync("specs/pipeline", own.folder, { recursive: true });
  own.write("system.swirl", own.read("workflow.swirl"));
  expect(own.swirl("run", "system.swirl", "metadata.yml", "-o", "local").status).toBe(0);
  const [, locations] = /```yaml\n(locations:.*?)```/s.exec(readFileSync("docs/launchers.md", "utf8"));
  own.write("metadata.yml", own.read("metadata.yml") + locations);
  const { stderr } = onLaptop(own, `${RUN}; swirl replay system.swirl log.json`);
  expect(stderr).toMatch(/ld runs on the launcher's machine.*lSF runs on cloud.*lIM runs on compute/s);
  expect(Object.keys(filesIn(join(own.folder, "out")))).toHaveLength(8);
  expect(filesIn(join(own.folder, "out"))).toEqual(filesIn(join(own.folder, "local")));
});

const STARTED = "await 'pgrep -fx \"sleep 7.5\" >/dev/null'";
const GONE = "await '! pgrep -u traveller -x \"sleep|node|srun\" >/dev/null'";

test("two jobs share a run, and a step outlives the loss of every login", () => {
  const locations = { a: { ...cluster, login: "login2" }, b: cluster, c: cloud };
  const own = relay("$(hostname) $SLURM_JOB_ID", locations, "echo >> ~/tries; sleep 7.5");
  const { stdout, stderr } = onLaptop(
    own,
    `${RUN} & ${STARTED}
     ip link set to-login down; pkill -KILL -x ssh; pkill -KILL -u traveller ^sshd; sleep 3; ip link set to-login up
     wait $!; swirl replay system.swirl log.json >&2; ssh $WORLD_SSH login 'wc -l < tries'; ${GONE}`,
  );
  expect([own.read("out/z"), stdout]).toEqual(["start\ncompute 1\ncompute 2\ncloud\n", "1\n"]);
  expect(stderr).toMatch(/the launcher is waiting for location b.*the launcher has reached location b/s);
});

test.each([
  ["Ctrl-C", "kill -INT $!", 130],
  ["Ctrl-C after a new login", "pkill -KILL -x ssh; sleep 2; kill -INT $!", 130],
  ["the launcher's death", "kill -KILL $!", 137],
  ["a location's death", "pkill -KILL -u traveller -x node", 1],
])("%s ends everything at once, the job too", (_, action, status) => {
  const own = relay("", { b: cluster, c: cloud }, "sleep 7.5; sleep 600");
  const { stdout } = onLaptop(own, `${RUN} & ${STARTED}; ${action}; wait $! || echo $?; ${GONE}`);
  expect(stdout).toBe(`${status}\n`);
});

test("a location whose launcher is out of reach for good stops its steps and exits", () => {
  const own = relay("", { b: cloud }, "sleep 7.5; sleep 600");
  own.options.env.SWIRL_SILENCE_TIMEOUT = "8";
  const { stdout } = onLaptop(own, `${RUN} & ${STARTED}; ip link set to-cloud down; wait $! || echo $?; ${GONE}`);
  expect(stdout).toBe("1\n");
});
