// Systems in which repeated and nearly identical threads race for a few channels.
import fc from "fast-check";
import { parse } from "../../src/calculus/syntax/parse.js";

/** In a worker's text, # is its number. */
const WORKER = {
  take: "recv(p,m,w)",
  lock: "recv(acq,m,w)",
  unlock: "send(d->rel,w,m)",
  work: "exec(work#,{d}->{r#},{w})",
  same: "exec(same,{d}->{r},{w})",
  use: "exec(use#,{t}->{},{w})",
  give: "send(r#->q,w,m)",
  ping: "send(d->q,w,m)",
  twins: "(exec(cpu#,{d}->{r#},{w}) + exec(gpu#,{d}->{r#},{w}))",
  logged: "(exec(slow#,{d}->{r#,log#},{w}) + exec(fast#,{d}->{r#},{w}))",
  retry: "(exec(ok#,{d}->{r#},{w}) + exec(fail#,{}->{},{w}).exec(again#,{d}->{r#},{w}))",
  tails: "(exec(left#,{}->{},{w}).send(d->q,w,m) + exec(right#,{}->{},{w}).send(d->q,w,m))",
  uneven: "(exec(up#,{}->{},{w}).exec(more#,{}->{},{w}) + exec(down#,{}->{},{w}))",
};
/** What the master does for each use of a piece. */
const MASTER = {
  take: "send(t->p,m,w)",
  lock: "send(t->acq,m,w)",
  unlock: "recv(rel,w,m)",
  give: "recv(q,w,m)",
  ping: "recv(q,w,m)",
  tails: "recv(q,w,m)",
};

const piece = fc.constantFrom(...Object.keys(WORKER));
const template = fc.oneof(
  fc.array(piece, { minLength: 1, maxLength: 3 }),
  fc.tuple(fc.constantFrom("work", "twins", "logged", "retry"), fc.constantFrom("give", "ping")),
  fc.constantFrom(["lock", "use", "unlock"], ["take", "use"], ["take", "work", "give"], ["lock", "unlock", "ping"]),
);

function masterOf(workers, layout, change) {
  const served = workers.map((own) => own.flatMap((name) => MASTER[name] ?? []));
  const rows = [...new Set(served.flat())].map((action) => served.flat().filter((own) => own === action));
  const threads = {
    inTurn: [served.flat()],
    rows: [rows.flat()],
    rowsApart: rows,
    pools: served.flat().map((own) => [own]),
    halves: [served.slice(0, 1).flat(), served.slice(1).flat()],
  }[layout];
  const [first = [], ...others] = threads;
  const merge = `exec(merge,{${workers.map((_, i) => `r${i}`)}}->{},{m})`;
  const changed = {
    none: first,
    fewer: first.slice(1),
    more: [...first.slice(0, 1), ...first],
    merge: [...first, merge],
    early: first.toSpliced(-1, 0, merge),
  }[change];
  return [changed, ...others].map((own) => own.join(".") || "0").join(" | ");
}

export const racingThreads = (maxWorkers) =>
  fc
    .record({
      common: template,
      odd: fc.option(template, { freq: 2 }),
      count: fc.integer({ min: 2, max: maxWorkers }),
      layout: fc.constantFrom("inTurn", "rows", "rowsApart", "pools", "halves"),
      change: fc.constantFrom("none", "none", "none", "fewer", "more", "merge", "merge", "early"),
    })
    .map(({ common, odd, count, layout, change }) => {
      const workers = Array.from({ length: count }, (_, i) => (i === 1 && odd) || common);
      const threads = workers.map((own, i) => own.map((name) => WORKER[name].replaceAll("#", i)).join("."));
      return parse(`<m,{t},${masterOf(workers, layout, change)}> | <w,{d},${threads.join(" | ")}>`);
    });
