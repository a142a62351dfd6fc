import fc from "fast-check";
import { expect, test } from "vitest";
import { load } from "../../src/files/load.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { check } from "../../src/verifier/verify.js";
import { saved } from "../support/cli.js";
import { Coverage, forAll } from "../support/properties.js";
import { FULL_JOB, INPUT_NAMES, JOB_FILES, MIX, randomCwl, randomJob } from "../support/random-cwl.js";

saved("mix.cwl", JSON.stringify(MIX));
for (const [name, content] of Object.entries(JOB_FILES)) saved(name, content);

function propertiesOf({ tools, groups, mapping, pick }) {
  const step = () => pick([...tools, ...tools, ...groups]);
  const place = () => pick([...mapping.steps.map(({ on }) => on), "driver"]);
  const data = () =>
    pick([pick(INPUT_NAMES), `derived(${pick(INPUT_NAMES)})`, `derived(${pick(INPUT_NAMES)}, except ${step()})`]);
  const atom = () =>
    `${pick(["", "", "all "])}${pick([`ran(${step()})`, `ran(${step()})`, `enabled(${step()})`, `has(${place()}, ${data()})`])}`;
  const literal = () => pick(["", "not "]) + atom();
  const forms = [
    () => `never has(${place()}, ${data()})`,
    () => `never has(${place()}, ${data()})`,
    () => `${step()} before ${step()}`,
    () => `${step()} before ${step()}`,
    () => `${pick(["always", "never", "possibly", "eventually", "finally"])} ${literal()}`,
    () => `${pick(["never", "possibly", "eventually"])} ${literal()} and ${literal()}`,
    () => `never ${literal()} and ${literal()} and ${literal()}`,
    () => `always ${atom()} implies ${pick(["", "eventually "])}${atom()}`,
    () => `${literal()} until ${literal()}`,
  ];
  return [0, 1, 2].flatMap(() => forms.map((form) => form()));
}

test("what holds with no job and no doubt holds with every job, and a leak is one of some job", () => {
  const coverage = new Coverage();
  forAll(
    fc.tuple(randomCwl({ maxSteps: 3 }), fc.array(randomJob, { minLength: 3, maxLength: 3 })),
    60,
    ([drawn, jobs]) => {
      const path = saved("wf.cwl", JSON.stringify(drawn.workflow));
      const mapping = saved("map.json", JSON.stringify(drawn.mapping));
      const answers = (properties, job) => {
        const system = load(path, { mapping, job: job && saved("job.json", JSON.stringify(job)) });
        return { system, verdicts: check(system, { properties, maxStates: 300, engine: "causal" }).properties };
      };
      const { system, verdicts } = answers(propertiesOf(drawn));
      const sure = verdicts.filter(
        ({ verdict, doubts = [] }) => verdict === "holds" && doubts.every(({ kind }) => kind !== "model"),
      );
      const leaks = verdicts.filter(
        ({ verdict, property }) => verdict === "fails" && /^never has\([^ ]+ (\w+|derived\([^)]*\))\)$/.test(property),
      );
      const texts = (list) => list.map(({ property }) => property);
      const about = (job) =>
        `${JSON.stringify(drawn.workflow.steps)} ${JSON.stringify(drawn.mapping)} ${JSON.stringify(job)}`;
      for (const job of [...jobs, FULL_JOB])
        expect(
          texts(answers(texts(sure), job).verdicts.filter(({ verdict }) => verdict === "fails")),
          about(job),
        ).toEqual([]);
      expect(
        texts(answers(texts(leaks), FULL_JOB).verdicts.filter(({ verdict }) => verdict !== "fails")),
        about(FULL_JOB),
      ).toEqual([]);
      for (const { counterexample } of leaks.slice(0, 1))
        expect(replay(system, counterexample).verdict).toBe("confirmed");
      for (const { property, verdict, doubts = [] } of verdicts) {
        const isDoubted = doubts.some(({ kind }) => kind === "model");
        const isOrdinary = /^(never has\([^ ]+ (\w+|derived\([^)]*\))\)|\S+ before \S+)$/.test(property);
        if (isOrdinary) expect(isDoubted, property).toBe(false);
        coverage.saw(`${isOrdinary ? property.includes("before") : "other"} ${isDoubted ? "doubted" : verdict}`);
      }
      for (const feature of drawn.features) coverage.saw(feature);
    },
  );
  coverage.expectEach(["true holds", "true fails", "false holds", "false fails", "other holds", "other doubted"], 30);
  coverage.expectEach(["scatter", "when", "loop", "subworkflow", "merge"], 5);
});
