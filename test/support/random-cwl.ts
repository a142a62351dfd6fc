// Random CWL workflows that really run, with scatters, conditions, optional inputs, plain values and subworkflows.
import fc from "fast-check";

const ANY = ["null", "Any"];
const typeOf = (depth) => (depth === 0 ? ANY : { type: "array", items: typeOf(depth - 1) });

/** Whatever it is given is in each of its outputs but the boolean, and in what it prints. */
export const MIX = {
  cwlVersion: "v1.2",
  class: "CommandLineTool",
  baseCommand: [
    "sh",
    "-c",
    'for x; do cat "$x" 2>/dev/null || echo "$x"; done > all; cp all 1.part; cp all 2.part',
    "sh",
  ],
  inputs: {
    a: { type: ANY, inputBinding: { position: 1 } },
    b: { type: ANY, inputBinding: { position: 2 } },
    yes: { type: "boolean", default: true },
  },
  outputs: {
    file: { type: "File", outputBinding: { glob: "all" } },
    text: { type: "string", outputBinding: { glob: "all", loadContents: true, outputEval: "$(self[0].contents)" } },
    parts: { type: "File[]", outputBinding: { glob: "*.part" } },
    flag: { type: "boolean", outputBinding: { outputEval: "$(inputs.yes)" } },
  },
};

/** Arrays with one `length` have as many items as each other. */
const INPUTS = [
  { source: "table", type: "File", depth: 0 },
  { source: "scan", type: "File?", depth: 0 },
  { source: "person", type: "string", depth: 0 },
  { source: "note", type: "string?", depth: 0 },
  { source: "samples", type: "File[]", depth: 1, length: "samples" },
  { source: "labels", type: "string[]", depth: 1, length: "samples" },
  { source: "groups", type: { type: "array", items: { type: "array", items: "string" } }, depth: 2, length: "groups" },
];
export const INPUT_NAMES = INPUTS.map(({ source }) => source);
export const markerOf = (input) => `MARKER-${input}-`;

class Writer {
  /** The names, without indexes, of the steps that run the tool, and of those that run subworkflows. */
  tools = [];
  groups = [];
  features = new Set();

  constructor(numbers, { maxSteps, hasLoops }) {
    this.below = (count) => numbers.next().value % count;
    this.maxSteps = maxSteps;
    this.hasLoops = hasLoops;
  }

  pick(values) {
    return values[this.below(values.length)];
  }

  /** Later values are likelier, which makes chains. */
  link(scope) {
    const value = this.pick(this.below(2) ? scope.slice(-3) : scope);
    const other = this.pick(scope);
    if (this.below(6) > 0 || value.depth !== 1 || other.depth !== 1)
      return { ...value, link: { source: value.source } };
    this.features.add("merge");
    return { depth: 1, link: { source: [value.source, other.source], linkMerge: "merge_flattened" } };
  }

  steps(given, flags, prefix, level) {
    const [scope, steps] = [[...given], {}];
    for (let index = 0, count = 1 + this.below(level > 0 ? 2 : this.maxSteps); index < count; index++) {
      const id = `${"stu"[level]}${index}`;
      const links = { a: this.link(scope), b: this.link(scope) };
      const scatter = ["a", "b"].filter((name) => links[name].depth > 0 && this.below(name === "a" ? 4 : 2) > 0);
      const isZipped = links.a.length !== undefined && links.a.length === links.b.length;
      const scatterMethod =
        scatter.length < 2
          ? undefined
          : isZipped
            ? "dotproduct"
            : this.pick(["flat_crossproduct", "nested_crossproduct"]);
      const go = this.below(4) === 0 ? this.pick(flags) : undefined;
      const isLoop = this.hasLoops && !go && scatter.length === 0 && this.below(5) === 0;
      const inner = ["a", "b"].map((name) => ({
        source: name,
        depth: isLoop ? 0 : links[name].depth - Number(scatter.includes(name)),
      }));
      const { run, made } =
        level < 2 && this.below(3 + level) === 0
          ? this.subworkflow(inner, `${prefix}${id}`, level)
          : this.tool(prefix + id);
      steps[id] = {
        run,
        in: { a: links.a.link, b: links.b.link, ...(go && { go }) },
        out: [...made.map(({ name }) => name), ...(run === "mix.cwl" ? ["flag"] : [])],
        ...(scatter.length > 0 && { scatter, scatterMethod }),
        ...(go && { when: "$(inputs.go)" }),
        ...(isLoop && {
          requirements: { "cwltool:Loop": { loopWhen: "$(false)", loop: { [this.pick(["a", "b"])]: made[0].name } } },
        }),
      };
      for (const [feature, isThere] of Object.entries({ scatter: scatter.length, when: go, loop: isLoop }))
        if (isThere) this.features.add(feature);
      const added = scatterMethod === "nested_crossproduct" ? 2 : Math.min(1, scatter.length);
      const length = scatter.length === 1 || scatterMethod === "dotproduct" ? links[scatter[0]].length : undefined;
      // What may be null is not scattered over.
      for (const { name, depth } of made)
        scope.push({ source: `${id}/${name}`, depth: added + (go || isLoop ? 0 : depth), length });
      if (run === "mix.cwl" && added === 0 && !go && !isLoop) flags = [...flags, `${id}/flag`];
    }
    return { steps, scope };
  }

