// The encoding of section 3.2 of the paper.

import { type Forms, withForms } from "../calculus/syntax/forms.js";
import { MAX_ACTIONS, tooManyActions } from "../calculus/syntax/limits.js";
import { EXEC, PAR, RECV, SEND, SEQ, Symbols, type TermTable } from "../calculus/syntax/table.js";
import { type Draft, TableBuilder } from "../calculus/syntax/table-builder.js";
import { systemOfTable } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import type { Source } from "../support/errors.js";
import { NameTable } from "../support/names.js";
import { enterPhase, expectHeap, releaseGarbage } from "../support/room.js";
import { NONE } from "../support/rows.js";
import type { Instance } from "./instance.js";
import { type Outline, outlineOf } from "./outline.js";
import { checkedWiring } from "./validate.js";
import type { Wiring } from "./wiring.js";

/** How often to say how large the system has become. */
const ACTIONS_PER_REPORT = 2 ** 14;
/** Drawing or compiling a system takes this much. */
const HEAP_PER_ACTION = 4000;

class Encoder {
  private readonly wiring: Wiring;
  private readonly symbols: Symbols;
  private readonly builder: TableBuilder;
  /** By step, the first list of its exec. */
  private readonly declarations: Int32Array;
  /** By location, the last walk over producers that met it. */
  private readonly lastWalk: Int32Array;
  private walks = 0;

  constructor({ steps, data, locations, wiring }: Outline) {
    this.wiring = wiring;
    this.symbols = new Symbols({
      steps: new NameTable(steps),
      data: new NameTable(data),
      ports: new NameTable(wiring.ports.keys),
      locations: new NameTable(locations),
    });
    this.builder = new TableBuilder(this.symbols, Math.max(16, steps.length + 2 * wiring.inputs.cellCount));
    this.declarations = new Int32Array(steps.length).fill(NONE);
    this.lastWalk = new Int32Array(locations.length);
  }

  table(): TermTable {
    const { wiring, symbols, builder } = this;
    const count = this.lastWalk.length;
    const [held, steps] = [wiring.starts.inverted(count), wiring.mappings.inverted(count)];
    for (let location = 0; location < count; location++) {
      const threads: Draft[] = [];
      for (const datum of held.at(location)) {
        symbols.addToList(datum, wiring.portOf[datum]);
        if (wiring.starts.firstOf(datum) === location) this.addSends(datum, location, threads);
      }
      const data = symbols.lists.close();
      for (const step of steps.at(location)) threads.push(this.buildingBlock(step, location));
      builder.location(location, data, builder.combine(PAR, threads));
    }
    return builder.finish();
  }

  /** B_l(s): receive every input from everywhere that it is made, run, and send every output to each of its readers. */
  private buildingBlock(step: number, location: number): Draft {
    const { builder, symbols, wiring } = this;
    const [inputs, outputs] = [this.dataOn(wiring.inputs.at(step)), this.dataOn(wiring.outputs.at(step))];
    const recvs: Draft[] = [];
    for (const datum of inputs) this.addRecvs(datum, location, recvs);
    const received = builder.combine(PAR, recvs);
    if (this.declarations[step] === NONE) this.declarations[step] = this.declared(inputs, outputs, step);
    const exec = this.counted(EXEC, symbols.step(step), this.declarations[step]);
    const sends: Draft[] = [];
    for (const datum of outputs) this.addSends(datum, location, sends);
    return builder.combine(SEQ, [received, exec, builder.combine(PAR, sends)]);
  }

  /** One send for each step that reads the datum and each of its locations, unless the datum starts there. */
  private addSends(datum: number, from: number, sends: Draft[]): void {
    const { portOf, consumers, mappings, starts } = this.wiring;
    const port = portOf[datum];
    const homes = starts.at(datum);
    for (const step of consumers.at(port)) {
      for (let i = mappings.start[step]; i < mappings.start[step + 1]; i++) {
        const to = mappings.cells[i];
        if (!homes.includes(to)) sends.push(this.counted(SEND, this.symbols.channel(port, from, to), datum));
      }
    }
  }

  private addRecvs(datum: number, to: number, recvs: Draft[]): void {
    const port = this.wiring.portOf[datum];
    for (const from of this.sources(datum, to))
      recvs.push(this.counted(RECV, this.symbols.channel(port, from, to), NONE));
  }

  /** M(In(I(d))); for a datum that no step produces, the first location that it starts on. */
  private sources(datum: number, reader: number): number[] {
    const { portOf, producers, mappings, starts } = this.wiring;
    if (starts.sizeOf(datum) > 0) return starts.at(datum).includes(reader) ? [] : [starts.firstOf(datum)];
    const port = portOf[datum];
    if (producers.sizeOf(port) === 1) return mappings.at(producers.firstOf(port));
    const found: number[] = [];
    this.walks++;
    for (const step of producers.at(port)) {
      for (const location of mappings.at(step)) {
        if (this.lastWalk[location] !== this.walks) found.push(location);
        this.lastWalk[location] = this.walks;
      }
    }
    return found;
  }

  private dataOn(ports: readonly number[]): number[] {
    const { start, cells } = this.wiring.data;
    const data: number[] = [];
    for (const port of ports) for (let i = start[port]; i < start[port + 1]; i++) data.push(cells[i]);
    return data;
  }

  private declared(inputs: readonly number[], outputs: readonly number[], step: number): number {
    const { symbols, wiring } = this;
    const first = symbols.lists.length;
    for (const data of [inputs, outputs]) {
      for (const datum of data) symbols.addToList(datum, wiring.portOf[datum]);
      symbols.lists.close();
    }
    for (const location of wiring.mappings.at(step)) symbols.addToList(location);
    symbols.lists.close();
    return first;
  }

  private counted(role: number, group: number, detail: number): Draft {
    const count = this.builder.actionCount;
    if (count === MAX_ACTIONS) throw tooManyActions();
    if (count % ACTIONS_PER_REPORT === 0) expectHeap(HEAP_PER_ACTION * count);
    return this.builder.add(role, group, detail);
  }
}

export function encodeOutline(outline: Outline, source?: Source): System {
  enterPhase("encoding");
  releaseGarbage();
  return systemOfTable(new Encoder(outline).table(), { annotations: outline.annotations, source });
}

const origins = new WeakMap<Instance, { readonly text: string | undefined; formsFor(system: System): Forms }>();

/** Only CWL has forms with other steps, which would be stale for an instance that its user has changed. */
function snapshotOf(instance: Instance): string | undefined {
  return instance.cwlDocument && JSON.stringify(instance, (key, value) => (key === "cwl" ? undefined : value));
}

export function withFormsOnEncoding(instance: Instance, formsFor: (system: System) => Forms): Instance {
  origins.set(instance, { text: snapshotOf(instance), formsFor });
  return instance;
}

/** The SWIRL system of a workflow instance. Throws a `SwirlError` if the instance is not a valid workflow. */
export function encode(instance: Instance): System {
  const system = encodeOutline(outlineOf(instance, checkedWiring(instance)));
  const origin = origins.get(instance);
  return withForms(system, origin && origin.text === snapshotOf(instance) ? origin.formsFor(system) : undefined);
}
