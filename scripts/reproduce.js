// Recomputes the paper's results from specs/ through the library, and writes report.md, states.svg and data.json.
// Exits 1 if a result differs from the table in docs/paper.md. Usage: node scripts/reproduce.js [FOLDER]
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as swirl from "swirl-mc";
import { genomes } from "../specs/genomes.js";
import { certify, isCheckerBuilt } from "./checker.js";

const folder = process.argv[2] ?? "report";
const own = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const spec = (name) => swirl.load(own(`specs/${name}`));
const byPaper = (system) => swirl.optimise(system, { rules: "paper" }).system;
const bisimilar = (left, right) => swirl.equiv(left, right).bisimilar.verdict;
const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));
const results = new Map();

/** Equal for congruent systems. Ports in sets are left out, as the paper has none. */
function canonical({ locations }) {
  const names = (items) => items.map((item) => item.datum ?? item).sort();
  const write = (trace) => {
    if (trace.parts)
      return [
        trace.kind,
        trace.kind === "seq" ? trace.parts.map(write) : trace.parts.map((part) => JSON.stringify(write(part))).sort(),
      ];
    return trace.kind === "exec"
      ? [trace.step, ...[trace.inputs, trace.outputs, trace.mapping].map(names)]
      : [trace.kind, trace.datum, trace.port, trace.from, trace.to];
  };
  return JSON.stringify(
    locations.map(({ name, data, trace }) => JSON.stringify([name, names(data), write(trace)])).sort(),
  );
}
const asPrinted = (system, text) => (canonical(system) === canonical(swirl.parse(text)) ? "as printed" : "differs");

const example = spec("example-2.swirl");
const { states, transitions, deadlocks } = swirl.explore(example);
results.set("Example 1 encodes to Example 2", asPrinted(spec("example-1.yml"), swirl.print(example)));
results.set("Example 2", `${states} states, ${transitions} transitions, ${deadlocks} deadlocks`);
const SENDER = "<l1, {d}, send(d->p,l1,l)>";
const FIRST = "recv(p,l1,l).exec(s,{d}->{d1},{l})";
for (const [title, name, expected] of [
  ["first", "local-send.swirl", `<l, {}, ${FIRST} | exec(s1,{d1}->{},{l})> | ${SENDER}`],
  [
    "second",
    "repeated-sends.swirl",
    `<l, {}, ${FIRST}.send(d1->p1,l,m)> | <m, {}, recv(p1,l,m).${upTo(3, (i) => `exec(s${i},{d1}->{},{m})`).join(" | ")}> | ${SENDER}`,
  ],
]) {
  const optimised = byPaper(spec(name));
  results.set(
    `Section 4, ${title} example`,
    `${asPrinted(optimised, expected)}, bisimilarity ${bisimilar(spec(name), optimised)}`,
  );
}
for (const name of ["example-2.swirl", "1000-genomes.yml", "two-data.yml", "producers-race.yml", "race.swirl"]) {
  results.set(`Lemma 1 on \`${name}\``, swirl.check(spec(name)).diamond.verdict);
}
for (const name of ["1000-genomes.yml", "two-data.yml", "two-producers.yml", "signal.swirl"]) {
  const [paper, safe] = ["paper", "safe"].map((rules) => swirl.verify(spec(name), { rules }).bisimilar.verdict);
  results.set(`Theorem 1 on \`${name}\``, `${paper}; with the safe rules, ${safe}`);
}

