import { expect, test } from "vitest";
import { copyOf } from "../support/runs.js";

const own = copyOf("cases/runs/output-to-dev-stdout");
const GRAPH = 'des (0,1,2)\n(0,"exec(s)",1)\n';
const EXPORT = "swirl explore one.swirl --export aut -o";

test.each([
  ["standard output", `{ ${EXPORT} /dev/stdout; echo later; } >> log`, GRAPH],
  [
    "another descriptor, through a link",
    `ln -s /dev/fd/3 three; { ${EXPORT} three; echo later >&3; } 3>> log > /dev/null`,
    GRAPH,
  ],
  ["a named pipe", `mkfifo pipe; ${EXPORT} pipe > /dev/null & cat pipe >> log; echo later >> log`, GRAPH],
  [
    "standard output, as a trace",
    "{ echo version: v1.0 | swirl run one.swirl - --synthetic --trace /dev/stdout; echo later; } >> log",
    '{"version":1,"kind":"run"',
  ],
])("%s is written to and not replaced", (_, script, start) => {
  own.sh(`echo earlier > log; ${script}`);
  expect(own.read("log").startsWith(`earlier\n${start}`)).toBe(true);
  expect(own.read("log")).toMatch(/[)}]\nlater\n$/);
});

test.each([
  "swirl check one.swirl > /dev/full",
  "swirl check one.swirl --json > /dev/full",
  "swirl --help > /dev/full",
  `${EXPORT} /dev/full`,
  "echo version: v1.0 | swirl run one.swirl - --synthetic --trace /dev/full",
])("a full disk is unwritable for %s", (script) => {
  const full = copyOf("cases/runs/full-disk-called-a-bug");
  expect(full.sh(script)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/error\[unwritable\].*no space left/),
  });
});
