// When steps run: within the location's resources, together on all the locations of a mapping, and again if they fail.
import { Mailboxes, never } from "../../common/async.js";
import type { Failure } from "../../common/failure.js";
import { RunFailure } from "../../common/failure.js";
import type { DatumRecord } from "../events.js";
import type { StepPlan } from "../plan.js";
import type { Message } from "../transport/link.js";
import { type LocationContext, record } from "./context.js";
import { Task } from "./task.js";

type Signal = Exclude<Extract<Message, { readonly exec: number }>, { readonly type: "offer" }>;

/** A member of a step on several locations: its name, and the number of its own exec. */
interface Rank {
  readonly name: string;
  readonly exec: number;
}

/** What a leader tells a member to do next. They share a mailbox, since the member does not know which will come. */
const NEXT = ["go", "commit", "abandon"];

export class Steps {
  private readonly context: LocationContext;
  private readonly plans: ReadonlyMap<string, StepPlan>;
  private readonly occurrences = new Map<string, number>();
  private readonly offers = new Mailboxes<number>();
  private readonly signals = new Mailboxes<Signal>();
  /** By exec, what stops its current try. */
  private readonly controls = new Map<number, AbortController>();

  constructor(context: LocationContext) {
    this.context = context;
    this.plans = new Map(context.plan.steps.map((step) => [step.id, step]));
  }

  /**
   * `claim` takes the branches of `+` that the step starts. This never ends if another step has taken them, or if the
   * step fails and the run keeps going.
   */
  async exec(id: string, exec: number, claim: () => boolean): Promise<void> {
    const { context } = this;
    const step = this.plans.get(id) as StepPlan;
    const occurrence = this.occurrences.get(id) ?? 0;
    this.occurrences.set(id, occurrence + 1);
    const inputs = await Promise.all(
      step.inputs.map(async (datum) => [datum, await context.store.get(datum)] as const),
    );
    const task = new Task(context, step, occurrence, new Map(inputs));
    if (step.mapping.length === 1) await this.runAlone(step, exec, task, claim);
    else
      await Promise.all([this.join(step, exec, task), step.mapping[0] === context.plan.name && this.lead(step, task)]);
    task.commit();
  }

  handle(peer: string, message: Message): void {
    if (message.type === "offer") this.offers.at(peer, message.step).put(message.exec);
    else if (message.type === "cancel") this.controls.get(message.exec)?.abort();
    else if ("exec" in message) {
      // A cancel can come before the member has woken up to this.
      if (message.type === "go") this.controls.set(message.exec, new AbortController());
      this.signals.at(NEXT.includes(message.type) ? "next" : message.type, message.exec).put(message);
    }
  }

  private async runAlone(step: StepPlan, exec: number, task: Task, claim: () => boolean): Promise<void> {
    const { context } = this;
    const release = await context.resources.take(step);
    if (!claim()) {
      release();
      return never();
    }
    const start = Date.now();
    const resumed = await context.working(task.recall());
    for (let tries = 1; ; tries++) {
      const { data, failure } = await context.working(task.attempt(resumed, new AbortController()));
      if (!failure) {
        await context.working(task.publish());
        release();
        const counted = tries > 1 && { tries };
        return record(context, {
          label: `exec(${step.id})`,
          actions: [exec],
          locations: step.mapping,
          start,
          data,
          resumed,
          ...counted,
        });
      }
      if (task.isLast(tries, failure)) {
        this.giveUp(failure, [exec]);
        release();
        return never();
      }
      this.sayRetry(await context.working(task.setAside(failure)), tries, task);
    }
  }

  private async join({ id, mapping: [leader], ...demand }: StepPlan, exec: number, task: Task): Promise<void> {
    const { context } = this;
    context.network.send(leader, { type: "offer", step: id, exec });
    await this.signals.at("reserve", exec).take();
    const release = await context.resources.take(demand);
    context.network.send(leader, { type: "reserved", exec, resumed: await context.working(task.recall()) });
    let next = await this.signals.at("next", exec).take();
    for (let tries = 1; next.type === "go"; tries++) {
      const control = this.controls.get(exec) as AbortController;
      const { data, failure } = await context.working(task.attempt(next.resumed ?? false, control));
      if (failure && task.isLast(tries, failure) && !context.settings.keepGoing) this.giveUp(failure, []);
      // The leader names the logs of a failed try where they will be if there is another.
      const shown = failure && !task.isLast(tries, failure) ? await context.working(task.setAside(failure)) : failure;
      context.network.send(leader, { type: "ended", exec, data, failure: shown });
      next = await this.signals.at("next", exec).take();
    }
    this.controls.delete(exec);
    if (next.type === "commit") await context.working(task.publish());
    release();
    if (next.type === "abandon") return never();
  }

  /** Resources are taken only once every member is ready, and in the order of the names, so no wait for them is circular. */
  private async lead({ id, mapping }: StepPlan, task: Task): Promise<void> {
    const { network } = this.context;
    const execs = await Promise.all(mapping.map((member) => this.offers.at(member, id).take()));
    const ranks = mapping.map((name, rank) => ({ name, exec: execs[rank] }));
    const tell = (type: "go" | "commit" | "abandon", resumed?: boolean): void => {
      for (const { name, exec } of ranks) network.send(name, { type, exec, resumed });
    };
    let resumed = true;
    for (const { name, exec } of ranks.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      network.send(name, { type: "reserve", exec });
      resumed = ((await this.signals.at("reserved", exec).take()).resumed ?? false) && resumed;
    }
    const start = Date.now();
    for (let tries = 1; ; tries++) {
      tell("go", resumed);
      const { data, failure } = await this.endingOf(ranks);
      if (!failure) {
        const counted = tries > 1 && { tries };
        record(this.context, {
          label: `exec(${id})`,
          actions: execs,
          locations: mapping,
          start,
          data,
          resumed,
          ...counted,
        });
        return tell("commit");
      }
      if (task.isLast(tries, failure)) {
        this.giveUp(failure, execs);
        return tell("abandon");
      }
      this.sayRetry(failure, tries, task);
    }
  }

  /** When one member fails the others are stopped, since they may be waiting for it. */
  private async endingOf(ranks: readonly Rank[]): Promise<{ data: DatumRecord[]; failure?: Failure }> {
    let failure: Failure | undefined;
    const endings = ranks.map(async (rank) => {
      const ending = await this.signals.at("ended", rank.exec).take();
      if (ending.failure && !failure) {
        failure = ending.failure;
        for (const { name, exec } of ranks) this.context.network.send(name, { type: "cancel", exec });
      }
      return ending.data ?? [];
    });
    return { data: (await Promise.all(endings)).flat(), failure };
  }

  private sayRetry({ location, message, logs }: Failure, tries: number, { maxTries }: Task): void {
    const where = logs === undefined ? "" : `; its logs are in ${logs}`;
    this.context.warn(`location ${location}: ${message}${where}. Starting try ${tries + 1} of ${maxTries}`);
  }

  private giveUp(failure: Failure, actions: readonly number[]): void {
    const { message, ...details } = failure;
    if (!this.context.settings.keepGoing) throw new RunFailure(message, details);
    this.context.notify({ type: "gave-up", failure, actions });
  }
}