/** The traces of Appendix B, written from its formulas and not by the encoder. Optimised, each location gets one copy. */
function appendix(n, m, a, b, c, isOptimised) {
  const home = (prefix, index, count) => `${prefix}${((index - 1) % count) + 1}`;
  const par = (parts) => `(${parts.join(" | ") || "0"})`;
  const families = [
    ["mutations_overlap", "lMO", b],
    ["frequency", "lF", c],
  ];
  const readers = families.flatMap(([step, prefix, count]) =>
    upTo(m, (h) => ({ step: `${step}_${h}`, h, at: home(prefix, h, count), isServed: !isOptimised || h <= count })),
  );
  const broadcast = (name) =>
    par(readers.filter(({ isServed }) => isServed).map(({ at }) => `send(d${name}->p${name},l${name},${at})`));
  const inputs = [
    ...upTo(n, (i) => [`0_${i}`, home("lI", i, a)]),
    ["0_SF", "lSF"],
    ...readers.map(({ h, at }) => [`P_${h}`, at]),
  ];
  const individual = (i, at) =>
    `recv(p0_${i},ld,${at}).exec(individuals_${i},{d0_${i}}->{dI_${i}},{${at}}).send(dI_${i}->pI_${i},${at},lIM)`;
  const analysis = ({ step, h, at, isServed }) =>
    `${par([...(isServed ? [`recv(pIM,lIM,${at})`, `recv(pSF,lSF,${at})`] : []), `recv(pP_${h},ld,${at})`])}.exec(${step},{dIM,dSF,dP_${h}}->{},{${at}})`;
  return [
    `<ld, {${[...new Set(inputs.map(([name]) => `d${name}`))]}}, ${par(inputs.map(([name, to]) => `send(d${name}->p${name},ld,${to})`))}>`,
    `<lSF, {}, recv(p0_SF,ld,lSF).exec(sifting,{d0_SF}->{dSF},{lSF}).${broadcast("SF")}>`,
    ...upTo(
      a,
      (j) =>
        `<lI${j}, {}, ${par(
          upTo(n, (i) => i)
            .filter((i) => home("lI", i, a) === `lI${j}`)
            .map((i) => individual(i, `lI${j}`)),
        )}>`,
    ),
    `<lIM, {}, ${par(upTo(n, (i) => `recv(pI_${i},${home("lI", i, a)},lIM)`))}.exec(individuals_merge,{${upTo(n, (i) => `dI_${i}`)}}->{dIM},{lIM}).${broadcast("IM")}>`,
    ...families.flatMap(([, prefix, count]) =>
      upTo(count, (t) => `<${prefix}${t}, {}, ${par(readers.filter(({ at }) => at === prefix + t).map(analysis))}>`),
    ),
  ].join(" | ");
}

const grid = [2, 10, 25].flatMap((n) =>
  [1, 2, 4, 7].flatMap((m) =>
    [
      [1, 1, 1],
      [3, 2, 2],
      [2, 3, 1],
    ].map(([a, b, c]) => ({ n, m, a, b, c })),
  ),
);
function isCertified(system) {
  const pair = [system, byPaper(system)];
  const { chunks } = swirl.certificate(...pair);
  return chunks !== undefined && certify(...pair.map((own) => swirl.print(own)), chunks.join("")).status === 0;
}

const rows = grid.map(({ n, m, a, b, c }) => {
  const system = swirl.encode(genomes(n, m, a, b, c));
  const { original, optimised, bisimilar: theorem } = swirl.verify(system, { rules: "paper" });
  const [before, after] = [system, byPaper(system)].map((subject) => swirl.countStates(subject));
  return {
    ...{
      n,
      m,
      a,
      b,
      c,
      sendsBefore: original.sends,
      sendsAfter: optimised.sends,
      statesBefore: before.states,
      statesAfter: after.states,
    },
    asPrinted: [system, byPaper(system)].every(
      (subject, i) => asPrinted(subject, appendix(n, m, a, b, c, i === 1)) === "as printed",
    ),
    proved:
      [original.diamond, optimised.diamond, theorem].every(({ verdict }) => verdict === "holds") &&
      before.complete &&
      after.complete &&
      (!isCheckerBuilt || isCertified(system)),
  };
});
const tally = (test) => `${rows.filter(test).length} of ${rows.length}`;
const ten = rows.find(({ n, m, a }) => n === 10 && m === 7 && a === 3);
results.set(
  "Appendix B: the traces follow its formulas, before and after",
  tally((row) => row.asPrinted),
);
results.set(
  "Appendix B: Lemma 1 and Theorem 1 hold",
  tally((row) => row.proved),
);
results.set(
  "Appendix B: sends saved are 2(2m - min(m,b) - min(m,c))",
  tally(
    ({ m, b, c, sendsBefore, sendsAfter }) =>
      sendsBefore - sendsAfter === 2 * (2 * m - Math.min(m, b) - Math.min(m, c)),
  ),
);
results.set(
  "Appendix B on ten locations",
  `sends ${ten.sendsBefore} to ${ten.sendsAfter}, states ${ten.statesBefore} to ${ten.statesAfter}`,
);

