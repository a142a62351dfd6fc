import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { admit } from "../../src/compiler/admit.js";

/** Every pair of twelve locks is taken, in order, by two workers. No method proves that deadlock-free in reasonable time. */
function tangle() {
  const locks = Array.from({ length: 12 }, (_, i) => `s${i}`);
  const pairs = locks.flatMap((a, i) => locks.slice(i + 1).map((b) => [a, b]));
  const workers = [...pairs, ...pairs].map(
    ([a, b], i) => `recv(acq,${a},w).recv(acq,${b},w).exec(use${i},{}->{},{w}).send(d->rel,w,${b}).send(d->rel,w,${a})`,
  );
  const servers = locks.map(
    (own) => `<${own},{t},${Array(22).fill(`send(t->acq,${own},w).recv(rel,w,${own})`).join(".")}>`,
  );
  return parse(`${servers.join(" | ")} | <w,{d},${workers.join(" | ")}>`);
}

test("a long check for deadlocks says how to skip it, and force does", () => {
  expect(admit(tangle(), { force: true })).toMatchObject({ verdict: "unknown", limit: "time" });
  const onWarning = (warning) => {
    throw new Error(warning);
  };
  expect(() => admit(tangle(), { onWarning })).toThrow("--force skips this check");
});
