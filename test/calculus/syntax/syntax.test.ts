import fc from "fast-check";
import { expect, test } from "vitest";
import { format } from "../../../src/calculus/syntax/format.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { print } from "../../../src/calculus/syntax/print.js";
import { thrownBy } from "../../support/cli.js";
import { forAll, systems } from "../../support/properties.js";

const termOf = ({ locations }) =>
  JSON.parse(JSON.stringify(locations, (key, value) => (key === "at" ? undefined : value)));
const spelt = (text) => text.replace(/\b[A-D]\b/g, "exec($&,{}->{},{l})");

test("parsing what was printed gives the same term", () => {
  forAll(systems, 300, (system) => expect(termOf(parse(print(system)))).toEqual(termOf(system)));
});

test("`.` binds tightest, then `+`, and the printer makes that explicit", () => {
  expect(print(parse(spelt("<l,{},A.B+C|D>")))).toBe(spelt("<l, {}, ((A.B) + C) | D>\n"));
});

test.each([
  ["<l, {}, >", "<l, {}, 0>"],
  ["<l, {}, A | >", "<l, {}, A>"],
  ["<l, {(p,d), e}, 0.(A.(B | 0))>", "<l, {(p,d),e}, A.B>"],
  ["\uFEFF<l,\t{},\r\n A // note\r\n>", "<l, {}, A>"],
])("%j reads as %s", (text, printed) => expect(print(parse(spelt(text)))).toBe(`${spelt(printed)}\n`));

test.each([
  ["", "syntax", 1, 1],
  ["<l, {},\n  exec(s,{}->{},{l}) exec>", "syntax", 2, 22],
  ["<1l, {}, 0>", "syntax", 1, 2],
  ["<l, {}, 0> |\n<l, {}, 0>", "duplicate-location", 2, 1],
  ["<l, {}, send(d->p,l,m)>", "undeclared-location", 1, 9],
  ["<l, {}, send(d->p,m,l)> | <m, {}, 0>", "misplaced-action", 1, 9],
  ["<l, {}, recv(p,l,m)> | <m, {}, 0>", "misplaced-action", 1, 9],
  ["<l, {}, exec(s,{}->{},{})>", "misplaced-action", 1, 9],
  ["<l, {}, exec(s,{}->{},{l}).\nexec(s,{d}->{},{l})>", "inconsistent-step", 2, 1],
  ["<l, {}, exec(s,{}->{},{l,m})> |\n<m, {}, exec(s,{}->{},{m})>", "inconsistent-step", 2, 9],
  ["<l, {}, recv(p,l,l) + (0 | 0)>", "empty-branch", 1, 9],
  ["<l, {}, recv(p -> d,l,l)>", "unsupported-extension", 1, 16],
  ["<l, {}, recv(p,l,l) +[c] recv(p,l,l)>", "unsupported-extension", 1, 22],
  ["<l, {}, send(0 -> p,l,l)>", "unsupported-extension", 1, 14],
])("%j is refused as %s", (text, code, line, column) => {
  expect(thrownBy(() => parse(text, "x.swirl"))).toMatchObject({ code, position: { file: "x.swirl", line, column } });
});

test("nesting past the limit is refused", () => {
  expect(thrownBy(() => parse(`<l,{},${"(".repeat(1e6)}`))).toMatchObject({
    code: "too-deep",
    position: { column: 1007 },
  });
});

test("formatting keeps comments in their places", () => {
  const text = "// head\n<l, {}, // on l\nA // first\n| // stray\n// above\nB.C> // last\n// end";
  expect(format(spelt(text))).toBe(
    spelt(
      "// head\n<l, {}, // on l\n  A | // first\n  (\n    // stray\n    // above\n    B.\n    C // last\n  )>\n// end\n",
    ),
  );
});

test("formatting keeps the term and every comment in order, and is idempotent", () => {
  forAll(fc.tuple(systems, fc.infiniteStream(fc.nat(14))), 200, ([system, dice]) => {
    let count = 0;
    const comment = () => [` // c${count++}\n`, `\n// c${count++}\n`][dice.next().value] ?? "";
    const text = print(system).replace(/[(),|.+>]/g, (token) => token + comment());
    const formatted = format(text);
    expect(formatted.match(/\/\/.*/g)).toEqual(text.match(/\/\/.*/g));
    expect(termOf(parse(formatted))).toEqual(termOf(system));
    expect(format(formatted)).toBe(formatted);
  });
});
