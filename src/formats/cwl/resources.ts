// How a step is to be run: the cores and memory that ResourceRequirement asks for, and when not to try again.
import type { CwlValue } from "../../common/cwl/job.js";
import { type Demand, largestOf } from "../../common/units.js";
import { listOf } from "../context.js";
import { isRecord } from "../text/document.js";
import type { Loader, Part } from "./documents.js";
import { type Inherited, inherit } from "./wrapper.js";

const MAX_DEPTH = 50;
const PARAMETER = /^\$\(inputs\.(\w+)\)$/;

/** A number, or an input that the job fixes. Any other expression is for cwltool to evaluate, when the step runs. */
function amountOf(given: unknown, process: Part, inputs: ReadonlyMap<string, CwlValue>): number | undefined {
  const name = typeof given === "string" ? PARAMETER.exec(given.trim())?.[1] : undefined;
  const input = name === undefined ? { constant: given } : (inputs.get(name) ?? { constant: null });
  if (!("constant" in input)) return undefined;
  const value = input.constant ?? process.list("inputs", "type").find(({ id }) => id === name)?.fields.default;
  // A number such as 2.0 is held with its spelling.
  const number = Number(isRecord(value) ? Object.values(value)[0] : value);
  return number >= 0 ? Math.ceil(number) : undefined;
}

/** `step` is a step of a workflow, or a tool that runs alone. cwltool runs the steps of a whole subworkflow in turn. */
export function demandOf(
  loader: Loader,
  step: Part,
  outer: Inherited,
  inputs: ReadonlyMap<string, CwlValue>,
  depth = 0,
): Demand {
  const process = step.fields.run === undefined ? step : loader.run(step);
  const inherited = inherit(inherit(outer, step), process);
  if (process.fields.class === "Workflow") {
    const inner = depth > MAX_DEPTH ? [] : process.list("steps", "run");
    return largestOf(inner.map((innerStep) => demandOf(loader, innerStep, inherited, new Map(), depth + 1)));
  }
  const requirement = inherited.requirements.get("ResourceRequirement") ?? inherited.hints.get("ResourceRequirement");
  if (!isRecord(requirement) || process.fields.class !== "CommandLineTool") return {};
  const computed = new Set(
    step.list("in", "source").flatMap(({ id, fields }) => (fields.valueFrom === undefined ? [] : id)),
  );
  const known = new Map([...inputs, ...[...computed].map((id) => [id, { datum: id }] as const)]);
  const [cores, memory] = ["cores", "ram"].map((resource) => {
    const given = requirement[`${resource}Min`] ?? requirement[`${resource}Max`];
    const amount =
      given === undefined || (depth > 0 && typeof given === "string") ? undefined : amountOf(given, process, known);
    if (given !== undefined && amount === undefined)
      loader.context.account.note(
        "only the run will show the cores or memory of these steps, so none are set aside",
        step.id,
      );
    return amount;
  });
  return largestOf([{ cores, memory }]);
}

/** For a whole subworkflow, those of any of its tools. Undefined if there are none. */
export function permanentFailCodesOf(loader: Loader, step: Part, depth = 0): number[] | undefined {
  const process = step.fields.run === undefined ? step : loader.run(step);
  const inner = process === step || depth > MAX_DEPTH ? [] : process.list("steps", "run");
  const codes = [
    ...listOf(process.fields.permanentFailCodes).map(Number).filter(Number.isInteger),
    ...inner.flatMap((innerStep) => permanentFailCodesOf(loader, innerStep, depth + 1) ?? []),
  ];
  return codes.length > 0 ? [...new Set(codes)] : undefined;
}
