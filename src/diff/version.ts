// One version of a workflow, as `diff` sees it: its steps and data under the workflow's own names.
import { inForm } from "../calculus/syntax/forms.js";
import { displayName } from "../calculus/syntax/print.js";
import { firstExecs, INPUTS, MAPPING, OUTPUTS } from "../calculus/syntax/table.js";
import type { Definitions, System } from "../calculus/syntax/terms.js";
import { type Analysis, analyseSystem } from "../model/analysis/contention.js";
import { append, distinct } from "../support/collections.js";
import { NONE } from "../support/rows.js";

/** Fingerprints, which are 0 where the workflow does not say. */
export interface Recipe {
  readonly command: number;
  readonly tool: number;
  readonly wiring: number;
  readonly files: readonly string[];
}

export interface Step {
  readonly id: string;
  /** No other step of its version has it. */
  readonly name: string;
  readonly locations: readonly string[];
  /** Data by their numbers, but for tokens and the files of tools. */
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly isConditional: boolean;
}

function recipesIn(definitions: Definitions | undefined): (id: string) => Recipe | undefined {
  const { commands, tools, wirings, files } = definitions ?? {};
  const isEmpty = !commands?.length && !tools?.length && !wirings?.length;
  const places = new Map<string, number>();
  if (!isEmpty) for (const [index, id] of definitions?.steps.entries() ?? []) places.set(id, index);
  return (id) => {
    const at = places.get(id);
    if (at === undefined) return undefined;
    return {
      command: commands?.[at] ?? 0,
      tool: tools?.[at] ?? 0,
      wiring: wirings?.[at] ?? 0,
      files: files?.get(at) ?? [],
    };
  };
}

export class Version {
  /** The form that runs. */
  readonly given: System;
  /** The form that shows every step. */
  readonly system: System;
  readonly analysis: Analysis;
  readonly steps: Step[] = [];
  /** By the number of a datum. */
  readonly dataNames: readonly string[];
  readonly makers: Step[][] = [];
  /** By the name of each input of the workflow, its data. */
  readonly inputs = new Map<string, number[]>();
  /** By initial datum, where it is on this machine. */
  readonly paths: ReadonlyMap<number, string>;
  readonly recipeOf: (id: string) => Recipe | undefined;
  /** With no job, only the form that runs has the defaults of the inputs. */
  readonly recipeInRunOf: (id: string) => Recipe | undefined;

  constructor(given: System) {
    this.given = given;
    this.system = inForm(given, "detailed");
    this.analysis = analyseSystem(this.system);
    const { annotations } = this.system;
    const { data } = this.analysis.program.table.symbols.names;
    const { tokens = [], paths = [] } = annotations?.meaning ?? {};
    const ignored = new Set([...tokens, ...(annotations?.definitions?.documents ?? [])].map((id) => data.find(id)));
    this.dataNames = data.keys.map((id) => displayName(this.system, "data", id));
    this.paths = new Map(paths.map(([id, path]) => [data.find(id), path]));
    this.recipeOf = recipesIn(annotations?.definitions);
    const inRun = given.annotations?.definitions;
    this.recipeInRunOf = recipesIn(inRun === annotations?.definitions ? undefined : inRun);
    this.addSteps(ignored);
    this.addInputs(ignored);
  }

  private addSteps(ignored: ReadonlySet<number>): void {
    const { system } = this;
    const { table } = this.analysis.program;
    const { lists, names } = table.symbols;
    const locations = names.locations.keys.map((id) => displayName(system, "location", id));
    const conditional = new Set([...(system.annotations?.conditions?.values() ?? [])].flat());
    const unread = new Set(system.annotations?.meaning?.unread.map(([step, id]) => `${step} ${names.data.find(id)}`));
    const titles = names.steps.keys.map((id) => displayName(system, "step", id));
    const uses = new Map<string, number>();
    for (const title of titles) uses.set(title, (uses.get(title) ?? 0) + 1);
    for (const [number, exec] of firstExecs(table).entries()) {
      if (exec === NONE) continue;
      const [id, title] = [names.steps.keys[number], titles[number]];
      const listed = (list: number): readonly number[] => distinct(lists.at(table.detail[exec] + list));
      const step = {
        ...{ id, name: uses.get(title) === 1 ? title : `${title} (${id})`, isConditional: conditional.has(id) },
        locations: listed(MAPPING)
          .map((location) => locations[location])
          .sort(),
        inputs: listed(INPUTS).filter((datum) => !ignored.has(datum) && !(unread.size && unread.has(`${id} ${datum}`))),
        outputs: listed(OUTPUTS).filter((datum) => !ignored.has(datum)),
      };
      this.steps.push(step);
      for (const datum of step.outputs) {
        this.makers[datum] ??= [];
        this.makers[datum].push(step);
      }
    }
  }

  private addInputs(ignored: ReadonlySet<number>): void {
    const { homes, symbols } = this.analysis.program.table;
    const declared = new Map<number, string[]>();
    // The other aliases are outputs of subworkflows.
    for (const [alias, id] of this.system.annotations?.meaning?.aliases.data ?? [])
      if (!alias.includes("/")) append(declared, symbols.names.data.find(id), alias);
    for (const datum of new Set(homes.flatMap(({ data }) => symbols.lists.at(data))))
      if (!ignored.has(datum))
        for (const name of declared.get(datum) ?? [this.dataNames[datum]]) append(this.inputs, name, datum);
  }
}
