// WDL's operators and functions, as far as they fix the items of a scatter, or a step's cores and memory. Whatever else
// a result is, it is made from all the operands.
import type { Constant } from "./syntax.js";
import { listOfValues, madeFrom, partOf, recordOf, UNKNOWN, unionOf, type Value } from "./values.js";

/** Longer lists are taken to be of unknown length. */
const MAX_ITEMS = 200_000;
const MAX_TEXT = 10_000;

type Content = Pick<Value, "constant" | "items" | "members" | "shape">;

const itemsOf = (list: Value | undefined): Value[] | undefined =>
  list?.items?.map((item) => partOf({ ...list, waits: UNKNOWN.waits }, item));
const pairOf = (left: Value, right: Value): Value =>
  recordOf(
    new Map([
      ["left", left],
      ["right", right],
    ]),
  );

/** Undefined if that is not known. */
function isDefined({ constant, items, members }: Value): boolean | undefined {
  return constant === null ? false : constant !== undefined || items || members ? true : undefined;
}

/** The content of a value that others have picked. */
function picked(value: Value | undefined, by: readonly (ReadonlySet<string> | undefined)[]): Content {
  return value ? { ...value, shape: unionOf([value.shape, ...by]) } : {};
}

function contentOf(name: string, operands: readonly Value[]): Content {
  const [first = UNKNOWN, second] = operands;
  const [items, others] = [itemsOf(first), itemsOf(second)];
  const list = (values: readonly Value[] | undefined): Content =>
    values ? { items: values, shape: unionOf(operands.map(({ shape }) => shape)) } : {};
  const { constant } = first;
  switch (name) {
    case "concatenate": {
      const text = operands.every((part) => part.constant !== undefined)
        ? operands.map((part) => part.constant ?? "").join("")
        : undefined;
      return text !== undefined && text.length <= MAX_TEXT ? { constant: text } : {};
    }
    case "!":
      return typeof constant === "boolean" ? { constant: !constant } : {};
    case "ceil":
    case "floor":
    case "round":
      return typeof constant === "number" ? { constant: Math[name](constant) } : {};
    case "if":
      return typeof constant === "boolean" ? picked(operands[constant ? 1 : 2], [first.reads]) : {};
    case "defined":
      return { constant: isDefined(first) };
    case "length":
      return { constant: items?.length };
    case "range":
      return typeof constant === "number" && Number.isInteger(constant) && constant >= 0 && constant <= MAX_ITEMS
        ? {
            items: Array.from({ length: constant }, (_, index) => ({ ...UNKNOWN, constant: index })),
            shape: first.reads,
          }
        : {};
    case "select_first": {
      const chosen = [...(items ?? [UNKNOWN]), ...operands.slice(1)].find((item) => isDefined(item) !== false);
      return picked(chosen && isDefined(chosen) ? chosen : undefined, []);
    }
    case "select_all":
      return list(items?.every((item) => isDefined(item) !== undefined) ? items.filter(isDefined) : undefined);
    case "flatten": {
      const length = items?.reduce((sum, item) => sum + (item.items?.length ?? Number.POSITIVE_INFINITY), 0);
      return list(items && Number(length) <= MAX_ITEMS ? items.flatMap((item) => itemsOf(item) ?? []) : undefined);
    }
    case "zip":
      return list(
        others && items?.length === others.length ? items.map((item, index) => pairOf(item, others[index])) : undefined,
      );
    case "cross":
      return list(
        items && others && items.length * others.length <= MAX_ITEMS
          ? items.flatMap((item) => others.map((other) => pairOf(item, other)))
          : undefined,
      );
    case "transpose": {
      const rows = items?.map(itemsOf);
      const isWhole = rows?.every((row) => row !== undefined && row.length === rows[0]?.length);
      return list(
        isWhole
          ? (rows?.[0] ?? []).map((_, column) => listOfValues((rows as Value[][]).map((row) => row[column])))
          : undefined,
      );
    }
    default:
      return {};
  }
}

/** With `isNarrow`, the length of a known list is made from its shape alone, and not from its items. */
export function applied(name: string, operands: readonly Value[], isNarrow: boolean): Value {
  const { constant, items, members, shape } = contentOf(name, operands);
  const { reads, waits } = madeFrom(operands);
  const isCounted = isNarrow && name === "length" && constant !== undefined;
  return { constant, items, members, shape, waits, reads: isCounted ? unionOf([operands[0].shape]) : reads };
}

function calculated(left: Constant | undefined, operator: string, right: Constant | undefined): Constant | undefined {
  if (left === undefined || right === undefined || left === null || right === null) return undefined;
  if (operator === "+" && (typeof left === "string" || typeof right === "string"))
    return `${left}${right}`.length <= MAX_TEXT ? `${left}${right}` : undefined;
  if (typeof left !== "number" || typeof right !== "number") return undefined;
  // Whether a division rounds depends on the types of its operands, so only one that is exact is known.
  const results: Record<string, number | undefined> = {
    "+": left + right,
    "-": left - right,
    "*": left * right,
    "/": Number.isInteger(left / right) ? left / right : undefined,
  };
  return results[operator];
}

/** Only sums of products are worked out. */
export function operated(operands: readonly Value[], operators: readonly string[]): Value {
  const terms = [{ operator: "+", constant: operands[0].constant }];
  for (const [index, operator] of operators.entries()) {
    const [{ constant }, last] = [operands[index + 1], terms[terms.length - 1]];
    if (operator === "*" || operator === "/") last.constant = calculated(last.constant, operator, constant);
    else terms.push({ operator, constant });
  }
  const constant = terms
    .slice(1)
    .reduce((sum, term) => calculated(sum, term.operator, term.constant), terms[0].constant);
  return { ...madeFrom(operands), constant };
}
