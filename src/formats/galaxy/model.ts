// What Galaxy's two formats have in common, and how a subworkflow's inputs and outputs are named from outside.
import type { Position } from "../../support/errors.js";

export interface Link {
  readonly step: string;
  readonly output: string;
}

export interface Connection extends Link {
  /** The name of the input, and for a subworkflow perhaps the id of the step inside that takes it. */
  readonly input: string;
  readonly innerStep?: string;
}

export interface GalaxyStep {
  readonly id: string;
  /** Its place in the order of Galaxy's own format. */
  readonly number: string;
  readonly label: string;
  readonly otherLabel?: string;
  /** "input", "tool", "subworkflow", or another of Galaxy's types. */
  readonly type: string;
  readonly connections: readonly Connection[];
  readonly outputs: readonly string[];
  /** A fingerprint of the tool and its settings. */
  readonly tool: number;
  /** Of an input. */
  readonly isOptional?: boolean;
  /** The expression of `when`. */
  readonly condition?: string;
  readonly subworkflow?: () => GalaxyWorkflow;
  readonly position: () => Position | undefined;
}

export interface GalaxyOutput {
  readonly label: string;
  readonly otherLabel?: string;
  readonly link: Link;
  readonly position: () => Position | undefined;
}

export interface GalaxyWorkflow {
  readonly name?: string;
  readonly steps: readonly GalaxyStep[];
  readonly outputs: readonly GalaxyOutput[];
}

/** In both formats, an input or an output with no label is called `NUMBER:NAME` from outside. */
const NUMBERED = /^(\d+):(.*)$/s;
const ANONYMOUS_OUTPUT = /^_anonymous_output_\d+$/;

/** A link that passes no data, and only makes one step wait for another. */
export function isOrderOnly(link: Link & { readonly input?: string }): boolean {
  return link.input === "$step" || link.output === "__NO_INPUT_OUTPUT_NAME__";
}

/** The input of a subworkflow that a link into it reaches. */
export function inputFor({ input, innerStep }: Connection, { steps }: GalaxyWorkflow): GalaxyStep | undefined {
  const inputs = steps.filter(({ type }) => type === "input");
  if (innerStep !== undefined) return inputs.find(({ id }) => id === innerStep);
  const number = NUMBERED.exec(input)?.[1];
  return (
    inputs.find(({ label }) => label === input) ??
    inputs.find(({ otherLabel }) => otherLabel === input) ??
    inputs.find((step) => step.number === number)
  );
}

export function outputNamed({ steps, outputs }: GalaxyWorkflow, name: string): Link | undefined {
  const labelled = outputs.findLast(({ label, otherLabel }) => label === name || otherLabel === name);
  const [, number, output] = NUMBERED.exec(name) ?? [];
  if (labelled || number === undefined) return labelled?.link;
  const step = steps.find((candidate) => candidate.number === number)?.id;
  const candidates = outputs.filter(({ link }) => link.output === output);
  // Format 2 moves inputs to the front, so a step's number there may not be the one that it had.
  const anonymous = candidates.filter(({ label }) => ANONYMOUS_OUTPUT.test(label));
  const byNumber = (candidates: readonly GalaxyOutput[]): GalaxyOutput | undefined =>
    candidates.find(({ link }) => link.step === step);
  return (byNumber(anonymous) ?? (anonymous.length === 1 ? anonymous[0] : byNumber(candidates)))?.link;
}

/** The links into a subworkflow that its `when` reads. If the expression does not name them plainly, it may read any. */
export function conditionsOf({ connections, condition }: GalaxyStep, inner: GalaxyWorkflow): Connection[] {
  const mentions = [...(condition ?? "").matchAll(/\binputs\b(?:\??\.([\p{L}\p{N}_$]+)|\[\s*(["'])(.*?)\2\s*\])?/gu)];
  const names = mentions.map(([, dotted, , quoted]) => dotted ?? quoted);
  return connections.filter(
    (link) =>
      (link.input === "when" && inputFor(link, inner) === undefined) ||
      names.some((name) => name === undefined || name === link.input || name === link.input.split("|")[0]),
  );
}