const scratch = mkdtempSync(join(tmpdir(), "swirl-reproduce-"));
const pipeline = spec("pipeline/workflow.swirl");
const run = await swirl.run(pipeline, swirl.loadMetadata(own("specs/pipeline/metadata.yml")), {
  outdir: scratch,
  workdir: scratch,
  trace: true,
});
rmSync(scratch, { recursive: true });
const replayed = swirl.replayLog(pipeline, { kind: "run", path: run.events }).verdict;
results.set(
  "A real run of `pipeline/`",
  `${run.steps} steps, ${run.transfers} transfers, ${run.outputs.length} results, log ${replayed}`,
);

function plot(series) {
  const digits = (count) => Math.log10(Number(count));
  const [low, high] = [Math.floor(digits(series[0].statesAfter)), Math.ceil(digits(series.at(-1).statesBefore))];
  const [x, y] = [(m) => 70 + (m - 1) * 70, (power) => 270 - (220 * (power - low)) / (high - low)];
  const label = (text, left, top, style = 'text-anchor="middle"') =>
    `<text x="${left}" y="${top}" ${style}>${text}</text>`;
  const lines = [
    ["statesBefore", "original", "#b25700"],
    ["statesAfter", "optimised", "#2b62d9"],
  ].map(([field, name, colour]) => {
    const points = series.map((row) => [x(row.m), y(digits(row[field]))]);
    const dots = points.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="3.5" fill="${colour}"/>`).join("");
    return `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>${dots}${label(name, 502, points.at(-1)[1] + 4, `fill="${colour}"`)}`;
  });
  const rules = upTo(
    high - low + 1,
    (i) => `<path d="M60 ${y(low + i - 1)}H495" stroke="#ddd"/>${label(`1e${low + i - 1}`, 36, y(low + i - 1) + 4)}`,
  );
  const axis = [
    ...series.map(({ m }) => label(m, x(m), 290)),
    label("m, the number of populations", 280, 310),
    label("States of 1000 Genomes (n = 10, a = 3, b = c = 2)", 280, 26),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="580" height="322" font-family="sans-serif" font-size="12"><rect width="580" height="322" fill="#fff"/>${[...rules, ...lines, ...axis].join("")}</svg>\n`;
}

const table = (head, body) =>
  [head, head.map(() => "---"), ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const section = readFileSync(own("docs/paper.md"), "utf8").split("## Reproducing")[1];
const stated = new Map(
  [...section.matchAll(/^\| (.+) \| (.+) \|$/gm)].slice(2).map(([, claim, result]) => [claim.trim(), result.trim()]),
);
const differing = [...new Set([...results.keys(), ...stated.keys()])].filter(
  (claim) => results.get(claim) !== stated.get(claim),
);
const figures = rows.map(({ n, m, a, b, c, sendsBefore, sendsAfter, statesBefore, statesAfter }) => [
  n,
  m,
  a,
  b,
  c,
  sendsBefore,
  sendsBefore - sendsAfter,
  statesBefore,
  statesAfter,
]);
const checking = isCheckerBuilt
  ? `The proved checker was used: Lemma 1 and Theorem 1 count for an Appendix B workflow only if it accepts the certificate.`
  : "The proved checker was not used, because it is not built. `npm run proofs` builds it.";
const report = [
  `# The SWIRL paper, recomputed by swirl-mc ${swirl.version}`,
  table(["claim", "result"], [...results]),
  checking,
  "## 1000 Genomes\n\n![States before and after optimisation](states.svg)",
  table(["n", "m", "a", "b", "c", "sends", "saved", "states before", "states after"], figures),
];
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "report.md"), `${report.join("\n\n")}\n`);
writeFileSync(join(folder, "states.svg"), plot(rows.filter(({ n, a }) => n === 10 && a === 3)));
writeFileSync(
  join(folder, "data.json"),
  `${JSON.stringify({ version: 1, results: Object.fromEntries(results), genomes: rows }, null, 2)}\n`,
);
for (const claim of differing)
  console.error(`${claim}: computed "${results.get(claim)}", but the docs state "${stated.get(claim)}"`);
console.log(checking);
console.log(
  `Wrote ${join(folder, "report.md")}: ${results.size} results, of which ${differing.length} differ from the docs.`,
);
process.exitCode = differing.length > 0 ? 1 : 0;
