import { expect, test } from "vitest";
import { format } from "../../../src/calculus/syntax/format.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { print } from "../../../src/calculus/syntax/print.js";
import { load } from "../../../src/files/load.js";
import { parseAut } from "../../../src/formats/aut.js";
import { exportStates } from "../../../src/statespace/enumeration/export.js";
import { equivGraphs } from "../../../src/verifier/graph-equiv.js";
import { draw } from "../../../src/views/pictures/draw.js";
import { saved, swirl, thrownBy } from "../../support/cli.js";
import { project, step } from "../../support/runs.js";

test("the paper's notation is read as its ASCII form", () => {
  const pasted =
    "# Example\n⟨l₁,\u00a0∅, exec(s₁, ∅ ↦ {d}, {l₁}).send(d ↣ p, l₁, 𝑚)⟩ ∣ ⟨𝑚, ∅, recv(p, l₁, 𝑚) ∣ exec(t, ∅ 7→ ∅, {𝑚})⟩";
  const ascii = "<l₁, {}, exec(s₁,{}->{d},{l₁}).send(d->p,l₁,𝑚)> |\n<𝑚, {}, recv(p,l₁,𝑚) | exec(t,{}->{},{𝑚})>\n";
  expect(print(load(saved("pasted.txt", pasted)))).toBe(ascii);
  expect(print(parse("<caf\u00e9, {}, exec(s, {}→{}, {cafe\u0301})>"))).toContain("{caf\u00e9}");
});

test("fmt keeps every kind of comment, and is stable", () => {
  const text =
    "/* one\r\n   two */ # three\n<l, {}, /* a | b */ exec(a,{}->{},{l}) # four\n | exec(b,{}->{},{l})> /* five */ // six";
  const formatted = format(text);
  expect(formatted.match(/\/\*[\s\S]*?\*\/|#.*|\/\/.*/g)).toEqual([
    "/* one\n   two */",
    "# three",
    "/* a | b */",
    "# four",
    "/* five */",
    "// six",
  ]);
  expect([format(formatted), print(parse(formatted))]).toEqual([formatted, print(parse(text))]);
});

test.each([
  ["<node-1, {}, 0>", "write `node_1` for `node-1`"],
  ["<l, {in.tar.gz}, 0>", "write `in_tar_gz` for `in.tar.gz`"],
  ["<l, {}, SEND(d->p,l,l)>", "write `send`"],
  ["<l, {1st}, 0>", "write `_1st`"],
  ['<"l", {}, 0>', "names have no quotes"],
  ["<l, {}, send(d=>p,l,l)>", "an arrow is written `->`"],
  ["<l, {}, 0 /* open>", "never closed"],
])("the error for %s says how to mend it", (text, advice) => {
  expect(thrownBy(() => parse(text))).toMatchObject({ code: "syntax", message: expect.stringContaining(advice) });
});

const [place, name] = ["東京".repeat(60), "𝑠".repeat(70)];
const FOREIGN = `<Ω,{}, exec(${name},{}->{δ₁},{Ω}).send(δ₁->π,Ω,${place})> | <${place},{}, recv(π,Ω,${place}).exec(шаг,{δ₁}->{é},{${place}})>`;

test("names of any script are safe in exports, pictures and derivations", () => {
  const system = parse(FOREIGN);
  const exported = (kind) => [...exportStates(system, kind).chunks].join("");
  expect(equivGraphs(parseAut(exported("aut")), system).bisimilar.verdict).toBe("holds");
  expect(JSON.parse(exported("json")).transitions.at(-1).label).toBe("exec(шаг)");
  expect(exported("promela").replace(/\/\*.*\*\//g, "")).toMatch(/^[\n -~]+$/);
  for (const kind of ["workflow", "states", "sequence"]) expect(draw(system, kind).isWellFormed(), kind).toBe(true);
  const { stdout } = swirl(["step", saved("foreign.swirl", FOREIGN)], "1\nlatex\n");
  expect(/\\begin.*\\end/s.exec(stdout)[0]).toMatch(/^[\n -~]+$/);
});

test("names of any script and length run, and their log replays", () => {
  const own = project(FOREIGN, {
    steps: { [name]: step("echo $SWIRL_LOCATION > δ₁", ["δ₁"]), шаг: step("cp δ₁ é", ["é"]) },
  });
  expect(own.run("--trace", "t.json").status).toBe(0);
  expect([own.read("out/é"), own.swirl("replay", "system.swirl", "t.json").status]).toEqual(["Ω\n", 0]);
});
