// Random runs over SSH in which links and logins are cut or silenced, and locations are suspended.
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SEED, TIMES } from "../support/properties.js";
import { eventually, filesIn, freePort, pidsOf, project, step } from "../support/runs.js";
import { wire } from "../support/wires.js";

const { TEST_SSH_PORT, TEST_SSH_KEY } = process.env;
const NAMES = ["a", "b", "c"];

const outages = fc.record({
  plans: fc.array(
    fc.record({
      places: fc.uniqueArray(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 2 }),
      reads: fc.uniqueArray(fc.nat(9), { maxLength: 2 }),
      // Inside a message, in frames of its own, and more than may be under way.
      lines: fc.constantFrom(3, 30_000, 1_500_000),
    }),
    { minLength: 4, maxLength: 6 },
  ),
  kinds: fc.tuple(...NAMES.map(() => fc.constantFrom("local", "dialled", "dialled", "undialled", "undialled"))),
  faults: fc.array(
    fc.record({
      what: fc.constantFrom("links", "logins", "logins", "location"),
      how: fc.constantFrom("cut", "cut", "cut", "silence"),
      victim: fc.nat(2),
      pause: fc.nat(600),
      /** It then waits for a transfer, if one comes soon. */
      isInTransfer: fc.boolean(),
    }),
    { minLength: 3, maxLength: 6 },
  ),
  /** With an earlier run to resume, in which the steps before this one were the same. */
  firstChanged: fc.option(fc.nat(3), { freq: 2 }),
});

function systemOf(plans) {
  const traces = Object.fromEntries(NAMES.map((name) => [name, new Set()]));
  for (const [index, { places, reads }] of plans.entries()) {
    const sources = index === 0 ? [] : [...new Set([index - 1, ...reads.map((n) => n % index)])];
    for (const to of places) {
      traces[to].add(`exec(s${index},{${sources.map((n) => `d${n}`)}}->{d${index}},{${places}})`);
      for (const n of sources.filter((source) => !plans[source].places.includes(to))) {
        const [from] = plans[n].places;
        traces[from].add(`send(d${n}->p${n},${from},${to})`);
        traces[to].add(`recv(p${n},${from},${to})`);
      }
    }
  }
  return NAMES.map((name) => `<${name},{},${[...traces[name]].join(" | ") || 0}>`).join(" | ");
}

function stepsOf(plans, folder, changedFrom) {
  const command = ({ lines }, index) =>
    `echo s${index} $SWIRL_LOCATION >> "${folder}/ran"; sleep 0.3; sum=$(cat d* 2>/dev/null | cksum); ` +
    `(echo $sum ${index >= changedFrom}; seq ${lines}) > d${index}`;
  return Object.fromEntries(plans.map((plan, index) => [`s${index}`, step(command(plan, index), [`d${index}`])]));
}

/** Peers dial 127.0.0.7, where there is a wire to the location unless it is `undialled`. */
async function sitesOf(kinds, own) {
  const login = await wire(() => ({ host: "127.0.0.1", port: Number(TEST_SSH_PORT) }));
  const [links, locations] = [[], {}];
  for (const [index, kind] of kinds.entries()) {
    const port = await freePort();
    const ssh = { connectionType: "ssh", login: "127.0.0.1", sshPort: login.port, sshKey: TEST_SSH_KEY };
    locations[NAMES[index]] = { hostname: "127.0.0.7", listenAddress: "127.0.0.8", port, ...(kind !== "local" && ssh) };
    if (kind !== "undialled") links.push(await wire(() => ({ host: "127.0.0.8", port }), "127.0.0.7", port));
  }
  own.options.env.SWIRL_SSH += ` -o HostKeyAlias=[127.0.0.1]:${TEST_SSH_PORT}`;
  return { login, links, locations };
}

function pidOn(own, { port }) {
  return Number(/pid=(\d+)/.exec(own.sh(`ss -Hltnp src 127.0.0.8:${port}`).stdout)?.[1]);
}

test(
  "runs outlast cuts, silences and suspensions, with the results of a clean run and each step run once",
  async () => {
    const hits = { links: 0, logins: 0, location: 0 };
    const property = fc.asyncProperty(outages, async ({ plans, kinds, faults, firstChanged }) => {
      const own = project(systemOf(plans), {});
      own.options.env.SWIRL_START_TIMEOUT = "15";
      const { login, links, locations } = await sitesOf(kinds, own);
      const wires = [login, ...links];
      const prepare = (changedFrom, more) => {
        own.write(
          "metadata.yml",
          JSON.stringify({ version: "v1.0", steps: stepsOf(plans, own.folder, changedFrom), ...more }),
        );
        own.write("ran", "");
      };
      const ran = () => own.read("ran").split("\n").sort();
      prepare(firstChanged ?? 0);
      expect(own.swirl("run", "system.swirl", "metadata.yml", "-o", "clean").status).toBe(0);
      const due = ran().filter((line) => !(Number(line[1]) < firstChanged));
      if (firstChanged !== null) {
        prepare(plans.length);
        expect(own.run("--workdir", "work").status).toBe(0);
      }
      prepare(firstChanged ?? 0, { locations });
      const { child, done } = own.start(
        "--workdir",
        "work",
        "--trace",
        "log.json",
        ...(firstChanged === null ? [] : ["--resume"]),
      );
      for (const { what, how, victim, pause, isInTransfer } of faults) {
        // A first login that is silent looks like a slow one, and has only the start timeout.
        while (how === "silence" && !own.read("ran") && child.exitCode === null) await setTimeout(5);
        await setTimeout(pause);
        const carried = () => wires.reduce((sum, { bytes }) => sum + bytes, 0);
        for (let tries = 0, before = carried(); isInTransfer && tries < 200 && carried() < before + 1e6; tries++)
          await setTimeout(5);
        if (child.exitCode !== null) break;
        const pid = what === "location" && pidOn(own, locations[NAMES[victim]]);
        if (what !== "location") for (const line of what === "links" ? links : [login]) hits[what] += line[how]();
        else if (pid && own.sh(`kill -STOP ${pid}`).status === 0) {
          hits.location++;
          await setTimeout(how === "silence" ? 11_000 : 2 * pause);
          own.sh(`kill -CONT ${pid}`);
        }
      }
      const { status, stderr } = await done;
      for (const line of wires) line.close();
      expect(status, stderr).toBe(0);
      const results = (folder) => filesIn(join(own.folder, folder), (name) => !name.includes("saved"));
      expect(JSON.stringify(results("out")) === JSON.stringify(results("clean"))).toBe(true);
      expect(ran()).toEqual(due);
      expect(own.swirl("replay", "system.swirl", "log.json").status).toBe(0);
      await eventually(() => pidsOf(own.folder).length === 0 && NAMES.every((name) => !pidOn(own, locations[name])));
      own.sh("rm -rf work tmp clean out");
    });
    await fc.assert(property, {
      seed: SEED,
      numRuns: 8 * TIMES,
      endOnFailure: true,
    });
    expect(Math.min(...Object.values(hits))).toBeGreaterThan(0);
  },
  900_000 * TIMES,
);
