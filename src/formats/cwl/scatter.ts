// Which items a scatter has, and the shape of its outputs.
import type { CwlValue } from "../../common/cwl/job.js";
import { product } from "../../support/collections.js";
import type { Part } from "./documents.js";
import type { List } from "./values.js";

export interface Scatter {
  /** Each with its index as its name shows it, and its value from each array. */
  readonly items: readonly { readonly index: string; readonly values: readonly CwlValue[] }[];
  /** Whether they stand for any number of items. */
  readonly isOpen: boolean;
  /** Puts together one result of each item. */
  gather(results: readonly CwlValue[]): CwlValue;
}

function crossed(lists: readonly List[]): number[][] {
  return [...product(lists.map(({ list }) => [...list.keys()]))];
}

function zipped(lists: readonly List[], step: Part, title: string): { positions: number[][]; open: List["open"] } {
  const fixed = lists.filter(({ open }) => !open).map(({ list }) => list.length);
  if (fixed.some((length) => length !== fixed[0]))
    step.fail("schema", `the arrays of a dotproduct in step ${title} have the lengths ${fixed.join(" and ")}`);
  // Where one kind of item ends in an array depends on the job, so any item of one array can meet any of another.
  if (lists.some(({ open }) => open === "some")) return { positions: crossed(lists), open: "some" };
  const length = fixed[0] ?? Math.max(...lists.map(({ list }) => list.length));
  const positions = Array.from({ length }, (_, index) => lists.map(({ list }) => index % list.length));
  return { positions, open: fixed.length > 0 ? undefined : "all" };
}

export function scatterOf(step: Part, title: string, lists: readonly List[]): Scatter {
  const { scatterMethod: method = "dotproduct" } = step.fields;
  const isZipped = method === "dotproduct" || lists.length === 1;
  const { positions, open } = isZipped
    ? zipped(lists, step, title)
    : { positions: crossed(lists), open: lists.some((source) => source.open) ? ("some" as const) : undefined };
  const isOpen = open !== undefined && positions.length > 0;
  const levels =
    method === "nested_crossproduct"
      ? lists.map((source) => ({ length: source.list.length, open: source.open }))
      : [{ length: positions.length, open: isOpen ? open : undefined }];
  return {
    items: positions.map((position, index) => ({
      index: String(isZipped ? index : position),
      values: lists.map(({ list }, which) => list[position[which]]),
    })),
    isOpen,
    gather(results) {
      let next = 0;
      const level = (depth: number): CwlValue => {
        if (depth === levels.length) return results[next++];
        const { length, open: openness } = levels[depth];
        return { list: Array.from({ length }, () => level(depth + 1)), ...(openness && { open: openness }) };
      };
      return level(0);
    },
  };
}
