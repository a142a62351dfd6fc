// When steps run: within the location's limit, and together on all the locations of a mapping.
import { availableParallelism } from "node:os";
import { Mailboxes, Queue } from "../async.js";
import type { DatumRecord } from "../events.js";
import type { StepPlan } from "../plan.js";
import type { Message } from "../transport/link.js";
import { type LocationContext, record } from "./context.js";
import { Task } from "./task.js";

type Signal = Extract<Message, { type: "reserve" | "reserved" | "go" | "ended" | "commit" }>;

export class Steps {
  private readonly context: LocationContext;
  private readonly plans: ReadonlyMap<string, StepPlan>;
  private readonly occurrences = new Map<string, number>();
  private readonly cores = new Queue<void>();
  private readonly offers = new Mailboxes<number>();
  private readonly signals = new Mailboxes<Signal>();

  constructor(context: LocationContext) {
    this.context = context;
    this.plans = new Map(context.plan.steps.map((step) => [step.id, step]));
    const cores = context.settings.cores ?? context.plan.cores ?? availableParallelism();
    for (let core = 0; core < Math.min(cores, 2 ** 16); core++) this.cores.put();
  }

  /** `claim` takes the branches of `+` that the step starts. If another step has taken them, this never ends. */
  async exec(id: string, exec: number, claim: () => boolean): Promise<void> {
    const { context } = this;
    const step = this.plans.get(id) as StepPlan;
    const occurrence = this.occurrences.get(id) ?? 0;
    this.occurrences.set(id, occurrence + 1);
    const inputs = await Promise.all(
      step.inputs.map(async (datum) => [datum, await context.store.get(datum)] as const),
    );
    const task = new Task(context, step, occurrence, new Map(inputs));
    if (step.mapping.length > 1)
      await Promise.all([this.join(step, exec, task), step.mapping[0] === context.plan.name && this.lead(step)]);
    else {
      await this.cores.take();
      if (!claim()) {
        this.cores.put();
        return new Promise(() => {});
      }
      const start = Date.now();
      const resumed = await context.working(task.recall());
      const data = await context.working(task.perform(resumed));
      this.cores.put();
      record(context, { label: `exec(${id})`, actions: [exec], locations: step.mapping, start, data, resumed });
    }
    task.commit();
  }

  handle(peer: string, message: Message): void {
    if (message.type === "offer") this.offers.at(peer, message.step).put(message.exec);
    else if ("exec" in message) this.signals.at(message.type, message.exec).put(message);
  }

  private async join({ id, mapping: [leader] }: StepPlan, exec: number, task: Task): Promise<void> {
    const { context } = this;
    context.network.send(leader, { type: "offer", step: id, exec });
    await this.signals.at("reserve", exec).take();
    await this.cores.take();
    context.network.send(leader, { type: "reserved", exec, resumed: await context.working(task.recall()) });
    const { resumed = false } = await this.signals.at("go", exec).take();
    const data = await context.working(task.perform(resumed));
    this.cores.put();
    context.network.send(leader, { type: "ended", exec, data });
    await this.signals.at("commit", exec).take();
  }

  /** Cores are taken only once every member is ready, and in the order of the names, so no wait for one is circular. */
  private async lead({ id, mapping }: StepPlan): Promise<void> {
    const { network } = this.context;
    const execs = await Promise.all(mapping.map((member) => this.offers.at(member, id).take()));
    const members = mapping
      .map((name, rank) => ({ name, exec: execs[rank] }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    let resumed = true;
    for (const { name, exec } of members) {
      network.send(name, { type: "reserve", exec });
      resumed = ((await this.signals.at("reserved", exec).take()).resumed ?? false) && resumed;
    }
    const start = Date.now();
    for (const { name, exec } of members) network.send(name, { type: "go", exec, resumed });
    const endings = await Promise.all(execs.map((exec) => this.signals.at("ended", exec).take()));
    const data: DatumRecord[] = endings.flatMap((ending) => ending.data ?? []);
    record(this.context, { label: `exec(${id})`, actions: execs, locations: mapping, start, data, resumed });
    for (const { name, exec } of members) network.send(name, { type: "commit", exec });
  }
}
