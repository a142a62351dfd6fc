// Workflows under schedulers that decide at run time, as SWIRL text. A step is { name, reads, at }, and makes one datum.

const joinedBy =
  (sign) =>
  (...parts) => {
    const present = parts.flat().filter(Boolean);
    return present.length > 1 ? `(${present.join(sign)})` : (present[0] ?? "");
  };
export const [inTurn, together, either] = [".", " | ", " + "].map(joinedBy);
const copies = (count, trace) => Array.from({ length: Math.max(0, count) }, () => trace);

function channel(port, from, to, datum = "tick") {
  return { put: `send(${datum}->${port},${from},${to})`, get: `recv(${port},${from},${to})` };
}

const inputsOf = ({ reads }) => reads.map((step) => `of_${step}`);
const published = (step) => `exec(${step.name},{${inputsOf(step)}}->{of_${step.name}},{${step.at}})`;
const computed = (step, at) => `exec(${step.name}_on_${at},{${inputsOf(step)}}->{draft_${step.name}},{${at}})`;

/** Each gives the threads of its keeper. `free` of `users` may be inside at once. */
export const SEMAPHORES = {
  // One thread does everything, so it deadlocks if it waits for a user who waits for one that wants to leave.
  rota: (lend, back, free, users) => [
    inTurn(copies(free, lend.put), copies(users - free, inTurn(back.get, lend.put)), copies(free, back.get)),
  ],
  lanes: (lend, back, free, users) =>
    Array.from({ length: free }, (_, lane) =>
      inTurn(copies(Math.ceil((users - lane) / free), inTurn(lend.put, back.get))),
    ),
  vouchers: (lend, back, free, users, voucher) => [
    ...copies(free, lend.put),
    ...copies(users - free, inTurn(voucher.get, lend.put)),
    inTurn(copies(users - free, inTurn(back.get, voucher.put)), copies(free, back.get)),
  ],
};

function semaphore(world, style, at, name, users) {
  const [lend, back, voucher] = ["lend", "back", "voucher"].map((port) => channel(`${port}_${name}`, at, at));
  const free = Math.min(world.free, users);
  world.start(at, ...SEMAPHORES[style](lend, back, free, users + world.miscount, voucher));
  return { enter: lend.get, leave: back.put };
}

/** What the step's location and a worker do to have the step computed there. */
function errand(step, worker) {
  const inputs = inputsOf(step).map((datum) => channel(`${step.name}_${datum}`, step.at, worker, datum));
  const draft = channel(`${step.name}_draft`, worker, step.at, `draft_${step.name}`);
  return {
    upload: together(inputs.map(({ put }) => put)),
    work: inTurn(together(inputs.map(({ get }) => get)), computed(step, worker)),
    draft,
  };
}

const WORKERS = ["w1", "w2"];

/** Each wraps what a step does. `inner` is the step itself, or what another scheduler has made of it. */
export const SCHEDULERS = {
  ...Object.fromEntries(
    Object.keys(SEMAPHORES).map((style) => [
      style,
      (world) => {
        const nodes = new Set(world.steps.map(({ at }) => at));
        const usersOn = (node) => world.steps.filter(({ at }) => at === node).length;
        const cores = new Map([...nodes].map((node) => [node, semaphore(world, style, node, style, usersOn(node))]));
        return (step, inner) => inTurn(cores.get(step.at).enter, inner, cores.get(step.at).leave);
      },
    ]),
  ),
  /** One licence desk for all, where two clerks lend and take back. */
  desk(world) {
    const { enter, leave } = semaphore(world, "vouchers", "desk", "licence", world.steps.length);
    return (step, inner) => {
      const [ask, thanks] = ["ask", "thanks"].map((port) => channel(`${port}_${step.name}`, step.at, "desk"));
      const permit = channel(`permit_${step.name}`, "desk", step.at);
      world.start("desk", inTurn(ask.get, enter, permit.put), inTurn(thanks.get, leave));
      return inTurn(ask.put, permit.get, inner, thanks.put);
    };
  },
  /** Any one worker computes, and the others are told so. */
  pool: (world) => (step, inner) => {
    const calls = WORKERS.map((worker) => {
      const [yes, no] = ["yes", "no"].map((port) => channel(`${port}_${step.name}`, step.at, worker));
      const { upload, work, draft } = errand(step, worker);
      world.start(worker, either(inTurn(yes.get, work, draft.put), no.get));
      return { pick: inTurn(yes.put, upload, draft.get), no };
    });
    return inTurn(either(calls.map(({ pick }, index) => inTurn(pick, calls[1 - index].no.put))), inner);
  },
  /** Both workers compute. The first to answer wins, and the other is called off. */
  speculation: (world) => (step, inner) => {
    const tries = WORKERS.map((worker) => ({
      ...errand(step, worker),
      off: channel(`off_${step.name}`, step.at, worker),
      worker,
    }));
    for (const { worker, work, draft, off } of tries) world.start(worker, inTurn(work, either(draft.put, off.get)));
    const winner = either(tries.map(({ draft }, index) => inTurn(draft.get, tries[1 - index].off.put)));
    return inTurn(together(tries.map(({ upload }) => upload)), winner, inner);
  },
  /** The last two steps take two locks, and with `isCrossed` in opposite orders. */
  locks(world) {
    const users = world.steps.slice(-2);
    const use = (lock, { name, at }) => [
      channel(`take_${lock}_${name}`, "keeper", at),
      channel(`give_${lock}_${name}`, at, "keeper"),
    ];
    const lent = (lock, order) => inTurn(order.map((step) => inTurn(use(lock, step)[0].put, use(lock, step)[1].get)));
    for (const lock of "xy") world.start("keeper", either(lent(lock, users), lent(lock, users.toReversed())));
    return (step, inner) => {
      if (!users.includes(step)) return inner;
      const order = world.isCrossed && step === users[0] ? ["y", "x"] : ["x", "y"];
      return inTurn(
        order.map((lock) => use(lock, step)[0].get),
        order.map((lock) => use(lock, step)[1].put),
        inner,
      );
    };
  },
};

/** The schedulers are listed from the inside out. `miscount` makes each semaphore expect that many more users. */
export function scheduled(steps, schedulers, { free = 2, miscount = 0, isCrossed = false } = {}) {
  const threads = new Map();
  const start = (at, ...traces) => (threads.get(at) ?? threads.set(at, []).get(at)).push(...traces);
  const wrappers = schedulers.map((name) => SCHEDULERS[name]({ steps, start, free, miscount, isCrossed }));
  const byName = new Map(steps.map((step) => [step.name, { ...step, sends: [] }]));
  const recvsOf = steps.map((step) =>
    step.reads.map((source) => {
      const { put, get } = channel(`from_${source}`, byName.get(source).at, step.at, `of_${source}`);
      byName.get(source).sends.push(put);
      return get;
    }),
  );
  for (const [index, step] of steps.entries()) {
    const work = wrappers.reduce((inner, wrap) => wrap(step, inner), published(step));
    start(step.at, inTurn(together(recvsOf[index]), work, together(byName.get(step.name).sends)));
  }
  return [...threads].map(([at, traces]) => `<${at}, {tick}, ${together(traces) || 0}>`).join(" |\n");
}

/** The steps that the workers run, which the plain workflow does not have. */
export const hiddenBy = (schedulers) =>
  schedulers.some((name) => ["pool", "speculation"].includes(name)) ? ["*_on_*"] : [];
