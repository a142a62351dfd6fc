import { loadWorkflow } from "../../src/files/load.js";
import { parentsOf, portsOf } from "../../src/workflow/instance.js";

/** Reads a workflow, and gives each step as `name@locations <- parents`. */
export function outline(path, options = {}) {
  const warnings = [];
  const instance = loadWorkflow(path, { ...options, onWarning: (warning) => warnings.push(warning) });
  const ports = portsOf(instance);
  const steps = instance.steps.map((step) =>
    `${step.name ?? step.id}@${step.locations} <- ${parentsOf(step, ports)
      .map(({ id, name = id }) => name)
      .sort()}`.trim(),
  );
  return { instance, steps, warnings: warnings.join("\n") };
}

export const PEGASUS = `pegasus: "5.0"
hooks: { shell: [{ _on: end, cmd: mail }] }
replicaCatalog:
  replicas: [{ lfn: data/words, pfns: [{ site: store, pfn: "my words.txt" }] }]
transformationCatalog:
  transformations:
    - { name: order, profiles: { env: { LC_ALL: C } }, sites: [{ name: near, pfn: "file:///usr/bin/sort" }] }
jobs:
  - { id: A, name: order, stdin: data/words, stdout: sorted, stderr: log, uses: [{ lfn: sorted, type: output, stageOut: true }] }
  - id: B
    name: sh
    profiles: { selector: { execution.site: far }, condor: { universe: vanilla } }
    arguments: ["-c", 'echo "$0 $1" >> sorted',
"; it's", 1.10]
    uses: [{ lfn: sorted, type: inout, stageOut: false }]
  - { id: C, name: cp, arguments: [sorted, out/final], uses: [{ lfn: sorted, type: input }, { lfn: out/final, type: output }] }
  - { id: D, name: "true" }
jobDependencies: [{ id: A, children: [B] }, { id: B, children: [C] }, { id: C, children: [D] }]
`;

export const CWL = {
  "shout.cwl": `{ cwlVersion: v1.2, class: CommandLineTool, baseCommand: [tr, a-z, A-Z], stdin: $(inputs.text.path),
    inputs: { text: File }, outputs: { loud: stdout }, stdout: $(inputs.text.basename) }`,
  "main.cwl": `cwlVersion: v1.2
class: Workflow
requirements: { ScatterFeatureRequirement: {}, SubworkflowFeatureRequirement: {}, InlineJavascriptRequirement: {}, StepInputExpressionRequirement: {} }
inputs: { texts: "File[]", repeat: { type: int, default: 1 } }
outputs:
  loud: { type: "File[]", outputSource: each/loud }
  counts: { type: Any, outputSource: each/numbers }
steps:
  each:
    scatter: text
    in: { text: texts, times: { source: repeat, valueFrom: $(self + 1) } }
    out: [loud, numbers]
    run:
      class: Workflow
      inputs: { text: File, times: int }
      outputs: { loud: { type: File, outputSource: shout/loud }, numbers: { type: Any, outputSource: double/twice } }
      steps:
        double:
          scatter: n
          in: { n: range/all }
          out: [twice]
          when: $(inputs.n > 0)
          run: { class: ExpressionTool, inputs: { n: int }, outputs: { twice: int }, expression: "$({twice: 2 * inputs.n})" }
        range:
          in: { times: times }
          out: [all]
          run: { class: ExpressionTool, inputs: { times: int }, outputs: { all: "int[]" }, expression: "$({all: [0, inputs.times]})" }
        shout: { in: { text: text }, out: [loud], run: shout.cwl }
`,
  "job.yml": "texts: [{ class: File, path: a.txt }, { class: File, location: c.txt }]",
  "a.txt": "one\n",
  "c.txt": "two\n",
};