  tool(name) {
    this.tools.push(name);
    return {
      run: "mix.cwl",
      made: [{ name: this.pick(["file", "text"]), depth: 0 }, ...(this.below(3) ? [] : [{ name: "parts", depth: 1 }])],
    };
  }

  subworkflow(given, name, level) {
    this.groups.push(name);
    this.features.add("subworkflow");
    const { steps, scope } = this.steps(given, ["on"], `${name}/`, level + 1);
    const result = this.below(4) ? scope.at(-1) : this.pick(scope);
    const inputs = {
      ...Object.fromEntries(given.map(({ source, depth }) => [source, { type: typeOf(depth) }])),
      on: { type: "boolean", default: true },
    };
    const outputs = { result: { type: typeOf(result.depth), outputSource: result.source } };
    return { run: { class: "Workflow", inputs, outputs, steps }, made: [{ name: "result", depth: result.depth }] };
  }
}

export function randomCwl({ maxSteps = 4, hasLoops = true } = {}) {
  return fc.infiniteStream(fc.noBias(fc.nat())).map((numbers) => {
    const writer = new Writer(numbers, { maxSteps, hasLoops });
    const { steps, scope } = writer.steps(INPUTS, ["wanted"], "", 0);
    const features = ["Scatter", "Subworkflow", "MultipleInput"].map((name) => [`${name}FeatureRequirement`, {}]);
    const workflow = {
      cwlVersion: "v1.2",
      class: "Workflow",
      $namespaces: { cwltool: "http://commonwl.org/cwltool#" },
      requirements: Object.fromEntries(features),
      inputs: { ...Object.fromEntries(INPUTS.map(({ source, type }) => [source, { type }])), wanted: "boolean" },
      outputs: { last: { type: ANY, outputSource: scope.at(-1).source } },
      steps,
    };
    /** With `keepsWhole`, each outermost step stays together, so that any job can run. */
    const mappingOf = (keepsWhole) => {
      const names = keepsWhole ? Object.keys(steps) : writer.tools;
      const rules = names.map((match, index) => ({
        match,
        on: index === 0 ? "cloud" : writer.pick(["cloud", "clinic", "lab"]),
      }));
      return { version: 1, steps: rules };
    };
    const { tools, groups } = writer;
    return {
      workflow,
      tools,
      groups,
      features: writer.features,
      mapping: mappingOf(false),
      wholeMapping: mappingOf(true),
      pick: (values) => writer.pick(values),
    };
  });
}

/** The files that a job names. */
export const JOB_FILES = Object.fromEntries([
  ...["table", "scan"].map((input) => [`${input}.txt`, markerOf(input)]),
  ...[0, 1, 2].map((index) => [`sample${index}.txt`, markerOf("samples") + index]),
]);

export function jobOf({ samples, groups, hasScan, hasNote, wanted }) {
  const file = (name) => ({ class: "File", path: `${name}.txt` });
  const items = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  return {
    table: file("table"),
    scan: hasScan ? file("scan") : undefined,
    person: markerOf("person"),
    note: hasNote ? markerOf("note") : undefined,
    samples: items(samples, (index) => file(`sample${index}`)),
    labels: items(samples, (index) => markerOf("labels") + index),
    groups: groups.map((count) => items(count, (index) => markerOf("groups") + index)),
    wanted,
  };
}

export const FULL_JOB = jobOf({ samples: 2, groups: [2, 2], hasScan: true, hasNote: true, wanted: true });

export const randomJob = fc
  .record({
    samples: fc.nat(3),
    groups: fc.array(fc.nat(2), { maxLength: 3 }),
    hasScan: fc.boolean(),
    hasNote: fc.boolean(),
    wanted: fc.boolean(),
  })
  .map(jobOf);
