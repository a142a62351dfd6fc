// Formulas that tell two systems apart, as text.
import type { FormulaNode, Side } from "../finding.js";
import { type Counterexample, COUNTEREXAMPLE_VERSION as version } from "./counterexample.js";

const MAX_FORMULA_TEXT = 2000;
const WEAK_KEY =
  '<<s>>F means "can run s, with any communications around it, so that F then holds", and <<>>F the same with no step';
const BRANCHING_KEY =
  '{F}<s>G means "can communicate until F holds, and then run s so that G holds at once", and {F}<>G the same with at most one communication in place of s';

export function isBranching(nodes: readonly FormulaNode[]): boolean {
  return nodes.some(({ from }) => from !== undefined);
}

export function printFormula(nodes: readonly FormulaNode[]): string {
  const texts: string[] = [];
  const conjunction = ({ all, none }: Pick<FormulaNode, "all" | "none">): string => {
    const parts = [...all.map((part) => texts[part]), ...none.map((part) => `not ${texts[part]}`)];
    return parts.length > 1 ? `(${parts.join(" and ")})` : (parts[0] ?? "true");
  };
  for (const node of nodes) {
    const step = node.step ?? "";
    const text = (node.from ? `{${conjunction(node.from)}}<${step}>` : `<<${step}>>`) + conjunction(node);
    texts.push(text.length > MAX_FORMULA_TEXT ? `${text.slice(0, MAX_FORMULA_TEXT)}...` : text);
  }
  return texts[texts.length - 1];
}

export function formulaCounterexample(
  side: Side,
  nodes: readonly FormulaNode[],
  can: string,
  cannot: string,
): Counterexample {
  const explanation = `A formula holds of ${can} and not of ${cannot}. In it, ${isBranching(nodes) ? BRANCHING_KEY : WEAK_KEY}.`;
  return { version, kind: "formula", explanation, side, path: [], formula: printFormula(nodes), nodes };
}
