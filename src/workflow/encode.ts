// The encoding of section 3.2 of the paper.
import { append } from "../support/collections.js";
import { MAX_ACTIONS, tooManyActions } from "../syntax/limits.js";
import {
  type Action,
  type Annotations,
  combine,
  type Exec,
  type Item,
  type System,
  type Trace,
} from "../syntax/terms.js";
import { trusted } from "../syntax/wellformed.js";
import { distinct, type Instance, type InstanceDatum, type InstanceStep, type Ports, portsOf } from "./instance.js";
import { validate } from "./validate.js";

class Encoder {
  private readonly ports: Ports;
  private actions = 0;

  constructor(instance: Instance) {
    this.ports = portsOf(instance);
  }

  /** B_l(s): receive every input from everywhere that it is made, run, and send every output to each of its readers. */
  buildingBlock(step: InstanceStep, location: string): Trace {
    const [inputs, outputs] = [this.dataOn(step.inputs), this.dataOn(step.outputs)];
    const recvs = inputs.flatMap((datum) =>
      this.sources(datum, location).map((from) => this.counted({ kind: "recv", port: datum.port, from, to: location })),
    );
    const exec: Exec = {
      kind: "exec",
      step: step.id,
      inputs: inputs.map(itemOf),
      outputs: outputs.map(itemOf),
      mapping: distinct(step.locations),
    };
    const sends = outputs.flatMap((datum) => this.sends(datum, location));
    return combine("seq", [combine("par", recvs), this.counted(exec), combine("par", sends)]);
  }

  /** One send for each step that reads the datum and each of its locations, unless the datum starts there. */
  sends({ id, port, locations = [] }: InstanceDatum, from: string): Action[] {
    return (this.ports.consumers.get(port) ?? [])
      .flatMap((step) => distinct(step.locations))
      .filter((to) => !locations.includes(to))
      .map((to) => this.counted({ kind: "send", datum: id, port, from, to }));
  }

  /** M(In(I(d))); for a datum that no step produces, the first location that it starts on. */
  private sources({ port, locations = [] }: InstanceDatum, reader: string): readonly string[] {
    if (locations.length > 0) return locations.includes(reader) ? [] : locations.slice(0, 1);
    return distinct((this.ports.producers.get(port) ?? []).flatMap((step) => step.locations));
  }

  private dataOn(ports: readonly string[]): InstanceDatum[] {
    return distinct(ports).flatMap((port) => this.ports.data.get(port) ?? []);
  }

  private counted(action: Action): Action {
    if (++this.actions > MAX_ACTIONS) throw tooManyActions();
    return action;
  }
}

function itemOf({ port, id }: InstanceDatum): Item {
  return { port, datum: id };
}

function annotationsOf({ steps, data, locations }: Instance): Annotations {
  const names = (named: readonly { id: string; name?: string }[]): Map<string, string> =>
    new Map(named.flatMap(({ id, name }) => (name === undefined || name === id ? [] : [[id, name]])));
  const dataSizes = new Map(data.flatMap(({ id, size }) => (size === undefined ? [] : [[id, size]])));
  const conditions = new Map<string, string[]>();
  for (const step of steps) for (const condition of step.conditions ?? []) append(conditions, condition, step.id);
  const hidden = (sort: "steps" | "data"): Map<string, readonly string[]> =>
    new Map(steps.flatMap(({ id, hides }) => (hides ? [[id, hides[sort]]] : [])));
  return {
    stepNames: names(steps),
    dataNames: names(data),
    locationNames: names(locations),
    dataSizes,
    conditions,
    hiddenSteps: hidden("steps"),
    hiddenData: hidden("data"),
  };
}

/** The SWIRL system of a workflow instance. Throws a `SwirlError` if the instance is not a valid workflow. */
export function encode(instance: Instance): System {
  const encoder = new Encoder(validate(instance));
  const held = new Map<string, Item[]>();
  const threads = new Map<string, Trace[]>();
  for (const datum of instance.data) {
    const homes = distinct(datum.locations ?? []);
    for (const home of homes) append(held, home, itemOf(datum));
    if (homes.length > 0) for (const send of encoder.sends(datum, homes[0])) append(threads, homes[0], send);
  }
  for (const step of instance.steps) {
    for (const location of distinct(step.locations)) append(threads, location, encoder.buildingBlock(step, location));
  }
  const locations = instance.locations.map(({ id }) => ({
    name: id,
    data: held.get(id) ?? [],
    trace: combine("par", threads.get(id) ?? []),
  }));
  return trusted({ locations, annotations: annotationsOf(instance) });
}
